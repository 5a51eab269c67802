"""A target's value on each of a region's paths."""

import numpy as np

from episieve.answers.totals import period_total
from episieve.data.series.reports import CaseSeries
from episieve.forecasting.paths import Paths
from episieve.hub.changes import ChangeLimits
from episieve.hub.plan import TargetPlan
from episieve.inference.fit import SeriesFit
from episieve.maths.arrays import Doubles
from episieve.maths.decimals import rounded
from episieve.maths.keyed import generator
from episieve.options.units import DIGITS, Unit


def draws_of(chosen: TargetPlan, fit: SeriesFit, paths: Paths, limits: ChangeLimits) -> Doubles:
    """[step, path]: a value in the hub's unit, the number of a category of change, or the last day of the highest week.

    It holds NaN where a report is lacking.
    """
    target, population = chosen.target, fit.settings.population or np.nan
    if (found := answering(chosen, fit, paths)) is None:
        return np.full((1, 1), np.nan)
    series, paths = found
    if target.kind in ("peak size", "peak week"):
        weeks = np.array([period_total(paths, day, 7) for day in chosen.season])
        if np.isnan(weeks).all():
            return weeks[:1]
        if target.kind == "peak week":
            ties = generator(*fit.fold.names, "peak ties").random(weeks.shape) / 2
            return np.asarray(np.take(chosen.season, np.nanargmax(weeks + ties, axis=0))[None], float)
        totals = np.nanmax(weeks, axis=0, keepdims=True)
    else:
        totals = np.array([period_total(paths, step.last_day, target.days) for step in chosen.steps])
    if target.kind == "change":
        horizons = [int(step.cells["horizon"]) for step in chosen.steps]
        before = period_total(paths, chosen.steps[0].last_day - (horizons[0] + 1) * target.days, target.days)
        pairs = zip(totals - before, horizons, strict=True)
        return np.array([limits.categories(change, horizon, population) for change, horizon in pairs])
    if series.unit is Unit.COUNT:
        return np.asarray(totals * target.per / population if target.per else totals)
    values = series.unit.from_counts(totals, 7 if target.kind == "peak size" else target.days)
    return rounded(values * target.whole / series.unit.whole, DIGITS) if target.whole and series.unit.whole else values


def answering(chosen: TargetPlan, fit: SeriesFit, paths: Paths) -> tuple[CaseSeries, Paths] | None:
    """None if the region lacks that secondary series."""
    if (column := chosen.series.column) is None:
        return fit.timeline.series, paths
    return (fit.timeline.secondary[column], paths.secondary[column]) if column in paths.secondary else None
