"""Kalman steps for counts with log-linear rates. Plain loops keep the result the same for any number of threads.

A `cell` is a date, counted from the triangle's first, and a column. It is reported on their sum.
"""

import math

import numpy as np

from episieve.maths.arrays import Doubles, Integers
from episieve.maths.compiling import helper, kernel

LEVEL, SLOPE = 0, 1  # the first places of the state
LOWEST, HIGHEST = -12.0, 25.0  # bounds on a log rate, which keep the arithmetic finite
LARGEST_VARIANCE = 0.3  # of a log rate. Above it a miss reflects the uncertain state, and not the dispersion


@helper
def _copy(mean: Doubles, covariance: Doubles, target: int, source: int, kept: float, added: float) -> None:
    """The target becomes `kept` times itself plus `added` times the source."""
    mean[target] = kept * mean[target] + added * mean[source]
    for place in range(mean.size):
        covariance[target, place] = kept * covariance[target, place] + added * covariance[source, place]
    for place in range(mean.size):
        covariance[place, target] = kept * covariance[place, target] + added * covariance[place, source]


@kernel
def move_on(
    mean: Doubles, covariance: Doubles, kept: Doubles, drift: Doubles, slot: int, loadings: Doubles, variances: Doubles
) -> None:
    """One step, and a new date in that slot of both rings. `loadings` give its level and lateness."""
    shared = kept.size
    _copy(mean, covariance, LEVEL, SLOPE, 1.0, 1.0)
    for place in range(shared):
        if kept[place] != 1:
            _copy(mean, covariance, place, place, kept[place], 0.0)
    for place in range(shared):
        for other in range(shared):
            covariance[place, other] += drift[place, other]
    for ring in range(2):
        target = shared + ring * (mean.size - shared) // 2 + slot
        _copy(mean, covariance, target, target, 0.0, 0.0)
        for place in range(shared):
            if loadings[ring, place] != 0:
                _copy(mean, covariance, target, place, 1.0, loadings[ring, place])
        covariance[target, target] += variances[ring]


@helper
def _add_cell(
    mean: Doubles, effects: Doubles, lateness: Doubles, fading: Doubles, date: int, column: int, slopes: Doubles
) -> float:
    """Return a cell's rate, and add its derivatives to `slopes`. The shared effects have faded by `fading`."""
    shared, width = fading.size, lateness.size
    own, row = shared + date % width, effects[(date + column) % 7, column]
    log_rate = mean[own] + lateness[column] * mean[own + width]
    for place in range(shared):
        log_rate += row[place] * fading[place] * mean[place]
    rate = math.exp(min(max(log_rate, LOWEST), HIGHEST))
    for place in range(shared):
        slopes[place] += rate * row[place]
    slopes[own] += rate
    slopes[own + width] += rate * lateness[column]
    return rate


@helper
def _times(covariance: Doubles, slopes: Doubles, product: Doubles) -> float:
    """Fill in the covariance times the slopes, and return the variance along them."""
    variance = 0.0
    for place in range(product.size):
        product[place] = 0.0
    for place in range(slopes.size):
        if slopes[place] != 0:
            for other in range(product.size):
                product[other] += slopes[place] * covariance[place, other]
    for place in range(slopes.size):
        variance += slopes[place] * product[place]
    return variance


@kernel
def learn(
    mean: Doubles,
    covariance: Doubles,
    effects: Doubles,
    lateness: Doubles,
    cells: Integers,
    counts: Doubles,
    dispersion: float,
    noise: float,
) -> Doubles:
    """Update on counts, each the sum of a run of one date's columns. Return each one's squared miss, or NaN.

    A count's variance is `dispersion` times its mean, and its log rate has the variance `noise` of its own.
    """
    slopes, product, unfaded = np.empty(mean.size), np.empty(mean.size), np.ones(effects.shape[2])
    misses = np.full(counts.size, np.nan)
    for index in range(counts.size):
        slopes[:], rate, count = 0.0, 0.0, counts[index]
        for column in range(cells[index, 1], cells[index, 2] + 1):
            rate += _add_cell(mean, effects, lateness, unfaded, cells[index, 0], column, slopes)
        state_variance = _times(covariance, slopes, product) / rate**2
        variance = state_variance + noise
        if state_variance < LARGEST_VARIANCE and rate > 1:
            misses[index] = (count - rate) ** 2 / (dispersion * rate + variance * rate**2)
        shift = math.log(max(count / rate, 1.0))  # Newton's method finds the mode from above
        for _ in range(8):
            fitted = rate * math.exp(shift)
            shift -= (shift / variance + (fitted - count) / dispersion) / (1 / variance + fitted / dispersion)
        precision = 1 / (variance + dispersion / (rate * math.exp(shift))) / rate**2
        for place in range(mean.size):
            mean[place] += product[place] * shift / (variance * rate)
            lost = product[place] * precision
            for other in range(mean.size):
                covariance[place, other] -= lost * product[other]
    return misses


@kernel
def expect(
    mean: Doubles,
    covariance: Doubles,
    effects: Doubles,
    lateness: Doubles,
    kept: Doubles,
    drift: Doubles,
    today: int,
    cells: Integers,
    sums: int,
    noise: float,
) -> tuple[Doubles, Doubles]:
    """The rates of some sums of cells, and their covariance before any count's own chance.

    A row of `cells` holds a date, its first and last column, and the sum that they go into.
    """
    shared, width = kept.size, lateness.size
    rates, result = np.zeros(sums), np.zeros((sums, sums))
    slopes, product, fading = np.zeros((sums, mean.size)), np.empty(mean.size), np.ones((width, shared))
    for ahead in range(1, width):
        for place in range(shared):
            fading[ahead, place] = fading[ahead - 1, place] * kept[place]
    # From the last day back: what moves the state on one day moves all later days too.
    for ahead in range(width - 1, -1, -1):
        for index in range(len(cells)):
            date, which = cells[index, 0], cells[index, 3]
            column = today + ahead - date
            for each in range(max(cells[index, 1], column if ahead else 0), min(cells[index, 2], column) + 1):
                rate = _add_cell(mean, effects, lateness, fading[ahead], date, each, slopes[which])
                rates[which] += rate
                result[which, which] += noise * rate**2
        size = shared if ahead else mean.size
        for one in range(sums):
            _times(drift if ahead else covariance, slopes[one, :size], product[:size])
            for other in range(sums):
                for place in range(size):
                    result[one, other] += product[place] * slopes[other, place]
        for one in range(sums):
            for place in range(shared if ahead else 0):
                slopes[one, place] *= kept[place]
    return rates, result
