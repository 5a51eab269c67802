"""The two laws of a case count given the hidden state: log likelihoods and draws."""

import math

import numpy as np

from episieve.maths.arrays import Doubles, Keys
from episieve.maths.compiling import inlined, kernel
from episieve.maths.draws import binomial, fill_poisson, gamma
from episieve.maths.elementary import STIRLING_FROM, exp_single, log_double, log_falling_factorial, log_single, single
from episieve.maths.keyed import fill_normals, subkey, uniform
from episieve.smc.resampling import IMPOSSIBLE

# A raw count is regular, rough (a holiday, a late laboratory) or an outlier (a dumped backlog).
ROUGH_CHANCE, OUTLIER_CHANCE = 0.1, 0.004
REGULAR_CHANCE = 1 - ROUGH_CHANCE - OUTLIER_CHANCE
LEAST_ROUGHNESS = 0.04  # a relative variance. With less, one poor day of a regular source would read as a lockdown
LARGEST_OUTLIER = 30.0  # times the expected count, in draws: uncut, the law has no mean
SMALLEST_MEAN = 1e-6


@kernel
def binomial_log_likelihood(infectious: Doubles, counts: Doubles, chance: float) -> Doubles:
    """Each whole infectious person is reported with the given chance. Each group has its count."""
    log_weights, log_miss = np.empty_like(infectious), math.log1p(-chance)
    for group in range(infectious.shape[0]):
        people, row, count, few = infectious[group], log_weights[group], counts[group], 0
        constant = count * math.log(chance) - math.lgamma(count + 1)
        for member in range(people.size):
            missed = np.floor(people[member]) - count
            few += (missed >= 0) & (missed < STIRLING_FROM)
            safe = max(missed, STIRLING_FROM)
            value = constant + missed * log_miss + log_falling_factorial(safe + count, safe)
            row[member] = value if missed >= 0 else IMPOSSIBLE
        if few:
            for member in range(people.size):
                missed = np.floor(people[member]) - count
                if 0 <= missed < STIRLING_FROM:
                    row[member] = (
                        constant + missed * log_miss + math.lgamma(missed + count + 1) - math.lgamma(missed + 1)
                    )
    return log_weights


@kernel
def draw_binomial(infectious: Doubles, chance: float, keys: Keys) -> Doubles:
    counts = np.empty_like(infectious)
    for group in range(infectious.shape[0]):
        key = subkey(keys[group], -2)  # apart from the streams that `advance` takes from the same key
        for member in range(infectious.shape[1]):
            counts[group, member] = binomial(key, member, np.floor(infectious[group, member]), chance)
    return counts


@inlined
def _shapes(variance: float) -> tuple[float, float]:
    """Of the gamma factors on a regular and on a rough count, from the regular one's variance."""
    return 1 / variance, 1 / min(9 * variance + LEAST_ROUGHNESS, variance + 1)


@inlined
def _negative_binomial_constant(count: float, shape: float) -> float:
    return math.lgamma(count + shape) - math.lgamma(shape) - math.lgamma(count + 1) + shape * math.log(shape)


@inlined
def _outlier_probability(mean: float, count: float) -> single:
    """An outlier is y or more with chance c / (c + y), where c is the mean plus a half."""
    centre = single(mean + 0.5)
    return single(single(OUTLIER_CHANCE) * centre / ((centre + single(count)) * (centre + single(count + 1))))


@kernel
def mean_outlier_probability(expected: Doubles, count: float) -> float:
    total = 0.0
    for mean in expected.ravel():
        total += np.float64(_outlier_probability(mean, count))
    return total / expected.size


@kernel
def overdispersed_log_likelihood(expected: Doubles, counts: Doubles, variances: Doubles) -> Doubles:
    """A mixture of two negative binomials and the outlier law. Each group has its count and relative variance."""
    log_weights = np.empty_like(expected)
    for group in range(expected.shape[0]):
        count, (regular, rough) = counts[group], _shapes(variances[group])
        regular_constant = math.log(REGULAR_CHANCE) + _negative_binomial_constant(count, regular)
        rough_constant = math.log(ROUGH_CHANCE) + _negative_binomial_constant(count, rough)
        means, row = expected[group], log_weights[group]
        for member in range(means.size):
            mean = means[member] + SMALLEST_MEAN
            common = count * log_double(mean)
            probability = exp_single(regular_constant + common - (count + regular) * log_double(mean + regular))
            probability += exp_single(rough_constant + common - (count + rough) * log_double(mean + rough))
            row[member] = log_single(probability + _outlier_probability(mean, count))
    return log_weights


@kernel
def draw_overdispersed(expected: Doubles, variances: Doubles, noise_keys: Keys, keys: Keys) -> Doubles:
    """Days drawn with the same `noise_keys` share their noise, as the days of one weekly report do."""
    counts, members = np.empty_like(expected), expected.shape[1]
    means, normals, spare = np.empty(members), np.empty(members, np.float32), np.empty(members, np.float32)
    for group in range(expected.shape[0]):
        regular, rough = _shapes(variances[group])
        for member in range(members):
            key = subkey(noise_keys[group], member)
            kind = uniform(key, -2)
            shape = regular if kind > ROUGH_CHANCE + OUTLIER_CHANCE else rough
            means[member] = expected[group, member] * gamma(key, shape) / shape
        fill_normals(subkey(keys[group], 0), normals, spare)
        fill_poisson(subkey(keys[group], 1), means, normals, counts[group])
        for member in range(members):
            kind = uniform(subkey(noise_keys[group], member), -2)
            if kind < OUTLIER_CHANCE:
                ratio = min(kind / (OUTLIER_CHANCE - kind), LARGEST_OUTLIER)
                counts[group, member] = np.floor((expected[group, member] + 0.5) * ratio)
    return counts
