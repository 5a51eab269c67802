"""What the parts' kernels share. They work on a tile of whole groups at a time, laid out as one row.

A tile is long enough for vector loops to pay, and short enough to stay in the fastest cache.
"""

import numpy as np

from episieve.maths.arrays import Doubles, Reals, Singles
from episieve.maths.compiling import helper, inlined
from episieve.maths.elementary import log_double
from episieve.maths.keyed import Key, Place, uniform

TILE = 512  # particles


@inlined
def tile_size(members: int) -> int:
    return max(TILE // members, 1) * members


@helper
def revert(values: Reals, rates: Doubles, means: Doubles, deviations: Doubles, shocks: Singles) -> None:
    """A first-order autoregression. Each group has its rate, mean and deviation."""
    members, real = Place(values.size // rates.size), values.dtype.type
    for group in range(rates.size):
        rate, mean, deviation = real(rates[group]), real(means[group]), real(deviations[group])
        first = Place(group) * members
        for member in range(members):
            values[first + member] += rate * (mean - values[first + member]) + deviation * shocks[first + member]


@inlined
def next_hit(key: Key, index: int, last: int, chance: float, members: int) -> int:
    """The next member after `last` that a rare event hits, found by a geometric gap; `members` if there is none."""
    drawn = uniform(key, index)
    if drawn <= 1 - chance * (members - 1 - last):  # most groups have no hit, and need no logarithm
        return members
    return int(min(last + 1 + np.floor(log_double(drawn) / log_double(1 - max(chance, 1e-15))), members))
