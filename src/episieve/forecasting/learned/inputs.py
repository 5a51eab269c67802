"""What the network sees of a series. Training and forecasting share this file, so a change needs new weights.

A *window* is [example, weeks ago]: the log of one more than each week's count, and NaN where that is unknown. Nearly
every input is a difference of such logs, so that it means the same for any disease and any size of place.
"""

from typing import Any, NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Singles

YEAR = 365.25 / 7
YEARS_AGO = np.round(YEAR * np.arange(1, 7)).astype(int)
WINDOW = 372  # weeks: the same date six years ago, and the year before it
AROUND = np.array([-8, -4, -2, -1, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 26])  # weeks after the same date of a past year
OLDER = ((13, 16), (16, 20), (20, 26), (26, 39), (39, 52))  # stretches of weeks ago, of which only the mean is seen
SAME_SEASON = np.exp(-0.5 * (((np.arange(WINDOW) + YEAR / 2) % YEAR - YEAR / 2) / 4) ** 2).astype(np.float32)


class Examples(NamedTuple):
    own: Singles
    pool: Singles  # the curve that the series of its pool have in common
    history: Singles  # moved by whole years to end within the last, and on any scale
    day: Doubles  # [example]: the last day of the last week, NaN without dates
    pool_size: Doubles  # [example]
    nowcast_error: Doubles  # [example, 2]: the standard deviations of the last two weeks' logs


def last_known(window: Singles) -> Singles:
    """The level from which the network forecasts growth."""
    return np.asarray(np.nan_to_num(window[np.arange(len(window)), np.isnan(window).argmin(axis=1)]))


def inputs_of(examples: Examples) -> Singles:
    """[example, input]. What is unknown is 0, and other inputs tell how much is known."""
    own, pool, history = (each - last_known(each)[:, None] for each in examples[:3])
    columns: list[Any] = [
        *_course(own, last_known(examples.own)),
        *_course(pool, last_known(examples.pool)),
        *(_mean((own - pool)[:, :weeks]) for weeks in (4, 13, 52, WINDOW)),
        *(_correlation(_growth(own, weeks), _growth(pool, weeks)) for weeks in (1, 4)),
        np.log(examples.pool_size) / 2,
        *_past_years(history - _highest(history)[:, None], own),
        *_calendar(examples.day),
        5 * examples.nowcast_error,
    ]
    return np.arcsinh(2 * np.nan_to_num(np.column_stack(columns).astype(np.float32)))


def _course(logs: Singles, level: Singles) -> list[Any]:
    """Of one curve, whose `logs` are relative to its last `level`."""
    growth, known = _growth(logs, 1), ~np.isnan(logs)
    # Among few cases the roughness is mostly chance, which says little of the weeks in a wave.
    size = np.exp(np.nan_to_num(logs + level[:, None]))
    weights, bends = (size / (size + 20))[:, :-2], np.abs(_growth(growth, 1))
    roughness = [_mean(bends[:, :weeks], weights[:, :weeks]) for weeks in (6, 26, WINDOW)]
    recent = np.nan_to_num(logs[:, :26], nan=-99)
    return [
        logs[:, 1:13],
        *(_mean(logs[:, start:stop]) for start, stop in OLDER),
        2 * growth[:, :4],
        growth[:, :3] / (3 * roughness[1] + 0.05)[:, None],
        known[:, :4],
        *(known[:, :weeks].mean(axis=1) for weeks in (13, 52, WINDOW)),
        level / 5,
        np.exp(-level / 2),
        *(np.log(each + 0.02) / 2 + 1 for each in roughness),
        *(np.log(_mean(np.abs(_growth(logs, 4)[:, :weeks])) + 0.05) / 2 for weeks in (26, WINDOW)),
        *(_correlation(growth[:, :weeks], growth[:, 1 : weeks + 1]) for weeks in (26, WINDOW - 2)),
        *(_highest(logs[:, :weeks]) for weeks in (13, 26, 52, WINDOW)),
        *(_highest(-logs[:, :weeks]) for weeks in (13, 26, 52)),
        *(np.log(_mean(np.exp(logs[:, :weeks])) + 1e-3) for weeks in (20, 52, WINDOW)),
        recent.argmax(axis=1) / 13,
        _highest(growth[:, :26]),
        *_past_years(logs, logs),
        *_analogues(logs),
    ]


def _past_years(logs: Singles, own: Singles) -> list[Singles]:
    """What followed the same date in other years, and how well such years have foretold `own`."""
    same_date = logs[:, YEARS_AGO]
    moves = logs[:, YEARS_AGO - AROUND[:, None]] - same_date[:, None]  # [example, weeks after, year]
    usual = _mean(moves)
    peaks = _highest(logs[:, YEARS_AGO[:, None] + np.arange(-26, 26)], np.nan)
    burdens = np.log(_mean(np.exp(logs[:, YEARS_AGO[:, None] + np.arange(20)]), otherwise=np.nan) + 1e-3)
    yearly = _mean(_growth(logs, 4)[:, YEARS_AGO + np.arange(52)[:, None]], otherwise=np.nan)
    return [
        usual,
        moves[:, [2, 4, 5, 7, 9], 0],
        _mean(np.abs(moves - usual[..., None])[:, [4, 7, 9, 12]]),
        np.sqrt((~np.isnan(moves[:, [1, 7, 14]])).sum(axis=2)) / 2,
        *(each for values in (same_date, peaks, burdens) for each in (_mean(values), values[:, 0])),
        *(_correlation(_growth(own, 4)[:, :weeks], yearly[:, :weeks]) for weeks in (13, 52)),
    ]


def _analogues(logs: Singles) -> list[Singles]:
    """What followed the past weeks that had a like level and growth: at any date, and in the same season."""
    short, long = _growth(logs, 2)[:, :-4], _growth(logs, 6)
    gaps = logs[:, :-6] / 0.5, (short - short[:, :1]) / 0.3, (long - long[:, :1]) / 0.8
    likeness = np.exp(-np.nan_to_num(sum(each**2 for each in gaps), nan=200).clip(max=200)[:, 8:] / 8)
    found = []
    for weights in np.square(np.square(likeness)), likeness * SAME_SEASON[8:-6]:
        found += [_mean(_growth(logs, weeks)[:, 8 - weeks : -6], weights, 0.3) for weeks in (1, 2, 4, 8)]
        found.append(np.log1p(weights.sum(axis=1)) / 2)
    return found


def _calendar(day: Doubles) -> list[Doubles]:
    """The weeks around New Year, when schools close and reports lag in much of the world."""
    since = (day / 7 + YEAR / 2) % YEAR - YEAR / 2
    angle = 2 * np.pi * since / YEAR
    return [np.maximum(1 - np.abs(since[:, None] - np.arange(-4, 5)), 0), np.sin(angle), np.cos(angle)]


def _growth(logs: Singles, weeks: int) -> Singles:
    return logs[:, :-weeks] - logs[:, weeks:]


def _mean(values: Singles, weights: Singles | None = None, prior: float = 0.0, otherwise: float = 0.0) -> Singles:
    """Over the last axis, of what is known. `prior` is the weight of a further value of 0."""
    known = ~np.isnan(values)
    weights = known.astype(np.float32) if weights is None else known * weights
    total = weights.sum(axis=-1)
    mean = np.einsum("...k,...k->...", np.where(known, values, 0), weights) / (total + prior + 1e-9)
    return np.where(total > 0, mean, otherwise)


def _highest(values: Singles, otherwise: float = 0.0) -> Singles:
    return np.asarray(np.nan_to_num(np.fmax.reduce(values, axis=-1), nan=otherwise))


def _correlation(one: Singles, other: Singles) -> Singles:
    """Around 0, and shrunk towards it where there is little to compare."""
    known = ~np.isnan(one + other)
    one, other = np.where(known, one, 0), np.where(known, other, 0)
    product, first, second = (np.einsum("nk,nk->n", *each) for each in ((one, other), (one, one), (other, other)))
    count = known.sum(axis=1)
    return np.asarray(product / np.sqrt(first * second + 1e-4) * count / (count + 4))
