"""How many days each row covers. A gap is either days that nobody reported, or a longer report.

A region's opening rows are read together. Each later row is read from itself and the rows before it, once and for all.
"""

import math
from collections.abc import Sequence

import numpy as np

from episieve.maths.arrays import Doubles, Integers, Mask

DAY, VALUE, IMPORTED, DAYS = range(4)  # the columns of `Editions.rows`
DENOMINATOR = IMPORTED  # a series has at most one of the two, and both add up as its values do
ROW_COLUMNS = ("day", "value", "imported", "days")
_OPENING_ROWS = 4  # or those of the first eight days, if they are more
_MEMORY = 28  # so many recent gaps show whether reports are occasional
_MISSING_WEEK = 12  # among weekly rows a shorter gap is a report moved by a holiday
_MOST_SUCCESSIVE = 0.4  # of the gaps. Occasional reports fall on successive days now and then
_DECISIVE = 3.0  # log odds
_LEAST_NOISE = 0.25  # the least standard deviation of the log of cases a day


def spans_of(day: Integers, value: Doubles, usual: int | None, irregular: bool = False) -> Integers:
    """The days that each row covers, up to and including its own. `usual` is for what the rows do not show."""
    steps = np.diff(day)
    if not len(steps) or (steps == 1).all() or (steps == 7).all():
        return np.full(len(day), steps[0] if len(steps) else usual or 1)
    spans = [1, *steps.tolist()] if irregular else _spans_in_turn(day.tolist(), value.tolist(), usual)
    if irregular or spans[1] > 1:
        week_later = np.flatnonzero(day == day[0] + 7)
        spans[0] = spans[week_later[0]] if len(week_later) else 7 if usual == 7 and spans[1] > 3 else spans[1]
    return np.array(spans)


def spans_from_starts(day: Integers, value: Doubles, usual: int | None, irregular: bool = False) -> Integers:
    """The same for rows that are dated by their first day. The last is taken to be like those before it."""
    spans = spans_of(day, np.r_[np.nan, value[:-1]], usual, irregular)
    week_before = np.flatnonzero(day == day[-1] - 7)
    last = spans[week_before[0] + 1] if len(week_before) else np.sort(spans[-3:])[min(len(spans), 3) // 2]
    return np.append(spans[1:], last)


def rows_between_weeks(day: Integers, value: Doubles) -> Mask:
    """The empty rows of a file that has a row for every day but a figure only once a week."""
    filled = np.flatnonzero(~np.isnan(value))
    if not 2 < len(filled) < len(day):
        return np.zeros(len(day), dtype=bool)
    gaps = np.diff(day[filled])
    weekly = (gaps % 7 == 0) & (np.diff(filled) == gaps) & (spans_of(day[filled], value[filled], None)[1:] == 7)
    weekly &= np.r_[gaps[1] % 7 == 0, (gaps[:-1] % 7 == 0) | (gaps[:-1] == 1)]
    gap_of_row = (filled.searchsorted(np.arange(len(day))) - 1).clip(0, len(gaps) - 1)
    return np.asarray(weekly[gap_of_row] & np.isnan(value))


def _spans_in_turn(days: list[int], values: list[float], usual: int | None) -> list[int]:
    gaps = [0, *np.diff(days).tolist()]
    opening = max(_OPENING_ROWS, sum(day <= days[0] + 7 for day in days[:8]))
    spans, rates, run, odds = [1] * len(days), list[float](), 0, 0.0
    for row, gap in enumerate(gaps):
        run = run + 1 if gap > 1 else 0
        if run:
            known = max(row + 1, opening)
            if (run > 1 and spans[row - 1] > 1) or _is_occasional(gaps[max(known - _MEMORY, 1) : known]):
                longer = True
            else:
                # A source that turns weekly shows it at once. A shorter gap is far more often a lost row.
                odds = min(max(0.7 * odds, -2.0), 5.0) + _odds_by_size(values[row], gap, rates[-14:])
                longer = odds > _DECISIVE * (gap != 7) or _keeps_a_schedule(days[row - run : row + 1])
            if longer:
                spans[row] = _span(gap, gaps[max(row - run + 1, row - 8) : known], usual)
        if values[row] >= 0:
            rates.append(values[row] / spans[row])
    return spans


def _is_occasional(gaps: list[int]) -> bool:
    """Whether the rows of late have hardly ever come on successive days."""
    return gaps.count(1) <= _MOST_SUCCESSIVE * len(gaps) and gaps[-4:-1] != [1, 1, 1]


def _keeps_a_schedule(days: list[int]) -> bool:
    """Whether rows that are all more than a day apart come on fixed weekdays, or at a fixed distance."""
    gaps = np.diff(days).tolist()
    repeats = sum(day - 7 in days or gap % 7 == 0 for day, gap in zip(days[1:], gaps, strict=True))
    weekly = len(gaps) > 1 and gaps[-1] % 7 == gaps[-2] % 7 == 0
    return weekly or repeats >= max(3, len(gaps) / 2) or (len(gaps) >= 6 and len(set(gaps)) == 1)


def _odds_by_size(value: float, gap: int, rates: Sequence[float]) -> float:
    """The log odds that a count holds all `gap` days and not one, from the cases a day before it."""
    if len(rates) < 3 or gap > 8 or not 0 <= value < math.inf:
        return 0.0
    recent, half = rates[-7:], len(rates) // 2
    level, logs = max(sum(recent) / len(recent), 0.5), [math.log(rate + 0.5) for rate in recent]
    if half >= 3:  # fast growth across a gap must not pass for a longer report
        level *= max((sum(rates[-half:]) + 5) / (sum(rates[-2 * half : -half]) + 5), 1) ** ((gap + 3) / half)
    centre = sum(logs) / len(logs)
    variance = max(sum((each - centre) ** 2 for each in logs) / (len(logs) - 1), _LEAST_NOISE**2 + 1 / level)
    return math.log(gap) * (math.log(max(value, 0.5) / level) - math.log(gap) / 2) / variance


def _span(gap: int, recent: list[int], usual: int | None) -> int:
    """Of a report that covers several days. Where the rows keep to whole weeks, a longer gap holds missing ones."""
    if (unit := math.gcd(*recent)) % 7 == 0:
        return 7 if usual == 7 else unit
    return 7 if gap >= _MISSING_WEEK and recent.count(7) >= len(recent) / 4 else gap
