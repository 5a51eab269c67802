"""Branch-free exp, log and sine, which LLVM can vectorise. PyPI's Numba has no vector maths library.

Each is a truncated Taylor series on a reduced range. The tests hold the stated error bounds.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from episieve.maths.compiling import inlined

single = np.float32  # Numba widens a sum of float32 and a plain literal to float64, which halves the lanes
LOG_TWO = math.log(2)
ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
ROOT_HALF_BITS_SINGLE = int(single(math.sqrt(0.5)).view(np.int32))


def _reinterpret(source: Any, target: Any) -> Any:
    def typed(_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typed)


_bits_of_double = _reinterpret(types.float64, types.int64)
_double_of_bits = _reinterpret(types.int64, types.float64)
_bits_of_single = _reinterpret(types.float32, types.int32)
_single_of_bits = _reinterpret(types.int32, types.float32)


@inlined
def exp_single(value: float | single) -> single:
    """Relative error below 3e-7 from -80 to 80. Arguments beyond are taken as those ends."""
    x = min(max(single(value), single(-80)), single(80))
    twos = np.floor(x * single(1 / LOG_TWO) + single(0.5))
    # log 2 comes in two parts, the first so short that its product is exact.
    x = (x - twos * single(0.693359375)) - twos * single(LOG_TWO - 0.693359375)
    series = single(1 / 24) + x * (single(1 / 120) + x * single(1 / 720))
    series = single(1) + x * (single(1) + x * (single(1 / 2) + x * (single(1 / 6) + x * series)))
    return single(series * _single_of_bits(np.int32((np.int32(twos) + 127) << 23)))


@inlined
def log_single(value: single) -> single:
    """Relative error below 3e-7 for positive normal numbers."""
    bits = _bits_of_single(value)
    twos = np.int32(np.int32(bits - ROOT_HALF_BITS_SINGLE) >> 23)
    mantissa = _single_of_bits(np.int32(bits - (twos << 23)))
    x = (mantissa - single(1)) / (mantissa + single(1))
    y = x * x
    series = single(2) + y * (single(2 / 3) + y * (single(2 / 5) + y * (single(2 / 7) + y * single(2 / 9))))
    return single(single(twos) * single(LOG_TWO) + x * series)


@inlined
def log_double(value: float) -> float:
    """Relative error below 2e-15 for positive normal numbers."""
    bits = _bits_of_double(value)
    twos = (bits - ROOT_HALF_BITS) >> 52
    mantissa = _double_of_bits(bits - (twos << 52))
    x = (mantissa - 1) / (mantissa + 1)
    y = x * x
    z = y * y
    even = 2 + z * (2 / 5 + z * (2 / 9 + z * (2 / 13 + z * (2 / 17))))
    odd = 2 / 3 + z * (2 / 7 + z * (2 / 11 + z * (2 / 15)))
    return float(np.int32(twos) * LOG_TWO + x * (even + y * odd))


@inlined
def sine_and_cosine(turn: single) -> tuple[single, single]:
    """Of the angle 2π·turn, for a turn from -1/2 to 1/2. Absolute error below 1e-6."""
    x = turn * single(math.pi)
    y = x * x
    sine = single(-1 / 5040) + y * (single(1 / 362880) + y * single(-1 / 39916800))
    sine = x * (single(1) + y * (single(-1 / 6) + y * (single(1 / 120) + y * sine)))
    cosine = single(-1 / 720) + y * (single(1 / 40320) + y * (single(-1 / 3628800) + y * single(1 / 479001600)))
    cosine = single(1) + y * (single(-1 / 2) + y * (single(1 / 24) + y * cosine))
    return single(2) * sine * cosine, (cosine - sine) * (cosine + sine)


STIRLING_FROM = 16


@inlined
def log_falling_factorial(top: float, bottom: float) -> float:
    """log(top! / bottom!) by Stirling's series, for top ≥ bottom ≥ STIRLING_FROM.

    The error is below 1e-6 plus 4e-15 of log(top!).
    """
    series = (top + 0.5) * log_double(top) - (bottom + 0.5) * log_double(bottom)
    return series + (bottom - top) * (1 + np.float64(single(1 / 12) / (single(top) * single(bottom))))
