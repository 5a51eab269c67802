"""The outer layer's particles: their uniform priors and their jitter."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Keys
from episieve.maths.compiling import helper, kernel
from episieve.maths.elementary import exp_single
from episieve.maths.keyed import Key, fill_normals, fill_uniforms, normal, subkey

# Adaptive jitter starts at this share of the prior's range and falls as 1 / (1 + day / SETTLING_DAYS).
OPENING_SHARE, SETTLING_DAYS = 0.05, 8
LEAP_SHARE, LARGEST_LEAP = 0.3, 0.7  # a leap's usual and largest deviation, as shares of the prior's range


class Parameter(NamedTuple):
    """Uniform from `low` to `high`, or uniform in the logarithm. Equal ends fix it."""

    name: str
    low: float
    high: float
    jitter: float  # the standard deviation of a day's step, on the scale on which the prior is uniform
    logarithmic: bool = False
    leap_chance: float = 0.0  # the daily chance of a much larger step, for an abrupt change


class Jitter(NamedTuple):
    """What sets the size of the parameters' moves."""

    day: int  # counted from the start of the series
    leap_factor: float = 1.0  # a factor on one day's chance of a leap, and on its variance
    days: int = 1  # the number of days whose moves are made at once


class Prior:
    def __init__(self, parameters: Sequence[Parameter], adaptive: bool) -> None:
        self.names = [each.name for each in parameters]
        self._logarithmic = np.array([each.logarithmic and each.low < each.high for each in parameters])
        self._ends = np.array([(each.low, each.high) for each in parameters], dtype=float)
        self._ends[self._logarithmic] = np.log(self._ends[self._logarithmic])
        self._width = self._ends[:, 1] - self._ends[:, 0]
        steps = np.minimum([each.jitter for each in parameters], self._width)
        opening, leap_chances = OPENING_SHARE * self._width * adaptive, [each.leap_chance for each in parameters]
        self._moves = np.ascontiguousarray(np.c_[self._ends, self._logarithmic, steps, opening, leap_chances])

    def draw(self, random: np.random.Generator, count: int) -> Doubles:
        """One row for each particle."""
        values: Doubles = self._ends[:, 0] + self._width * random.random((count, self._width.size))
        values[:, self._logarithmic] = np.exp(values[:, self._logarithmic])
        return values

    def jitter(self, values: Doubles, keys: Keys, day: int, leap_factor: float = 1.0, days: int = 1) -> Doubles:
        if not days:
            return values
        leap = min(LEAP_SHARE * math.sqrt(leap_factor), LARGEST_LEAP)
        settled, leaps = 1 + day / SETTLING_DAYS, leap_factor + days - 1
        return _truncated_normal(values, keys, self._moves, settled, days, leaps, leap)


@kernel
def _truncated_normal(
    values: Doubles, keys: Keys, moves: Doubles, settled: float, days: int, leaps: float, leap: float
) -> Doubles:
    """Move each value within its range, by rejection. No step is wider than that, so at least 1 try in 3 succeeds."""
    moved, changes = np.empty_like(values), np.empty(keys.size, np.float32)
    for column in range(values.shape[1]):
        low, high, logarithmic, least, opening, leap_chance = moves[column]
        step, leap_step = min(max(least, opening / settled) * math.sqrt(days), high - low), leap * (high - low)
        if low == high:
            moved[:, column] = low
            continue
        if logarithmic:
            low, high = math.exp(low), math.exp(high)
        fill_normals(keys[:1], column, changes)
        for row in range(keys.size):
            changes[row] *= step
        if logarithmic:
            for row in range(keys.size):
                changes[row] = exp_single(changes[row])
        for row in range(keys.size):
            centre = min(max(values[row, column], low), high)
            moved[row, column] = centre * changes[row] if logarithmic else centre + changes[row]
        if leap_chance:
            fill_uniforms(keys[:1], -2 - column, changes)
        for row in range(keys.size):
            leaps_now = leap_chance > 0 and changes[row] < leaps * leap_chance
            if leaps_now or not low <= moved[row, column] <= high:
                centre, key = min(max(values[row, column], low), high), subkey(~keys[row], column)
                size = leap_step if leaps_now else step
                moved[row, column] = _try_until_within(key, centre, size, low, high, logarithmic)
    return moved


@helper
def _try_until_within(key: Key, centre: float, step: float, low: float, high: float, logarithmic: float) -> float:
    tries, value = 0, math.inf
    while value < low or value > high:
        change = step * normal(key, tries)
        value = centre * np.float64(exp_single(change)) if logarithmic else centre + change
        tries += 1
    return value
