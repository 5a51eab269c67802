"""The regression on a file's own past as a forecaster."""

from functools import cache

import numpy as np

from episieve.forecasting.forecaster import WeeklyPaths, weeks_ahead
from episieve.guidance.weeks import TrackRecord
from episieve.inference.fit import SeriesFit
from episieve.maths.arrays import Doubles

TAIL = 6.0  # the degrees of freedom of Student's t, since large errors are more common than a normal law allows


def regression_forecast(fit: SeriesFit, weeks: int, paths: int) -> WeeklyPaths | None:
    if not fit.guidance or not (found := fit.guidance.regressed):
        return None
    ahead = weeks_ahead(fit, fit.timeline.series.day[-1], weeks, found.horizons[-1])[:, None]
    centres, spreads = (np.interp(ahead, found.horizons, each) for each in (found.centres, found.spreads))
    return WeeklyPaths(centres + spreads * _student(paths), TrackRecord(found.past_errors, found.past_spreads))


@cache
def _student(count: int) -> Doubles:
    """Evenly spaced quantiles of Student's t, with a mean absolute value of 1."""
    grid = np.sinh(np.linspace(-4, 4, 4000))
    weights = (1 + grid**2 / TAIL) ** (-(TAIL + 1) / 2) * np.gradient(grid)
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    levels = (np.arange(count) + 0.5) / count
    return np.asarray(np.interp(levels, below, grid) / np.average(np.abs(grid), weights=weights))
