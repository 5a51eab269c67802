"""How much each forecaster counts: by the horizon, by the kind of data, and by its errors on this series' past."""

import math
from collections.abc import Mapping

import numpy as np

from episieve.forecasting import tuning
from episieve.forecasting.forecaster import WeeklyPaths
from episieve.forecasting.paths import quantiles
from episieve.guidance.weeks import RECORD_WEEKS, TESTED, TrackRecord, is_daily
from episieve.inference.fit import SeriesFit
from episieve.maths.arrays import Doubles
from episieve.model.parts.events import daily_pushes

FILTER = "filter"
Forecasts = Mapping[str, WeeklyPaths]  # by forecaster
Weights = dict[str, Doubles]  # by forecaster: [week]. They add up to 1
RECENCY = np.exp(-np.arange(RECORD_WEEKS) / tuning.MEMORY)


def weights_of(fit: SeriesFit, forecasts: Forecasts, weeks: int, secondary: bool = False) -> Weights:
    table = tuning.SECONDARY if secondary else tuning.DAILY if is_daily(fit.timeline.series) else tuning.WEEKLY
    ahead, found = np.arange(1, weeks + 1), {}
    furthest = max((len(each.logs) for name, each in forecasts.items() if name != FILTER), default=weeks)
    for name, each in forecasts.items():
        other = fit.own_forecasts[name].weight if name in fit.own_forecasts else tuning.OTHER
        # A forecaster that is left alone has all the weight, however little the table gives it.
        prior = np.interp(ahead, tuning.WEEKS, table.get(name, [other] * len(tuning.WEEKS))) + 1e-9
        prior *= tuning.WITH_HISTORY if name == "regression" and fit.guidance and fit.guidance.history else 1
        found[name] = prior * ((ahead <= len(each.logs)) | (len(each.logs) >= furthest))
    if tested := {name: each.record for name, each in forecasts.items() if each.record}:
        shared, merits = sum(found[name] for name in tested), _merits(tested)
        total = sum(found[name] * merits[name] for name in tested) + 1e-30
        found |= {name: shared * found[name] * merits[name] / total for name in tested}
    if FILTER in found and len(found) > 1 and not secondary:
        found[FILTER] = found[FILTER] * _filter_factor(fit, forecasts, found)
    return {name: each / sum(found.values()) for name, each in found.items()}


def _filter_factor(fit: SeriesFit, forecasts: Forecasts, weights: Weights) -> Doubles:
    """[week]: less for steep growth and for wide bands, and more if it knows what the counts do not yet show."""
    weeks = np.arange(len(weights[FILTER]))
    quartiles = {
        name: quantiles(each.logs, (0.25, 0.5, 0.75))[weeks.clip(max=len(each.logs) - 1)].clip(0).T
        for name, each in forecasts.items()
    }
    low, median, high = quartiles.pop(FILTER)
    factor = np.ones(len(weeks)) / (1 + (max(median[TESTED - 1] - median[0], 0) / (TESTED - 1) / tuning.STEEP) ** 2)
    if not is_daily(fit.timeline.series):
        theirs = sum(weights[name] * (each[2] - each[0]) for name, each in quartiles.items())
        theirs /= sum(weights[name] for name in quartiles)
        factor *= ((theirs + 0.05) / (high - low + 0.05)).clip(max=1) ** tuning.SPREAD_POWER
    return np.asarray(factor / max(_seen_in_counts(fit), 1e-9))


def _merits(records: Mapping[str, TrackRecord]) -> dict[str, float]:
    """From the errors of the weeks on which all were tested. An error counts in units of the spread expected of it."""
    errors, spreads = np.swapaxes(np.array(list(records.values())), 0, 1)
    errors = np.abs(errors) / (spreads.mean(axis=0) + 1e-3)
    counted = RECENCY * ~np.isnan(errors).any(axis=0) / len(errors[0])
    means = (np.nansum(errors * counted, axis=(1, 2)) + tuning.PRIOR_WEEKS) / (counted.sum() + tuning.PRIOR_WEEKS)
    return dict(zip(records, (means / means.min()) ** -tuning.SHARPNESS, strict=True))


def widening(forecasts: Forecasts, weights: Weights) -> float:
    """The factor by which the combined past errors exceeded the spread that was expected of them."""
    tested = {name: each.record for name, each in forecasts.items() if each.record}
    if not tested:
        return 1.0
    errors, spreads = np.average(list(tested.values()), axis=0, weights=[weights[name][0] + 1e-30 for name in tested])
    sizes = (np.abs(errors) / (spreads + 1e-3)).clip(max=5)  # so that one backlog does not decide it
    counted = RECENCY * ~np.isnan(sizes) / len(sizes)
    ratio = (np.nansum(sizes * counted) + tuning.PRIOR_WEEKS) / (counted.sum() + tuning.PRIOR_WEEKS)
    # The record says nothing of the forecasters that have none.
    return float(np.clip(ratio, *tuning.WIDEST) ** (tuning.CORRECTED * sum(weights[name][0] for name in tested)))


def _seen_in_counts(fit: SeriesFit) -> float:
    """From 0 to 1: how far the weekly totals show what the filter knows.

    They do not show a recent event, readings after the last count, or that reports are overdue.
    """
    timeline, model, habits = fit.timeline, fit.fold.model, fit.checkpoints[-1].habits
    first, last = timeline.last_day - fit.settings.delay - tuning.EVENT_DAYS, timeline.last_day - model.cases.lag
    pushes = [each for day, each in daily_pushes(fit.settings.events, model.dated).items() if first < day <= last]
    change = abs(sum(each.mean for each in pushes)) + math.sqrt(sum(each.variance for each in pushes))
    later = timeline.last_day - timeline.series.day[-1]
    overdue = max(min(habits.waiting - tuning.USUAL_WAIT, tuning.LONGEST_WAIT - habits.waiting), 0)
    return math.exp(-change / tuning.EVENT_CHANGE - later / tuning.LATER_DAYS - overdue)
