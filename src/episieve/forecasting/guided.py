"""The guidance as a forecaster: paths around what seasons and a pool lead one to expect."""

from functools import cache

import numpy as np

from episieve.forecasting.forecaster import WeeklyPaths
from episieve.guidance import tuning
from episieve.guidance.guide import TESTED
from episieve.inference.fit import SeriesFit
from episieve.inference.fold import Fold
from episieve.maths.arrays import Doubles
from episieve.model.parts.events import start_day

EVENT_DAYS = 21  # after which the counts show an event as well as the filter knows it


def takes_guidance(fold: Fold) -> bool:
    """Not if the filter knows more than the counts do: of an event, or from later readings. Nor the paper's model."""
    model, timeline = fold.model, fold.timeline
    recent = timeline.last_day - EVENT_DAYS - model.cases.lag
    foreseen = any(start_day(each, model.dated) + each.ramp > recent for each in model.settings.events)
    return model.cases.takes_guidance and not foreseen and timeline.last_day == timeline.series.day[-1]


def guided_forecast(fit: SeriesFit, weeks: int, paths: int) -> WeeklyPaths | None:
    if (guidance := fit.guidance) is None:
        return None
    ahead = np.arange(1, min(weeks, guidance.horizons[-1]) + 1)[:, None]
    centres, spreads = (np.interp(ahead, guidance.horizons, each) for each in (guidance.centres, guidance.spreads))
    logs = centres + tuning.WIDENING * spreads * _student(paths)
    # Months ahead most of the spread is the season's timing, which can put a week far below the peak but not far above.
    ceiling = np.maximum(guidance.record + np.log(tuning.RECORD), centres + spreads)
    logs -= guidance.seasons * tuning.DAMPING * (logs - ceiling).clip(0)
    fading = np.exp(-(ahead - TESTED).clip(0) / tuning.FILTER_WEEKS)
    coming_in = (ahead / tuning.DAILY_WEEKS).clip(max=1) if guidance.daily else 1.0
    return WeeklyPaths(logs, guidance.trust * coming_in * (1 - tuning.FILTER_SHARE * fading))


@cache
def _student(count: int) -> Doubles:
    """Evenly spaced quantiles of Student's t, with a mean absolute value of 1."""
    grid = np.sinh(np.linspace(-4, 4, 4000))
    weights = (1 + grid**2 / tuning.TAIL) ** (-(tuning.TAIL + 1) / 2) * np.gradient(grid)
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    levels = (np.arange(count) + 0.5) / count
    return np.asarray(np.interp(levels, below, grid) / np.average(np.abs(grid), weights=weights))
