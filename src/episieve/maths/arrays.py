"""The kinds of array, and their way into tables and saved states."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Doubles = NDArray[np.float64]
Singles = NDArray[np.float32]
Reals = NDArray[Any]  # either. A kernel casts its constants to `dtype.type`, or Numba would widen the singles
Indices = NDArray[np.int32]
Keys = NDArray[np.uint64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def arranged(values: NDArray[Any], axis: int, names: Sequence[str], wanted: Sequence[str], fill: float) -> NDArray[Any]:
    """The values, reordered along `axis` from `names` to `wanted`. Any that `names` lack are set to `fill`."""
    if list(names) == list(wanted):
        return values
    blank = np.full_like(values.take([0], axis), fill)
    places = [names.index(name) if name in names else len(names) for name in wanted]
    return np.concatenate([values, blank], axis).take(places, axis)
