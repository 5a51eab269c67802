"""Branch-free exp and logs, which LLVM can vectorise. PyPI's Numba has no vector maths library.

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
def flushed(value: Any, real: Any) -> Any:
    """Round a tiny value to 0. One that decays would turn subnormal, on which some processors are very slow."""
    return real(0) if value < real(1e-20) else value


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
def _twice_artanh(x: single) -> single:
    y = x * x
    return x * (single(2) + y * (single(2 / 3) + y * (single(2 / 5) + y * (single(2 / 7) + y * single(2 / 9)))))


@inlined
def log_single(value: single) -> single:
    """Relative error below 3e-7 for positive normal numbers."""
    bits = _bits_of_single(value)
    twos = np.int32(np.int32(bits - ROOT_HALF_BITS_SINGLE) >> 23)
    mantissa = _single_of_bits(np.int32(bits - (twos << 23)))
    return single(single(twos) * single(LOG_TWO) + _twice_artanh((mantissa - single(1)) / (mantissa + single(1))))


@inlined
def log_double(value: float) -> float:
    """Relative error below 2e-15 for positive normal numbers."""
    bits = _bits_of_double(value)
    # Without AVX-512, vectors of int64 can be neither shifted with their sign nor converted.
    exponent = np.int64(np.uint64(bits - ROOT_HALF_BITS + (1024 << 52)) >> np.uint64(52))
    twos = _double_of_bits(exponent | (1075 << 52)) - (2.0**52 + 1024)
    mantissa = _double_of_bits(bits - ((exponent - 1024) << 52))
    x = (mantissa - 1) / (mantissa + 1)
    y = x * x
    z = y * y
    even = 2 + z * (2 / 5 + z * (2 / 9 + z * (2 / 13 + z * (2 / 17))))
    odd = 2 / 3 + z * (2 / 7 + z * (2 / 11 + z * (2 / 15)))
    return float(twos * LOG_TWO + x * (even + y * odd))


@inlined
def log_ratio(top: single, bottom: single, difference: single) -> single:
    """log(top / bottom). Given their exact difference, the relative error stays below 1e-6 however near they are."""
    bits = _bits_of_single(bottom)
    twos = np.int32(np.int32(_bits_of_single(top) - bits + np.int32(1 << 22)) >> 23)
    near = _single_of_bits(np.int32(bits + (twos << 23)))
    return single(single(twos) * single(LOG_TWO) + _twice_artanh((top - near if twos else difference) / (top + near)))


@inlined
def log_factorial_rest(x: single) -> single:
    """log(x!) - x log(x) + x, which is small enough for singles. The error is below 4e-6 for x from 1e-6 to 1e15."""
    far = x + single(3)  # where Stirling's series holds
    inverse = single(1) / far
    square = inverse * inverse
    series = inverse * (single(1 / 12) + square * (single(-1 / 360) + square * single(1 / 1260)))
    steps = (x + single(1)) * (x + single(2)) * square
    logs = x * log_ratio(far, x, single(3)) + single(0.5) * log_single(single(math.tau) * far / (steps * steps))
    return single(logs - single(3) + series)


STIRLING_FROM = 16


@inlined
def log_falling_factorial(top: float, bottom: float) -> float:
    """log(top! / bottom!) by Stirling's series, for top ≥ bottom ≥ STIRLING_FROM.

    The error is below 1e-6 plus 4e-15 of log(top!).
    """
    series = (top + 0.5) * log_double(top) - (bottom + 0.5) * log_double(bottom)
    return series + (bottom - top) * (1 + np.float64(single(1 / 12) / (single(top) * single(bottom))))
