"""Means and quantiles of samples."""

import numpy as np
from numpy.typing import NDArray

from episieve.maths.arrays import Indices, Singles
from episieve.maths.compiling import helper, inlined, kernel, reduction

Rank = np.int64  # a float's place in the order of all floats, wide enough for a sum of two
Bins = NDArray[np.int16]
STATISTICS = ("mean", "q05", "q25", "q50", "q75", "q95")
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
OCTAVES = 16  # the bins tell values apart down to 2**-OCTAVES of the largest


@kernel
def summarise(samples: Singles) -> Singles:
    """A row of STATISTICS for each row of `samples`. Counting vectorises, so bisection beats any sort here."""
    count, statistics = samples.shape[1], np.empty((len(samples), len(STATISTICS)), np.float32)
    ranks, bins = np.empty(count, np.int32), np.empty(count, np.int16)
    for row in range(len(samples)):
        total, lowest, highest = _rank(samples[row], ranks)
        statistics[row, 0] = total / count
        first, last = 0, _bin(ranks, lowest, highest, bins)
        for column, level in enumerate(LEVELS):
            first, opens = _find_bin(bins, int(level * count), first, last)
            lowest, highest = _ends_of_bins(ranks, bins, first, last if opens else first)
            rank = lowest if opens else _select(ranks, int(level * count), lowest, highest)
            statistics[row, 1 + column] = np.int32(_ordered(np.int32(rank))).view(np.float32)
    return statistics


@inlined
def _ordered(bits: np.int32) -> np.int32:
    """From a float's bits to an integer of the same order, and back."""
    return np.int32(bits ^ ((bits >> 31) & 0x7FFFFFFF))


@reduction
def _rank(values: Singles, ranks: Indices) -> tuple[float, Rank, Rank]:
    bits, total, lowest, highest = values.view(np.int32), 0.0, np.int32(2**31 - 1), np.int32(-(2**31))
    for index in range(values.size):
        ranks[index] = rank = _ordered(bits[index])
        lowest, highest = min(lowest, rank), max(highest, rank)
    for index in range(values.size):
        total += np.float64(values[index])
    return total, np.int64(lowest), np.int64(highest)


@inlined
def _squeezed(rank: np.int32, tiny: np.int32) -> np.int32:
    """Most floats are tiny, and would take up most bins of a sample that reaches 0. They all count as 0."""
    return np.int32(rank - min(max(rank, np.int32(-tiny)), tiny))


@helper
def _bin(ranks: Indices, lowest: Rank, highest: Rank, bins: Bins) -> int:
    """Map the ranks to int16 bins in the same order, since twice as many fit in a vector. Return the highest bin."""
    tiny = np.int32(max(np.maximum(highest, -1 - lowest) - (OCTAVES << 23), 0))
    first, shift = np.int32(_squeezed(np.int32(lowest), tiny)), np.int32(0)
    width = _squeezed(np.int32(highest), tiny) - first
    while width >> shift >= 2**15:
        shift = np.int32(shift + 1)
    for index in range(ranks.size):
        bins[index] = np.int32(_squeezed(ranks[index], tiny) - first) >> (shift & 31)
    return int(width >> shift)


@helper
def _find_bin(bins: Bins, place: int, first: int, last: int) -> tuple[int, bool]:
    """Return (the bin of the value at `place`, False), or (a bin, True) if it is the least from that bin on."""
    while first < last:
        middle, below = (first + last) >> 1, bins.size
        for start in range(0, bins.size, 2**14):  # so that a short number can hold the count
            part, above = bins[start : start + 2**14], np.int16(0)
            for index in range(part.size):
                above = np.int16(above + (part[index] > np.int16(middle)))
            below -= int(np.int16(above))
        if below == place:
            return middle + 1, True
        first, last = (first, middle) if below > place else (middle + 1, last)
    return first, False


@helper
def _ends_of_bins(ranks: Indices, bins: Bins, first: int, last: int) -> tuple[Rank, Rank]:
    lowest, highest = most, least = np.int32(2**31 - 1), np.int32(-(2**31))
    for index in range(ranks.size):
        lowest = min(lowest, most if np.int32(bins[index]) < np.int32(first) else ranks[index])
        highest = max(highest, least if np.int32(bins[index]) > np.int32(last) else ranks[index])
    return np.int64(lowest), np.int64(highest)


@helper
def _select(ranks: Indices, place: int, lowest: Rank, highest: Rank) -> Rank:
    """The value that sorting would put at `place`."""
    while lowest < highest:
        middle = np.int32((lowest + highest) >> 1)
        below = ranks.size - _count_above(ranks, middle)
        if below == place:
            return _least_above(ranks, middle)
        if below > place:
            highest = _greatest_up_to(ranks, middle)
        else:
            lowest = _least_above(ranks, middle)
    return lowest


@helper
def _count_above(ranks: Indices, bound: np.int32) -> int:
    count = np.int32(0)
    for index in range(ranks.size):
        count = np.int32(count + (ranks[index] > bound))
    return int(np.int32(count))


@helper
def _greatest_up_to(ranks: Indices, bound: np.int32) -> Rank:
    greatest = none = np.int32(-(2**31))
    for index in range(ranks.size):
        greatest = max(greatest, none if ranks[index] > bound else ranks[index])
    return np.int64(greatest)


@helper
def _least_above(ranks: Indices, bound: np.int32) -> Rank:
    least = none = np.int32(2**31 - 1)
    for index in range(ranks.size):
        least = min(least, ranks[index] if ranks[index] > bound else none)
    return np.int64(least)
