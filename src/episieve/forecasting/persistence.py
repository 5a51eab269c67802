"""Persistence: the forecast that nothing changes, which any other has to beat."""

import numpy as np

from episieve.forecasting.forecaster import WeeklyPaths
from episieve.forecasting.paths import LEVELS
from episieve.inference.fit import SeriesFit
from episieve.maths.arrays import Doubles

MEMORY = 365  # days of past changes behind the spread


def persistence_forecast(fit: SeriesFit, weeks: int, paths: int) -> WeeklyPaths:
    series, levels = fit.timeline.series, (np.arange(paths) + 0.5) / paths
    past = (np.where(series.count >= 0, series.count, np.nan) / series.span).repeat(series.span)
    gap = fit.timeline.last_day - int(series.day[-1])  # readings may go on after the last report
    return WeeklyPaths(np.log1p([persistence(past, 7, gap + 7 * (week + 1), levels) for week in range(weeks)]))


def persistence(past: Doubles, days: int, horizon: int, levels: Doubles = LEVELS) -> Doubles:
    """Quantiles of the cases in the `days` that end `horizon` days after `past`, which has NaN for unknown days.

    The median repeats the latest such total, or the latest on the same weekday if that has done better so far:
    a baseline that a weekday pattern defeats would flatter the model. The spread is that of its past errors.
    """
    recent = past[-MEMORY - horizon - days :]
    totals = np.convolve(recent, np.ones(days), "valid") if recent.size >= days else np.empty(0)
    candidates = []
    for lag, step in (horizon, 1), (-(-horizon // 7) * 7, 7):
        repeated = _known(totals[::-1][lag - horizon :: step])
        if repeated.size:
            errors = np.sort(_known(np.abs(totals[lag:] - totals[:-lag])))
            candidates.append((errors.mean() if errors.size else np.inf, repeated[0], errors))
    if not candidates:  # no whole stretch of `days` is known yet
        return np.full(levels.size, days * _known(past)[-1])
    _, median, errors = min(candidates, key=lambda candidate: candidate[0])
    both_ways = np.r_[-errors[::-1], 0.0, errors]
    quantiles: Doubles = median + np.interp(levels * (both_ways.size - 1), np.arange(both_ways.size), both_ways)
    return quantiles.clip(0)


def _known(values: Doubles) -> Doubles:
    return values[~np.isnan(values)]
