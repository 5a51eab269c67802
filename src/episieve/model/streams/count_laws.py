"""The two laws of a case count given the hidden state: log likelihoods and draws."""

import math

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Reals, Singles
from episieve.maths.compiling import helper, inlined, kernel
from episieve.maths.draws import SCRATCH_ROWS, binomial, draw_gamma_factors, draw_poisson
from episieve.maths.elementary import (
    STIRLING_FROM,
    exp_single,
    log_factorial_rest,
    log_falling_factorial,
    log_ratio,
    log_single,
    single,
)
from episieve.maths.keyed import Place, fill_uniforms, subkey
from episieve.model.parts.tiles import tile_size
from episieve.smc.resampling import IMPOSSIBLE

# A raw count is regular, rough (a holiday, a late laboratory) or an outlier (a dumped backlog).
ROUGH_CHANCE, OUTLIER_CHANCE = 0.1, 0.004
REGULAR_CHANCE = 1 - ROUGH_CHANCE - OUTLIER_CHANCE
LEAST_ROUGHNESS = 0.04  # a relative variance. With less, one poor day of a regular source would read as a lockdown
LARGEST_OUTLIER = 30.0  # times the expected count. Draws are cut off here, since the law has no mean
SMALLEST_MEAN = 1e-6


@kernel
def binomial_log_likelihood(infectious: Reals, counts: Doubles, chance: float) -> Doubles:
    """Each whole infectious person is reported with the given chance. Each group has its count."""
    log_weights, log_miss = np.empty(infectious.shape), math.log1p(-chance)
    for group in range(infectious.shape[0]):
        people, row, count, few = infectious[group], log_weights[group], counts[group], 0
        constant = count * math.log(chance) - math.lgamma(count + 1)
        for member in range(people.size):
            missed = np.float64(np.floor(people[member])) - count
            few += (missed >= 0) & (missed < STIRLING_FROM)
            safe = max(missed, STIRLING_FROM)
            value = constant + missed * log_miss + log_falling_factorial(safe + count, safe)
            row[member] = value if missed >= 0 else IMPOSSIBLE
        if few:
            for member in range(people.size):
                missed = np.float64(np.floor(people[member])) - count
                if 0 <= missed < STIRLING_FROM:
                    row[member] = (
                        constant + missed * log_miss + math.lgamma(missed + count + 1) - math.lgamma(missed + 1)
                    )
    return log_weights


@kernel
def draw_binomial(infectious: Reals, chance: float, keys: Keys) -> Doubles:
    counts = np.empty(infectious.shape)
    for group in range(infectious.shape[0]):
        key = subkey(keys[group], -2)  # apart from the streams that `advance` takes from the same key
        for member in range(infectious.shape[1]):
            counts[group, member] = binomial(key, member, np.float64(np.floor(infectious[group, member])), chance)
    return counts


@inlined
def _shapes(variance: float) -> tuple[float, float]:
    """The gamma shapes of a regular count's noise and of a rough one's, which has up to 3 times the deviation."""
    return 1 / variance, 1 / min(9 * variance + LEAST_ROUGHNESS, variance + 1)


@helper
def _log_peaks(counts: Singles, shapes: Singles, weight: float, log_chances: Singles) -> None:
    """Each count's log probability under a negative binomial whose mean is that count, times its mixture `weight`."""
    for group in range(counts.size):
        count, shape = counts[group], shapes[group]
        rests = log_factorial_rest(count + shape) - log_factorial_rest(count) - log_factorial_rest(shape)
        log_chances[group] = rests + log_single(single(weight) * shape / (count + shape))


@helper
def _negative_binomials(means: Singles, counts: Singles, shapes: Singles, peaks: Singles, logs: Singles) -> None:
    """Log probabilities as differences from the peak, so that no large terms cancel and float32 is enough."""
    members = Place(means.size // counts.size)
    for group in range(counts.size):
        count, shape, peak, first = counts[group], shapes[group], peaks[group], Place(group) * members
        for member in range(members):
            mean = means[first + member]
            logs[first + member] = peak - shape * log_ratio(mean + shape, count + shape, mean - count)
    for group in range(counts.size):  # a second loop, since the processor overlaps short loops best
        count, shape, first = counts[group], shapes[group], Place(group) * members
        for member in range(members):
            mean = means[first + member]
            odds = log_ratio(mean * (count + shape), count * (mean + shape), shape * (mean - count))
            logs[first + member] += count * odds


@inlined
def _outlier_probability(mean: single, count: single) -> single:
    """An outlier is y or more with chance c / (c + y), where c is the mean plus a half."""
    centre = mean + single(0.5)
    return single(single(OUTLIER_CHANCE) * centre / ((centre + count) * (centre + count + single(1))))


@kernel
def mean_outlier_probability(expected: Reals, count: float) -> float:
    total = 0.0
    for mean in expected.ravel():
        total += np.float64(_outlier_probability(single(mean), single(count)))
    return total / expected.size


@kernel
def overdispersed_log_likelihood(expected: Reals, counts: Doubles, variances: Doubles) -> Doubles:
    """A mixture of two negative binomials and the outlier law. Each group has its count and relative variance."""
    (groups, members), log_weights = expected.shape, np.empty(expected.shape)
    laws = np.empty((5, groups), np.float32)  # the count, two shapes, and their peaks
    for group in range(groups):
        laws[0, group] = max(counts[group], SMALLEST_MEAN)
        laws[1, group], laws[2, group] = _shapes(variances[group])
    _log_peaks(laws[0], laws[1], REGULAR_CHANCE, laws[3])
    _log_peaks(laws[0], laws[2], ROUGH_CHANCE, laws[4])
    _weigh_tiles(expected.ravel(), laws, np.empty((3, tile_size(members)), np.float32), log_weights.ravel())
    return log_weights


@helper
def _weigh_tiles(expected: Reals, laws: Singles, scratch: Singles, log_weights: Doubles) -> None:
    members = expected.size // laws.shape[1]
    step = scratch.shape[1] // members
    for first in range(0, laws.shape[1], step):
        last = min(first + step, laws.shape[1])
        source, row = expected[first * members : last * members], log_weights[first * members : last * members]
        means, regular, rough, counts = scratch[0, : row.size], scratch[1], scratch[2], laws[0, first:last]
        for index in range(row.size):
            means[index] = single(source[index]) + single(SMALLEST_MEAN)
        _negative_binomials(means, counts, laws[1, first:last], laws[3, first:last], regular)
        _negative_binomials(means, counts, laws[2, first:last], laws[4, first:last], rough)
        for index in range(row.size):
            regular[index] = exp_single(regular[index]) + exp_single(rough[index])
        for group in range(counts.size):
            count, own, chances = counts[group], means[group * members :], regular[group * members :]
            for member in range(members):
                chances[member] += _outlier_probability(own[member], count)
        for index in range(row.size):
            regular[index] = log_single(regular[index])
        for index in range(row.size):
            row[index] = regular[index]


@kernel
def draw_overdispersed(expected: Reals, variances: Doubles, noise_keys: Keys, keys: Keys) -> Doubles:
    """Days drawn with the same `noise_keys` share their noise, as the days of one weekly report do."""
    (groups, members), counts = expected.shape, np.empty(expected.shape)
    step = tile_size(members) // members
    scratch, own = np.empty((SCRATCH_ROWS, step * members), np.float32), np.empty((3, step * members), np.float32)
    for first in range(0, groups, step):
        last = min(first + step, groups)
        tile = slice(first * members, last * members)
        means, drawn = expected.ravel()[tile], counts.ravel()[tile]
        kinds, shapes, factors = own[0, : means.size], own[1, : means.size], own[2, : means.size]
        fill_uniforms(noise_keys[first:last], -2, kinds)
        for group in range(last - first):
            regular, rough = _shapes(variances[first + group])
            for index in range(Place(group * members), Place((group + 1) * members)):
                shapes[index] = regular if kinds[index] > ROUGH_CHANCE + OUTLIER_CHANCE else rough
        draw_gamma_factors(noise_keys[first:last], 2, shapes, factors, scratch)
        for index in range(means.size):
            drawn[index] = np.float64(means[index]) * factors[index]
        draw_poisson(keys[first:last], 1, drawn, scratch)
        for index in range(means.size):
            if kinds[index] < OUTLIER_CHANCE:
                ratio = min(kinds[index] / (OUTLIER_CHANCE - kinds[index]), LARGEST_OUTLIER)
                drawn[index] = np.floor((means[index] + 0.5) * ratio)
    return counts
