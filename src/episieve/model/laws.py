"""From the settings' generation time and reporting delay to the laws that a model runs."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from episieve.maths.arrays import Doubles, Singles
from episieve.model.delays import LOWEST_RT, Delay, Geometric, Stages
from episieve.model.priors import NINETY
from episieve.options.laws import moments
from episieve.options.settings import Settings

STAGES = 11  # each costs a row in every particle. A law needs more only if it is long and sharp, or very skewed
NEGLIGIBLE = 0.002  # the probability that may be cut off at either end of a law
EARLY = 0.05  # the quantile that must still reach the first stage
POINTS = 4000  # the size of the grid on which a gamma law is evaluated
LEAST_VARIANCE = 0.25  # whole days or stages cannot always have less


def generation_law(settings: Settings) -> Geometric | Stages:
    if settings.generation_sd is None:
        return Geometric(settings.generation_time)
    weights = settings.generation_weights or gamma_weights(settings.generation_time, settings.generation_sd, first=1)
    return stages_for(weights)


def reporting_delay(settings: Settings, on_time: bool) -> tuple[Delay | Stages, int]:
    """A lag in whole days, and the law of the rest, which lasts a day or more. A lag of -1 allows a delay of 0.

    Under a long, sharp delay a report would weigh draws made many days before, of which resampling has left few.
    So such a delay becomes a lag and a geometric law, with the same mean and nearly the same deviation.
    """
    mean, deviation = settings.delay, settings.reporting_sd
    if deviation is None:
        if mean < 1:
            return Delay((Geometric(mean + 1),)), -1
        return Delay.after(Geometric(settings.generation_time), mean), 0
    lag = min(round(mean - 0.5 - math.sqrt(deviation**2 + 0.25)), math.floor(mean - 1))
    if lag > 0 and not on_time:
        return Delay((Geometric(mean - lag),)), lag
    weights = settings.reporting_weights or gamma_weights(mean, deviation, first=0)
    return (stages_for((0.0, *weights)), -1) if weights[0] > NEGLIGIBLE else (stages_for((0.0, *weights[1:])), 0)


@lru_cache(64)
def gamma_weights(mean: float, deviation: float, first: int) -> tuple[float, ...]:
    """The chance of each day from 0, under a gamma law that is rounded to days from `first` and has these moments."""
    spread = max(deviation, mean / 100, 0.01)
    shape, times = max(mean / spread, 0.3) ** 2, np.linspace(0, mean + 10 * spread, POINTS + 1)[1:]
    log_density = (shape - 1) * np.log(times) - times * shape / max(mean, 0.3 * spread)
    return tuple(_rounded(times, np.exp(log_density - log_density.max()), mean, deviation**2, first).tolist())


@lru_cache(64)
def stages_for(weights: tuple[float, ...]) -> Stages:
    """Exact if the law ends within STAGES days. A longer one keeps its mean and deviation, and roughly its shape."""
    chances = np.array(weights) / sum(weights)
    mean, deviation = moments(chances)
    days = np.arange(chances.size, dtype=float)
    first, last = np.searchsorted(chances.cumsum(), [EARLY, 1 - NEGLIGIBLE])

    def variance_at(rate: float) -> float:
        """The variance that the number of stages must have, given that the waits within them add their own."""
        return (deviation * rate) ** 2 - mean * rate * (1 - rate)

    def stage_of(day: int, rate: float) -> float:
        return mean * rate + (day - mean) * math.sqrt(max(variance_at(rate), 0)) / deviation

    rate = 1.0
    while deviation and stage_of(last, rate) > STAGES + 1e-9:
        slower = 0.98 * rate
        if variance_at(slower) < LEAST_VARIANCE or stage_of(first, slower) < 0.7:
            break
        rate = slower
    exits = _rounded(days, chances, mean * rate, variance_at(rate), first=1)[1:]
    return Stages(rate, tuple(exits.tolist()))


def _rounded(times: Doubles, chances: Doubles, mean: float, variance: float, first: int) -> Doubles:
    """Weights for the whole numbers from 0. The times are moved and stretched until those have the given moments."""
    chances = chances / chances.sum()
    kept = chances.cumsum() - chances < 1 - NEGLIGIBLE
    times, chances = times[kept], chances[kept] / chances[kept].sum()
    offsets = times - times @ chances
    centre, stretch = mean, math.sqrt(variance / max(offsets**2 @ chances, 1e-12))
    for turn in range(200):
        places = np.round(np.maximum(centre + stretch * offsets, first), 9)
        below = places.astype(int)
        size = below.max() + 2
        weights: Doubles = np.bincount(below, chances * (below + 1 - places), size).astype(float)
        weights += np.bincount(below + 1, chances * (places - below), size)
        reached, deviation = moments(weights)
        if abs(reached - mean) + abs(deviation**2 - variance) < 1e-7:
            break
        centre += mean - reached
        if turn < 150 and deviation:  # if both moments cannot be met, the last turns fit only the mean
            stretch *= min(math.sqrt(variance) / deviation, 1.2)
    return np.trim_zeros(weights, "b")


@lru_cache(64)
def _growth_table(law: Geometric | Stages) -> tuple[Doubles, Doubles]:
    growth = np.sinh(np.linspace(-3.0, 3.0, 601)) * min(0.7 / law.mean, 0.3)
    log_rt = law.log_rt(growth)
    rising = np.r_[np.diff(log_rt) > 0, True]
    return log_rt[rising], growth[rising]


def growth_at(law: Geometric | Stages, log_rt: Doubles) -> Doubles:
    """The daily growth rate of a lasting Rt: the root of the Lotka-Euler equation."""
    return np.interp(log_rt, *_growth_table(law))


def over_range(rt: Singles, settings: Settings) -> Singles:
    """Give each value of a sample its own mean generation time, if there is a range, and keep its growth rate.

    Counts determine the growth rate but not the generation time. If that were a learned parameter, resampling would
    leave one arbitrary value of it, and too narrow a band.
    """
    if not settings.generation_range:
        return rt
    (low, high), law = settings.generation_range, generation_law(settings)
    stretch = np.maximum(1 + (high - low) / NINETY / law.mean * _mixed_normals(rt.shape[-1]), 1 / law.mean)
    growth = growth_at(law, np.log(np.maximum(rt, LOWEST_RT), dtype=float))
    # As a ratio, so that an Rt beyond the table of growth rates stays as high.
    return np.asarray(rt * np.exp(law.log_rt(stretch * growth) - law.log_rt(growth)), np.float32)


@lru_cache(8)
def _mixed_normals(count: int) -> Doubles:
    """Evenly spread normal quantiles, in golden-ratio order so that neighbours lie far apart."""
    return np.array([NormalDist().inv_cdf((0.5 + index * 0.6180339887) % 1) for index in range(count)])
