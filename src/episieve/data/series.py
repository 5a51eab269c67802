"""One region's reports and readings, as arrays on a whole-number day axis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class CaseSeries:
    """Reports in order of time. They tile the period: `day[i] - span[i] == day[i - 1]`."""

    region: str
    dated: bool  # True: days count from 1970-01-01. False: they are the file's own day numbers.
    day: NDArray[np.int64]  # the last day that each report covers
    span: NDArray[np.int64]  # how many days it covers
    count: NDArray[np.float64]  # whole numbers; negative for a correction, NaN where missing
    population: float | None = None
    imported: NDArray[np.float64] | None = None  # the part of each count that was infected elsewhere
    # The file's own rows, shape (n, 4): day, value, imported, days covered (NaN where the file does not say).
    # `continue_cases` adds newer rows to these, so a saved state must keep them.
    rows: NDArray[np.float64] | None = None


@dataclass(frozen=True, eq=False)
class Readings:
    """Samples of single days, such as a wastewater load or a survey. Days rise and may have gaps."""

    dated: bool
    day: NDArray[np.int64]
    value: NDArray[np.float64]  # never NaN
    tested: NDArray[np.float64] | None = None  # a survey's sample sizes; `value` holds its positives
    below_limit: NDArray[np.bool_] | None = None  # "<500": `value` holds the detection limit, or 0 if none was given
