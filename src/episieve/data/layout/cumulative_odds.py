"""How well a column is predicted, row by row, as new counts and as a running total.

New counts scatter by at least their square root. A running total scatters only by that of its rise, may stand still,
and falls only for a correction. Each reading is averaged over some simple forecasts and some sizes of noise.
"""

from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Integers

_MOST_STEPS = 10_000
_WINDOWS = (1, 3, 7)
_TRENDS = ((1, 1), (1, 4), (3, 3), (3, 7), (7, 7))  # window sizes for the level and for the growth rate
# Each row is a share of the Poisson variance, a relative noise, and a prior weight. The first suits modelled counts.
_NOISES = np.array([(0, 0, 0.01), *((1, relative, 0.198) for relative in (0, 0.03, 0.1, 0.25, 0.6))])
_STANDSTILLS = (0.005, 0.3)  # the chance that a total has not been brought up to date
_CORRECTIONS = (0.01, 0.15)
_ROUNDING = 0.3  # a variance
_WILD = 0.003  # the chance of a count of any size


class Steps(NamedTuple):
    """Each change from a region's report to its next."""

    before: Doubles
    change: Doubles
    days: Integers
    place: Integers  # how many steps of the region come before it


def steps_of(region: Integers, day: Integers, value: Doubles) -> Steps:
    known = np.isfinite(value)
    order = np.lexsort((day[known], region[known]))
    region, day, value = region[known][order], day[known][order], np.clip(value[known][order], -1e18, 1e18)
    follows = (np.diff(region) == 0) & (np.diff(day) > 0)
    owner = region[1:][follows]
    place = np.arange(len(owner)) - owner.searchsorted(owner)
    return Steps(value[:-1][follows], np.diff(value)[follows], np.diff(day)[follows], place)


def odds_of_totals(steps: Steps) -> float:
    """The log odds of running totals against new counts. To save time, a large file is judged by some regions."""
    kept = (np.cumsum(steps.place == 0) - 1) % (len(steps.place) // _MOST_STEPS + 1) == 0
    before, change, days, place = steps.before[kept], steps.change[kept], steps.days[kept], steps.place[kept]
    count, usable = (before + change).clip(0), (place > 0) & (before > 0)
    if not usable.any():
        return 0.0
    any_size = 1 / ((np.abs(change) + 1) * np.log(np.maximum(before, count) + 3))
    as_new = _count_chances(count, _forecasts(before.clip(0), place + 1))

    # A fall is often a slip that the next row undoes. Neither step says how fast the total rises.
    fall = np.roll(change, 1).clip(None, 0) * (place > 0)
    last_clean = np.maximum.accumulate(np.arange(len(change)) * (((change >= 0) & (fall == 0)) | (place == 0)))
    rise, total = (np.roll(each[last_clean], 1) for each in (change.clip(0) / days, before.clip(1)))
    # While an outbreak grows steadily, a total rises by a fixed share of itself.
    shares = [
        _means(rise, sizes).clip(0) / _means(total, sizes).clip(1) for sizes in (place.clip(1, 4), place.clip(1, 10))
    ]
    forecasts = np.vstack([_forecasts(rise, place), shares * before.clip(0)]) * days
    rises, after = _count_chances(change.clip(0), forecasts), fall < 0
    undone = _count_chances((change + fall)[after].clip(0), 2 * forecasts[:, after])
    rises[..., after] = 0.45 * (rises[..., after] + undone * (change + fall >= 0)[after]) + 0.1 * any_size[after]

    def evidence(chances: Doubles) -> float:
        logs = np.log((1 - _WILD) * chances + _WILD * any_size) @ usable + np.log(_NOISES[:, 2:] / chances.shape[1])
        return float(np.logaddexp.reduce(logs, axis=None))

    as_totals = [
        evidence(np.where(change < 0, falls * any_size, (1 - falls) * ((1 - still) * rises + still * (change == 0))))
        for still in _STANDSTILLS
        for falls in _CORRECTIONS
    ]
    return float(np.logaddexp.reduce(as_totals) - np.log(len(as_totals)) - evidence(as_new))


def _means(values: Doubles, sizes: Integers, back: Integers | int = 0) -> Doubles:
    """The mean of the `sizes` values that end `back` places before each value."""
    sums, stop = np.r_[0, np.cumsum(values)], (np.arange(1, len(values) + 1) - back).clip(0)
    return np.asarray((sums[stop] - sums[(stop - sizes).clip(0)]) / sizes)


def _forecasts(last: Doubles, known: Integers) -> Doubles:
    """[forecast, step]: a week ago, recent means, and steady growth. `known` counts the values up to each step."""
    logs, found = np.log(last + 0.5), [np.where(known >= 7, np.roll(last, 6), last)]
    found += [_means(last, known.clip(1, window)).clip(0) for window in _WINDOWS]
    for level_window, growth_window in _TRENDS:
        size, half = known.clip(1, level_window), (known // 2).clip(1, growth_window)
        growth = (_means(logs, half) - _means(logs, half, half)) / half * (known > 1)
        found.append((np.exp(_means(logs, size) + growth * (size + 1) / 2) - 0.5).clip(0))
    return np.array(found)


def _count_chances(count: Doubles, forecasts: Doubles) -> Doubles:
    """[noise, forecast, step], under Student's law with 4 degrees of freedom."""
    share, relative = _NOISES[:, 0, None, None], _NOISES[:, 1, None, None]
    spread = 4 * (share * forecasts + (relative * forecasts) ** 2 + _ROUNDING)

    def below(bound: Doubles) -> Doubles:
        distance = bound - forecasts
        ratio = distance / np.sqrt(spread + distance**2)
        return np.asarray(ratio * (0.75 - 0.25 * ratio**2) + 0.5)

    return np.asarray((below(count + 0.5) - np.where(count >= 0.5, below(count - 0.5), 0)).clip(0))
