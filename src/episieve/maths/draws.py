"""Poisson, binomial and gamma draws. Small counts are exact; large ones invert an expansion of the CDF."""

import math

import numpy as np

from episieve.maths.arrays import Keys, Reals, Singles
from episieve.maths.compiling import helper, inlined
from episieve.maths.elementary import exp_single, log_ratio, log_single, single
from episieve.maths.keyed import Key, fill_normals, fill_uniforms, normal, subkey, uniform

POISSON_EXACT_BELOW = 12.0  # a mean. From here on the CDF is off by less than 4e-5
BINOMIAL_EXACT_BELOW = 50.0  # a variance. From here on the CDF is off by less than 1e-4
SCRATCH_ROWS = 4  # the rows of scratch space that the vector draws need


@inlined
def poisson_excess(mean: single, z: single) -> single:
    """The Cornish-Fisher expansion of the Poisson quantile, to order 1/mean, less the mean itself."""
    root = single(math.sqrt(mean))
    inverse, square = single(1) / root, z * z
    last = single(-8 / 405) + square * (single(7 / 810) + square * single(1 / 270))
    small_terms = inverse * (inverse * last - z * (single(1 / 36) + square * single(1 / 72)))
    return single(root * z + single(1 / 3) + square * single(1 / 6) + small_terms)


@inlined
def binomial_from_normal(trials: float, chance: float, z: float) -> float:
    """The Cornish-Fisher expansion of the binomial quantile, to order 1/deviation."""
    spread = chance * (1 - chance)
    deviation = math.sqrt(trials * spread)
    small_terms = z * ((7 * spread - 1) / 36 - z * z * (1 + 2 * spread) / 72) / deviation
    count = trials * chance + deviation * z + (1 - 2 * chance) * (z * z - 1) / 6 + small_terms
    return min(max(_floor(count + 0.5), 0.0), trials)


@inlined
def _floor(value: float) -> float:
    return float(np.floor(value))  # math.floor goes by way of an integer, which overflows


@helper
def draw_poisson(keys: Keys, stream: int, values: Reals, scratch: Singles) -> None:
    """Replace each mean by a Poisson count. The rows of `scratch` are at least as long."""
    size, small = values.size, np.int32(0)
    means, drawn, terms, counts = scratch[0, :size], scratch[1, :size], scratch[2, :size], scratch[3, :size]
    for index in range(size):
        means[index] = values[index]
    for index in range(size):
        small = np.int32(small + (means[index] < single(POISSON_EXACT_BELOW)))
    if small < size:
        fill_normals(keys, stream, drawn)
        for index in range(size):  # a loop with only float32 fits twice as many in a vector
            drawn[index] = poisson_excess(means[index], drawn[index])
        for index in range(size):
            values[index] = max(np.floor(values[index] + drawn[index]), values.dtype.type(0))
    if small:
        fill_uniforms(keys, stream, drawn)
        _invert_small(means, drawn, terms, counts)
        for index in range(size):
            values[index] = counts[index] if means[index] < single(POISSON_EXACT_BELOW) else values[index]


@helper
def _invert_small(means: Singles, left: Singles, terms: Singles, counts: Singles) -> None:
    """Invert the Poisson CDF: subtract each count's probability from the uniforms in `left` until they run out."""
    for index in range(means.size):
        terms[index] = exp_single(-min(means[index], single(POISSON_EXACT_BELOW)))
        left[index] = left[index] if means[index] < single(POISSON_EXACT_BELOW) else single(0)
        counts[index] = 0
    taken, unfinished = single(0), np.int32(1)
    while unfinished:
        unfinished = np.int32(0)
        for index in range(means.size):
            mean, term, rest, passed = means[index], terms[index], left[index], np.int32(0)
            for step in range(1, 7):
                rest -= term
                passed = np.int32(passed + (rest > single(0)))
                term *= mean * (single(1) / (taken + single(step)))
            going = (rest > single(0)) & (term > single(1e-9))  # rounding can leave a sliver that no term fills
            terms[index], left[index] = term if going else single(0), rest if going else single(0)
            counts[index] += single(np.int32(passed))
            unfinished = np.int32(unfinished | going)
        taken += single(6)


@helper
def binomial(key: Key, index: int, trials: float, chance: float) -> float:
    if trials * chance * (1 - chance) >= BINOMIAL_EXACT_BELOW:
        return binomial_from_normal(trials, chance, normal(key, index))
    rarer = min(chance, 1 - chance)
    count, term, left = 0.0, math.exp(trials * math.log1p(-rarer)), uniform(key, index)
    while left > term > 0 and count < trials:
        left -= term
        count += 1
        term *= (trials - count + 1) * rarer / (count * (1 - rarer))
    return count if chance <= 0.5 else trials - count


@helper
def gamma(key: Key, shape: float) -> float:
    """Exact, with scale 1, by Marsaglia and Tsang's rejection method."""
    boost = 1.0
    if shape < 1:
        boost, shape = uniform(key, 0) ** (1 / shape), shape + 1
    centre = shape - 1 / 3
    spread = 1 / math.sqrt(9 * centre)
    while True:
        z, u = normal(key, 1), uniform(key, 2)
        cube = (1 + z * spread) ** 3
        if cube > 0 and (u < 1 - 0.0331 * z**4 or math.log(u) < z * z / 2 + centre * (1 - cube + math.log(cube))):
            return float(centre * cube * boost)
        key = subkey(key, 3)


@helper
def draw_gamma_factors(keys: Keys, stream: int, shapes: Singles, factors: Singles, scratch: Singles) -> None:
    """Gamma draws with mean 1. The first try of `gamma` is vectorised, and the few that it rejects start afresh."""
    size, members = shapes.size, shapes.size // keys.size
    normals, margins = scratch[0, :size], scratch[1, :size]
    fill_normals(keys, stream, normals)
    fill_uniforms(keys, stream + 1, margins)
    for index in range(size):
        margins[index] = -log_single(margins[index])
    for index in range(size):
        z, centre = normals[index], max(shapes[index], single(1)) - single(1 / 3)
        step = max(z / single(math.sqrt(single(9) * centre)), single(-0.999))
        excess = step * (single(3) + step * (single(3) + step))  # of the cube over 1
        log_cube = single(3) * log_ratio(single(1) + step, single(1), step)
        margins[index] += single(0.5) * z * z + centre * (log_cube - excess)
        factors[index] = centre * (single(1) + step) * (single(1) + step) * (single(1) + step) / shapes[index]
        margins[index] = margins[index] if step > single(-0.999) and shapes[index] >= single(1) else single(0)
    for index in range(size):
        if not margins[index] > 0:
            key = subkey(subkey(keys[index // members], stream + 2), index % members)
            factors[index] = gamma(key, np.float64(shapes[index])) / shapes[index]
