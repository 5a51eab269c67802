"""The nowcast's Kalman filter with dense matrices. Nothing is changed in place.

The state holds the shared places, of which the first two are a level and its slope, then a ring of the open dates'
levels, and then a ring of their latenesses. A cell is a date and a column, and is reported on the day of their sum.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import brentq

LOG_RATES = (-12.0, 25.0)
SURE = 0.3  # the variance of a log rate below which a miss is recorded


class Gaussian(NamedTuple):
    mean: np.ndarray
    covariance: np.ndarray


def transformed(state, matrix, added):
    """The law of `matrix @ state` plus an independent noise with the covariance `added`."""
    return Gaussian(matrix @ state.mean, matrix @ state.covariance @ matrix.T + added)


def move_on(state, kept, drift, slot, loadings, variances):
    """The prediction step, after which a new date takes that slot of both rings."""
    size, shared = len(state.mean), len(kept)
    width = (size - shared) // 2
    trend = np.eye(size)
    trend[0, 1] = 1
    fading = np.diag(np.r_[kept, np.ones(2 * width)])
    state = transformed(state, fading @ trend, np.pad(drift, (0, 2 * width)))

    places = [shared + slot, shared + width + slot]
    renewal, own = np.eye(size), np.zeros(size)
    renewal[places], own[places] = np.pad(loadings, ((0, 0), (0, 2 * width))), variances
    return transformed(state, renewal, np.diag(own))


def cell_row(effects, lateness, date, column):
    """The cell's log rate is this times the state on the day of its report."""
    slot = np.eye(len(lateness))[date % len(lateness)]
    return np.r_[effects[(date + column) % 7, column], slot, lateness[column] * slot]


def rates_of(rows, mean):
    return np.exp(np.clip(rows @ mean, *LOG_RATES))


def mode_of_shift(count, rate, variance, scatter):
    """The likeliest log of the true rate over `rate`, under a normal prior and a quasi-Poisson count."""

    def score(shift):
        return (count - rate * np.exp(shift)) / scatter - shift / variance

    return brentq(score, -100, 100, xtol=1e-15)


def learn(state, effects, lateness, cells, counts, scatter, noise):
    """An extended Kalman update for each count in turn. Return the state and the squared, standardised misses."""
    misses = []
    for (date, first, last), count in zip(cells, counts, strict=True):
        rows = np.array([cell_row(effects, lateness, date, column) for column in range(first, last + 1)])
        rates = rates_of(rows, state.mean)
        rate = rates.sum()
        gradient = rates @ rows / rate  # of the log of the summed rate
        doubt = gradient @ state.covariance @ gradient
        count_variance = scatter * rate + (doubt + noise) * rate**2
        misses.append((count - rate) ** 2 / count_variance if doubt < SURE and rate > 1 else np.nan)

        # Laplace's approximation turns the count into a normal reading of the log rate.
        shift = mode_of_shift(count, rate, doubt + noise, scatter)
        fitted = rate * np.exp(shift)
        innovation, reading_variance = shift + (count - fitted) / fitted, noise + scatter / fitted

        # The covariance is updated in Joseph's form, which the compiled code does not use.
        gain = state.covariance @ gradient / (doubt + reading_variance)
        rest = np.eye(len(gain)) - np.outer(gain, gradient)
        covariance = rest @ state.covariance @ rest.T + reading_variance * np.outer(gain, gain)
        state = Gaussian(state.mean + gain * innovation, covariance)
    return state, np.array(misses)


def path_of(state, kept, drift, days):
    """The joint law of the state on so many days from today, laid end to end.

    The slope is not added to the level, which bears only on dates that have not begun.
    """
    size, rings = len(state.mean), len(state.mean) - len(kept)
    fading = np.diag(np.r_[kept, np.ones(rings)])
    # Each day's state is linear in today's state and in the independent drifts since.
    causes = Gaussian(
        np.pad(state.mean, (0, size * (days - 1))),
        block_diag(state.covariance, *[np.pad(drift, (0, rings))] * (days - 1)),
    )
    matrix = sum(np.kron(np.eye(days, k=-lag), np.linalg.matrix_power(fading, lag)) for lag in range(days))
    return transformed(causes, matrix, 0.0)


def expect(state, effects, lateness, kept, drift, today, cells, sums, noise):
    """The rates of sums of cells, and their covariance by the delta method. Overdue cells take today's state."""
    days = len(lateness)
    path = path_of(state, kept, drift, days)
    singles = [(date, column, which) for date, first, last, which in cells for column in range(first, last + 1)]
    rows, summing = np.zeros((len(singles), len(path.mean))), np.zeros((sums, len(singles)))
    for index, (date, column, which) in enumerate(singles):
        day = np.eye(days)[max(date + column - today, 0)]
        rows[index], summing[which, index] = np.kron(day, cell_row(effects, lateness, date, column)), 1
    rates = rates_of(rows, path.mean)
    of_logs = rows @ path.covariance @ rows.T + noise * np.eye(len(singles))
    return transformed(Gaussian(rates, np.outer(rates, rates) * of_logs), summing, 0.0)
