"""Means and quantiles of samples."""

import numpy as np

from episieve.maths.arrays import Singles
from episieve.maths.compiling import kernel

STATISTICS = ("mean", "q05", "q25", "q50", "q75", "q95")
LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
MEDIAN = STATISTICS.index("q50")


def summarise(samples: Singles, statistics: Singles) -> None:
    """Fill a row of STATISTICS for each row of `samples`, which is left sorted."""
    samples.sort()  # NumPy's sort uses vector instructions; Numba's does not
    _read_off(samples, statistics)


@kernel
def _read_off(samples: Singles, statistics: Singles) -> None:
    count = samples.shape[1]
    for row in range(samples.shape[0]):
        total = 0.0
        for index in range(count):
            total += np.float64(samples[row, index])
        statistics[row, 0] = total / count
        for column, level in enumerate(LEVELS):
            statistics[row, 1 + column] = samples[row, int(level * count)]
