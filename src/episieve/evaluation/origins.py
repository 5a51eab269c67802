"""The past days from which a backtest forecasts, and the fit that each would have had."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from episieve.data.series.reports import CaseSeries
from episieve.errors import InputError
from episieve.execution.jobs import Failure
from episieve.execution.machine import Machine
from episieve.forecasting.paths import takes_guidance
from episieve.guidance.guide import Guidance, Guide
from episieve.guidance.weeks import Weeks, weeks_of
from episieve.inference.fit import prepare
from episieve.inference.fold import Checkpoint, Fold
from episieve.inference.timeline import FIRST_WEEK, Evidence, Secondary, Timeline
from episieve.inputs.request import Request
from episieve.maths.arrays import Integers, Mask
from episieve.model.assembly import Model
from episieve.nowcasting.nowcast import Nowcaster
from episieve.nowcasting.secondary import Secondaries
from episieve.options.settings import Settings
from episieve.text.days import day_text

SPARE_DAYS = 28  # beyond the horizon, since the data may end before the origin
WARM_UP = 28  # days before the first forecast, unless the user says when


@dataclass(frozen=True, eq=False)
class BacktestPlan:
    """One region's backtest, checked and ready to run."""

    series: CaseSeries  # the reports that are complete today
    settings: Settings
    evidence: Evidence
    origins: Integers
    nowcaster: Nowcaster
    guide: Guide
    secondaries: Secondaries
    secondary: Secondary  # their reports that are complete today
    pooled: Mapping[int, Guidance] | None = None  # by origin, in place of what the guide makes of this region alone

    def guidance(self, fit: "PastFit") -> Guidance | None:
        if not takes_guidance(fit.fold):
            return None
        if self.pooled is not None:
            return self.pooled.get(fit.origin)
        series = fit.fold.timeline.series
        return self.guide({series.key.name: weeks_of(series)}, self.settings.horizon + SPARE_DAYS).get(series.key.name)

    @property
    def by_editions(self) -> bool:
        return self.nowcaster.editions.revisions is not None


class PastFit(NamedTuple):
    origin: int
    known: Nowcaster
    fold: Fold
    checkpoint: Checkpoint


def usable(series: CaseSeries, settings: Settings) -> Mask:
    """A missing count or a correction says nothing about the cases of its own days."""
    return series.count > 0 if settings.zeros == "missing" else series.count >= 0


def plan_backtest(
    request: Request, nowcaster: Nowcaster, secondaries: Secondaries, first: int | None, every: int | None
) -> BacktestPlan:
    """Choose the origins. Each moves back to a report date or, without any, to the last day of a report."""
    region, revisions = nowcaster.editions.key.name, nowcaster.editions.revisions
    series, settings, evidence = request.cases.series[region], request.settings, request.evidence.get(region, {})
    prepare(series, settings, evidence, None, secondaries.series(series, settings.seed))
    series, triangle = _complete(series, nowcaster), nowcaster.triangle
    secondary = {
        name: _complete(request.cases.secondary[name].series[region], each)
        for name, each in secondaries.columns.items()
    }
    left_out, counted = request.cases.options.drop_last, series.day[usable(series, settings)]
    if counted.size < 2 + left_out:
        kind, more = "complete counts" if triangle else "counts", " beside those of --drop-last" * bool(left_out)
        raise InputError(f"Region {region} has fewer than two {kind}{more}, so there is nothing to forecast.")
    horizon, span, last = settings.horizon, int(np.median(series.span)), int(series.day[-1])
    if horizon < span:
        raise InputError(f"A report covers {span} days, so --horizon {horizon} reaches none: give at least {span}.")

    # One edition cannot nowcast. Where the later ones are all too new to be checked, today's stands in for the past.
    days = revisions.editions[1:].astype(int) if revisions else series.day[:0]
    if not (days := days[(days >= counted[left_out]) & (days < counted[-1])]).size:
        nowcaster, days = _as_one_edition(nowcaster), series.day
        secondaries = replace(
            secondaries, columns={name: _as_one_edition(each) for name, each in secondaries.columns.items()}
        )
    reach = horizon // span * span
    every, earliest = every or reach, int(max(counted[left_out], days[0]))
    if first is None:  # count back from the end, so that the latest report is tested
        room = last - reach - earliest - min(WARM_UP, (last - earliest) // 3)
        first = max(last - reach - max(room, 0) // every * every, earliest)
    wanted = np.arange(first + max(-((first - earliest) // every), 0) * every, last, every)
    origins = np.unique(days[days.searchsorted(wanted, "right") - 1])
    following = np.r_[counted, np.inf][counted.searchsorted(origins, "right")]
    if not (origins := origins[following <= origins + horizon]).size:
        period = " to ".join(day_text(day, series.dated) for day in (earliest, counted[-1]))
        raise InputError(
            f"No forecast from {day_text(first, series.dated)} on can be checked: the {'complete ' * bool(triangle)}"
            f"counts of region {region} run from {period}. Give a --from within them."
        )
    return BacktestPlan(series, settings, evidence, origins, nowcaster, request.guide, secondaries, secondary)


def _complete(series: CaseSeries, nowcaster: Nowcaster) -> CaseSeries:
    triangle = nowcaster.triangle
    return series.part(slice(int(series.day.searchsorted(triangle.days[-triangle.incomplete])))) if triangle else series


def _as_one_edition(nowcaster: Nowcaster) -> Nowcaster:
    return replace(nowcaster, editions=replace(nowcaster.editions, revisions=None))


def pooled_plans(request: Request, plans: Mapping[str, BacktestPlan], machine: Machine) -> dict[str, BacktestPlan]:
    """Each with the guidance that all regions together would have given it on each origin."""
    origins, seed = (
        sorted({origin for plan in plans.values() for origin in plan.origins.tolist()}),
        request.settings.seed,
    )
    nowcasters = Nowcaster.for_each(request.cases) | {name: plan.nowcaster for name, plan in plans.items()}
    results = replace(machine, progress=None).run(
        _past_weeks, nowcasters, lambda name: (nowcasters[name], origins, seed)
    )
    weeks = {name: each for name, each in results if not isinstance(each, Failure)}
    days = request.settings.horizon + SPARE_DAYS
    found = {
        day: request.guide({name: each[day] for name, each in weeks.items() if day in each}, days) for day in origins
    }
    return {
        name: replace(plan, pooled={day: each[name] for day, each in found.items() if name in each})
        for name, plan in plans.items()
    }


def _past_weeks(nowcaster: Nowcaster, origins: list[int], seed: int, threads: int) -> dict[int, Weeks]:
    found = {}
    for origin in origins:
        known = nowcaster.known_on(origin)
        if series := known.editions.as_of(known.end, known.options):
            found[origin] = weeks_of(nowcast.series if (nowcast := known.nowcast(seed)) else series)
    return found


def fits_at_origins(plan: BacktestPlan, threads: int) -> Iterator[PastFit]:
    """Each goes on from the fit before it, as far as both saw the same days."""
    seed, kept, earlier = plan.settings.seed, list[Checkpoint](), None
    settings = prepare(plan.series, plan.settings, plan.evidence).model.settings
    for origin in plan.origins.tolist():
        known = plan.nowcaster.known_on(origin)
        series = known.editions.as_of(known.end, known.options)
        if series is None or not (plan.by_editions or series.first_day == plan.series.first_day):
            continue  # too few rows to show their spacing
        evidence = {signal: each.part(each.day <= origin) for signal, each in plan.evidence.items()}
        secondary = plan.secondaries.known_on(origin).series(series, seed)
        timeline = Timeline.of(series, evidence, known.nowcast(seed), secondary)
        fold = Fold(Model(settings, series.dated, list(evidence), timeline.units), timeline)
        shared, earlier = fold.timeline.shared_days(earlier) if earlier else 0, fold.timeline
        kept = [each for each in kept if each.days <= shared >= FIRST_WEEK] or [fold.start()]
        for checkpoint, _ in fold.run(kept[-1], threads):
            kept = [each for each in kept if plan.by_editions and _is_kept(each.days, checkpoint.days)] or kept[-1:]
            kept.append(checkpoint)
        yield PastFit(origin, known, fold, kept[-1])


def _is_kept(days: int, today: int) -> bool:
    """Fewer the older they are, so that a revision costs at most three times the days that it reaches back."""
    return today - days <= 2 * (days & -days)
