"""Short decimal numbers, and their text. General routines take several times as long."""

import numpy as np
from numpy.typing import NDArray

from episieve.maths.arrays import Doubles, Indices, Mask, Reals
from episieve.maths.compiling import kernel

DIGITS = 6  # all that the summaries' single precision holds
WIDEST = 18  # characters
MINUS, POINT, ZERO = b"-.0"
_POWERS = np.r_[10.0 ** np.arange(-16, 309), np.inf]
_ONE = 16  # its place among them


def rounded(values: Reals, digits: int = DIGITS) -> Doubles:
    """Round to significant digits, so that the files and the library hold the same short numbers."""
    result = np.array(values, float, order="C")
    _round(result.reshape(-1), digits)
    return result


@kernel
def _round(values: Doubles, digits: int) -> None:
    bits = values.view(np.int64)
    for index in range(values.size):
        value, tens = values[index], 0
        if 1e-15 < abs(value) < np.inf:
            tens = (((bits[index] >> 52 & 2047) - 1023) * 78913) >> 18  # × log10(2): the power of ten, or one less
            tens += abs(value) >= _POWERS[_ONE + tens + 1]
        places = digits - 1 - tens
        scale = _POWERS[_ONE + abs(places)]
        values[index] = np.rint(value * scale) / scale if places > 0 else np.rint(value / scale) * scale


@kernel
def short_decimals(values: Doubles) -> tuple[NDArray[np.uint8], Indices, Mask]:
    """The characters, where each number starts among them, and whether it was short enough to be written."""
    text, starts = np.empty(values.size * WIDEST, np.uint8), np.zeros(values.size + 1, np.int32)
    written, backwards, end = np.zeros(values.size, np.bool_), np.empty(WIDEST, np.uint8), 0
    for index in range(values.size):
        size = abs(values[index])
        places, scale = (12, 1e12) if size < 1e-2 else (8, 1e8) if size < 1 else (6, 1e6) if size < 1e4 else (3, 1e3)
        whole = np.rint(size * scale)
        if whole / scale == size and (1e-6 <= size < 1e10 or (size == 0 and not np.signbit(values[index]))):
            digits, length, ten = np.uint64(whole), 0, np.uint64(10)
            while places and digits % ten == 0:
                digits, places = digits // ten, places - 1
            while digits or length <= places:
                if places and length == places:
                    backwards[length] = POINT
                    length += 1
                backwards[length] = ZERO + np.uint8(digits % ten)
                digits, length = digits // ten, length + 1
            backwards[length] = MINUS
            length += values[index] < 0
            for place in range(length):
                text[end + place] = backwards[length - 1 - place]
            end, written[index] = end + length, True
        starts[index + 1] = end
    return text[:end], starts, written
