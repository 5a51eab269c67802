"""Log weights in, ancestors out. Both layers of the filter use this, a row at a time."""

import numpy as np

from episieve.maths.arrays import Doubles, Indices, Integers, Keys, Singles
from episieve.maths.compiling import helper, kernel, reduction
from episieve.maths.elementary import exp_single, log_double, single
from episieve.maths.keyed import Key, subkey, uniform

IMPOSSIBLE = -1e200  # stands for log 0: the vectorised sums assume finite numbers
NEGLIGIBLE = -35.0  # a log weight this far below the best counts as a weight of 0
BITS = 27  # each offspring's slot is cut into 2**BITS parts. With the most particles allowed, sums stay below 2⁵²


@kernel
def resample(
    log_weights: Doubles, keys: Keys, systematic: bool, ancestors: Indices, log_means: Doubles, sizes: Doubles
) -> None:
    """For each row, fill in the ancestors, the log of the mean weight and the effective sample size."""
    count, weights = log_weights.shape[1], np.empty(log_weights.shape, np.float32)
    _exponentiate(log_weights, log_means, weights, weights.ravel())
    totals, shares, marks = np.empty(len(weights)), np.empty(count, np.int64), np.empty(count + 1, np.int32)
    _draw_ancestors(weights, keys, systematic, (shares, marks), ancestors, totals, sizes)
    for row in range(len(weights)):
        log_means[row] += log_double(totals[row] / count)


@helper
def _draw_ancestors(
    weights: Singles,
    keys: Keys,
    systematic: bool,
    scratch: tuple[Integers, Indices],
    ancestors: Indices,
    totals: Doubles,
    sizes: Doubles,
) -> None:
    shares, marks = scratch
    for row in range(len(weights)):
        total, squares = _sums(weights[row])
        totals[row], sizes[row] = total, total * total / squares
        _share_out(weights[row], total, shares)
        if systematic:
            _systematic(int(uniform(keys[row], 0) * (2.0**BITS - 2)) + 1, shares, marks, ancestors[row])
        else:
            _multinomial(keys[row], shares, marks, ancestors[row])


@reduction
def _largest(values: Doubles) -> float:
    # Integer comparisons vectorise, unlike those of floats. Flipping a negative float's lower bits keeps the order.
    bits, best = values.view(np.int64), np.int64(-(2**63) + 1)
    for index in range(bits.size):
        best = max(best, bits[index] ^ ((bits[index] >> 63) & (2**63 - 1)))
    return float(np.int64(best ^ ((best >> 63) & (2**63 - 1))).view(np.float64))


@helper
def _exponentiate(log_weights: Doubles, largest: Doubles, weights: Singles, flat: Singles) -> None:
    """Each row's weights divided by its largest. `flat` is a view of the `weights`."""
    for row in range(len(weights)):
        largest[row] = best = _largest(log_weights[row])
        for index in range(weights.shape[1]):
            weights[row, index] = log_weights[row, index] - best
    for index in range(flat.size):  # a loop with only float32 fits twice as many in a vector
        flat[index] = exp_single(flat[index]) if flat[index] > single(NEGLIGIBLE) else single(0)


@reduction
def _sums(weights: Singles) -> tuple[float, float]:
    total = squares = 0.0
    for index in range(weights.size):
        weight = np.float64(weights[index])
        total += weight
        squares += weight * weight
    return total, squares


@helper
def _share_out(weights: Singles, total: float, shares: Integers) -> None:
    """Each particle's share in whole parts of a slot, rounded up so that together they reach the last slot."""
    scale, shifted = 2.0**BITS * weights.size / total, shares.view(np.float64)
    for index in range(weights.size):
        shifted[index] = np.ceil(weights[index] * scale) + 2.0**52
    for index in range(weights.size):  # the low bits are the whole number. Only AVX-512 converts vectors to int64
        shares[index] &= 2**52 - 1


@helper
def _systematic(offset: int, shares: Integers, marks: Indices, ancestors: Indices) -> None:
    """Each particle marks the slot where its offspring end, and a running maximum fills the rest: no branches."""
    count, reach = shares.size, offset
    for index in range(count):
        marks[index] = 0
    for index in range(count):
        reach += shares[index]
        marks[np.uint64(min(reach >> BITS, count))] = index + 1
    ancestor = np.int32(0)
    for index in range(count):
        ancestor = max(ancestor, marks[index])
        ancestors[index] = ancestor


@helper
def _multinomial(key: Key, shares: Integers, marks: Indices, ancestors: Indices) -> None:
    """Draw a uniform point for each offspring. The search for its ancestor starts at its slot, so it is short."""
    count = shares.size
    _systematic(2**BITS - 1, shares, marks, ancestors)
    for index in range(count):
        marks[index] = ancestors[index]
    for index in range(1, count):
        shares[index] += shares[index - 1]
    for index in range(count):
        bits = subkey(key, index)
        slot = ((bits >> Key(32)) * Key(count)) >> Key(32)
        point, ancestor = np.int64((slot << Key(BITS)) | (bits & Key(2**BITS - 1))), np.uint64(marks[slot])
        ancestor += np.uint64(shares[ancestor] <= point)
        ancestor += np.uint64(shares[ancestor] <= point)
        while shares[ancestor] <= point:
            ancestor += np.uint64(1)
        ancestors[index] = ancestor
