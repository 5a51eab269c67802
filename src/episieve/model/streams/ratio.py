"""How a secondary series follows infections: log mean = level + power × log(infections of a delay ago).

The delay, the power, the level's drift and the noise lie on a grid. Each point of it, a hypothesis, has a Kalman filter
of the level and its trend, and a weight. As parameters of the particles they would be learned badly, since resampling
answers mostly to the main series.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Integers
from episieve.maths.compiling import inlined, kernel

# A saved state holds a belief for each hypothesis, so another grid needs a migration.
DELAYS = (0.0, 4.0, 8.0, 13.0, 18.0, 24.0, 30.0)  # days, counted from the first stage of the past infections
POWERS = (0.5, 0.75, 1.0)  # below 1 where waves of the main series are in part waves of testing, or of mild illness
DRIFTS = (0.01, 0.02, 0.04)  # a day's change of the level
NOISES = (0.04, 0.1, 0.2, 0.45)  # of the log of a week's total, beyond chance
DELAY, POWER, DRIFT, NOISE = np.array(list(itertools.product(DELAYS, POWERS, DRIFTS, NOISES))).T.copy()

POWER_DEVIATION = 0.5  # of the power's prior, around 1
TREND_SIZE, TREND_KEPT = 0.7, 0.7  # a week's change of the trend over that of the level; the share that lasts a week
STEADY_VARIANCE = 7 * (TREND_SIZE * DRIFT) ** 2 / (1 - TREND_KEPT**2)  # the trend's, in the long run
MEMORY, TEMPER = 0.97, 0.8  # the weight that evidence keeps a week; a discount on it, as no hypothesis is exact
FEWEST = 0.3  # infections a day that are added, so that nothing is impossible
WIDEST = 9.0  # the cap on the level's variance

# A week is regular, or rough, or has a step of the level. Else it is wild: an outlier, or a new level.
ROUGH_CHANCE, ROUGH_FACTOR, LEAST_ROUGHNESS = 0.06, 6.0, 0.04
STEP_CHANCE, STEP_VARIANCE = 0.03, 0.25
OUTLIER_CHANCE, BREAK_CHANCE, WILD_VARIANCE = 0.004, 0.001, 4.0


def log_prior(usual_delay: float, deviation: float) -> Doubles:
    return np.asarray(-0.5 * (((DELAY - usual_delay) / deviation) ** 2 + ((POWER - 1) / POWER_DEVIATION) ** 2))


class Belief(NamedTuple):
    """Each field has a value for every hypothesis. The trend is that of a week."""

    level: Doubles
    trend: Doubles
    level_variance: Doubles
    covariance: Doubles
    trend_variance: Doubles
    log_weight: Doubles

    @classmethod
    def first(cls, count: float, log_infections: Doubles) -> "Belief":
        """The belief after the first total. `log_infections` is the log of the powered infections over its days."""
        zeros = np.zeros(DELAY.size)
        variance = zeros + (1 + 1 / (count + 0.5))
        return cls(math.log(count + 0.5) - log_infections, zeros, variance, zeros, STEADY_VARIANCE.copy(), zeros)

    def later(self, days: int) -> "Belief":
        kept = TREND_KEPT ** (days / 7)
        reach = (1 - kept) / (1 - TREND_KEPT)
        variance = self.level_variance + reach * (2 * self.covariance + reach * self.trend_variance) + days * DRIFT**2
        # Over a long gap, trends come and go.
        variance = variance + STEADY_VARIANCE * max(days / 7 - reach, 0) / (1 - TREND_KEPT)
        return Belief(
            self.level + reach * self.trend,
            kept * self.trend,
            np.minimum(variance, np.maximum(self.level_variance, WIDEST)),
            kept * (self.covariance + reach * self.trend_variance),
            kept**2 * self.trend_variance + (1 - kept**2) * STEADY_VARIANCE,
            self.log_weight,
        )

    def after(self, count: float, log_infections: Doubles, noise: Doubles, informative: bool) -> "Belief":
        """The belief after a total. The hypotheses' weights change only if it is `informative`."""
        values = np.array(self)
        _learn(values, count, log_infections, noise)
        weights = MEMORY * self.log_weight + values[-1] if informative else self.log_weight
        return Belief(*values)._replace(log_weight=weights - weights.max())

    def chances(self, prior: Doubles) -> Doubles:
        logs = TEMPER * (self.log_weight + prior)
        weights: Doubles = np.exp(logs - logs.max())
        return weights / float(weights.sum())

    def draw(self, prior: Doubles, draws: Doubles) -> tuple[Integers, Doubles, Doubles]:
        """Hypotheses, and a level and a trend under each. `draws` are those of `standard_draws`."""
        places, first, second = draws
        drawn = self.chances(prior).cumsum().searchsorted(places).clip(max=DELAY.size - 1)
        level, trend, variance, covariance, trend_variance, _ = np.array(self).take(drawn, axis=1)
        shared = covariance / np.sqrt(variance)
        trend = trend + shared * first + np.sqrt((trend_variance - shared**2).clip(0)) * second
        return drawn, level + np.sqrt(variance) * first, trend


def standard_draws(count: int, random: np.random.Generator) -> Doubles:
    return np.vstack([(random.permutation(count) + 0.5) / count, random.standard_normal((2, count))])


@inlined
def _evidence(count: float, log_mean: float, variance: float) -> tuple[float, float, float]:
    """With a gamma law for the mean: the count's chance, and the slope and curvature of its log in the log mean."""
    shape, offset = 1 / variance, min(variance, 1.0) / 2
    mean = math.exp(log_mean + offset)
    log_chance = math.lgamma(count + shape) - math.lgamma(shape) - math.lgamma(count + 1)
    log_chance += shape * math.log(shape / (shape + mean)) + count * math.log(mean / (shape + mean))
    shift = math.log((shape + count) / (shape + mean)) + offset - min(1 / (shape + count), 1.0) / 2
    return math.exp(log_chance), shift * shape, (variance - 1 / (shape + count)) * shape**2


@kernel
def _learn(values: Doubles, count: float, log_infections: Doubles, noise: Doubles) -> None:
    """Mix the Kalman steps of the five kinds of week into one. The last row takes the count's log likelihood."""
    regular = 1 - ROUGH_CHANCE - STEP_CHANCE - OUTLIER_CHANCE - BREAK_CHANCE
    chances = (regular, ROUGH_CHANCE, STEP_CHANCE, OUTLIER_CHANCE, BREAK_CHANCE)
    steps = (0.0, 0.0, STEP_VARIANCE, 0.0, WILD_VARIANCE)
    for place in range(noise.size):
        level, trend, variance, covariance, trend_variance = values[:5, place]
        log_mean, own = min(max(level + log_infections[place], -20.0), 30.0), noise[place]
        noises = (own, ROUGH_FACTOR * own + LEAST_ROUGHNESS, own, WILD_VARIANCE, own)
        centre = math.exp(log_mean) + 0.5
        total = moved = turned = squares = products = trend_squares = 0.0
        for kind in range(5):
            stepped = variance + steps[kind]
            chance, slope, curvature = _evidence(count, log_mean, stepped + noises[kind])
            weight = chances[kind] * (chance if kind < 3 else centre / ((centre + count) * (centre + count + 1)))
            total += weight
            moved += weight * stepped * slope
            turned += weight * covariance * slope
            squares += weight * (stepped + stepped**2 * (slope**2 - curvature))
            products += weight * covariance * (1 + stepped * (slope**2 - curvature))
            trend_squares += weight * (trend_variance + covariance**2 * (slope**2 - curvature))
        moved, turned = moved / total, turned / total
        values[0, place], values[1, place] = level + moved, trend + turned
        values[2, place] = min(squares / total - moved**2, WIDEST)
        values[3, place] = products / total - moved * turned
        values[4, place] = trend_squares / total - turned**2
        values[5, place] = math.log(total)
