"""Tell running totals from new counts, by the column's name and by how well each reading explains the values."""

import math
from typing import NamedTuple

import numpy as np

from episieve.data.cells.advice import Offer
from episieve.data.cells.names import meanings
from episieve.data.cells.table import Table
from episieve.data.layout.cumulative_odds import odds_of_totals, steps_of
from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Integers, Mask
from episieve.text.words import quoted

# Thresholds on the log odds. Most columns hold new counts, so running totals need _CLOSE just to break even.
_CLOSE, _LIKELY, _CERTAIN, _OVERWHELMING = 2.0, 3.0, 15.0, 150.0
_SOME_STEPS = 10
_MANY_DROPS = 30
_LONGEST_SLIP = 14  # reports
_RECENT_RISES = 6  # they show how much a total gains in one report


class Course(NamedTuple):
    odds: float  # the log odds of running totals against new counts
    often_falls: bool  # too often and too far for corrections
    keeps_rising: bool
    steps: int
    rise: float  # the sum of all changes


def course_of(region: Integers, day: Integers, value: Doubles) -> Course:
    steps = steps_of(region, day, value)
    # A lone fall amid rises may be a total that starts again. New counts fall more often than that.
    falls_near = np.convolve(np.r_[steps.change < 0, True, True], np.ones(_RECENT_RISES + 3))[2 : len(steps.change) + 2]
    again = restarts(steps.before, steps.change, (falls_near == 1) & (steps.place >= _RECENT_RISES))
    steps = steps._replace(before=steps.before * ~again, change=steps.change + steps.before * again)
    rises, falls = int((steps.change > 0).sum()), int((steps.change < 0).sum())
    # A correction takes a little off a total; new counts fall by a good part of themselves.
    plunges = int((steps.change < -0.3 * np.abs(steps.before)).sum())
    # A series that is constant apart from one or two jumps is no evidence for either reading.
    moves = rises + falls > 2 or ((steps.change != 0) & (np.abs(steps.change) < 0.3 * steps.before)).any()
    drops = int((steps.change < -0.05 * np.abs(steps.before)).sum())
    plainly_new = drops > max(_MANY_DROPS, rises / 4)  # this saves computing the odds for most long series
    odds = -math.inf if plainly_new else odds_of_totals(steps) if moves else 0.0
    if steps.change.sum() < -0.1 * steps.before[steps.place == 0].sum():  # no total ends far below its start
        odds = min(odds, 0.0)
    often_falls = falls > 0.25 * (rises + falls) and (falls > 1 or plunges > 0) and odds < _LIKELY
    rarely_falls = falls <= max(0.05 * (rises + falls), rises >= 6) and plunges <= 0.02 * rises
    return Course(odds, often_falls, rarely_falls and rises >= 2, len(steps.change), float(steps.change.sum()))


def restarts(before: Doubles, change: Doubles, among: Mask | bool = True) -> Mask:
    """The steps at which a running total begins again, as it does with a new year or season."""
    found = (change < -0.3 * np.abs(before)) & among
    for step in np.flatnonzero(found).tolist():
        rise = change[max(step - _RECENT_RISES, 0) : step].clip(0).mean() if step else 0
        total = before[step] + change[step]
        # After a slip the total comes back in one leap, and after a restart it climbs.
        is_slip = change[step + 1 : step + 1 + _LONGEST_SLIP].max(initial=0) >= max(-0.8 * change[step], 3 * rise)
        found[step] = not is_slip and abs(total - rise) < abs(change[step] - rise) / 2
    return np.asarray(found)


def rise_of(region: Integers, day: Integers, value: Doubles) -> float | None:
    """By how much a column of running totals rises in all; None for a column that does not look like one."""
    course = course_of(region, day, value)
    return course.rise if course.keeps_rising or course.odds > _LIKELY else None


def decide_cumulative(table: Table, name: str | None, course: Course, given: bool | None, warnings: list[str]) -> bool:
    """Name and content must agree. `name` is None for a table with a column a day, where only the content speaks."""
    name_says, (odds, often_falls, keeps_rising, steps, _) = meanings(name or ""), course
    subject = f"The values in column {quoted(name)}" if name in table.own_names else "The counts"
    if given is not None:
        if given and often_falls:
            warnings.append(f"{subject} often fall, as new counts do, but --cumulative was given.")
        return given

    def undecided(reason: str) -> InputError:
        totals = Offer("use {} if these are running totals", cumulative=True)
        return table.error(f"{reason}.", None, name, [totals, Offer("{} if they are new counts", cumulative=False)])

    if "cumulative" in name_says:
        if often_falls:
            raise undecided("the name says running totals, but the values often fall")
        return True
    if "new" in name_says:
        if odds > _OVERWHELMING:
            raise undecided("the name says new counts, but the values move as running totals do")
        if odds > _CERTAIN:
            warnings.append(f"{subject} move as running totals do, but were read as new. If not, use --cumulative.")
        return False
    if "total" in name_says:
        if often_falls or (odds < -_CERTAIN and not keeps_rising):
            return False
        if odds < (-_LIKELY if keeps_rising else _LIKELY):
            raise undecided("a total may be a day's or a running one, and the values do not show which")
        if odds < _CERTAIN:
            warnings.append(f"{subject} were read as running totals. If not, use --no-cumulative.")
        return True
    if name is None and odds > (_LIKELY if keeps_rising and steps >= _SOME_STEPS else _CERTAIN):
        if odds < _OVERWHELMING:
            warnings.append(f"{subject} hardly ever fall and were read as running totals. If not, use --no-cumulative.")
        return True
    if odds > _CERTAIN:
        raise undecided("the values move as running totals do, but the name does not say so")
    # A few rising counts are usually the start of an outbreak, so a short series needs stronger evidence.
    least_odds = math.inf if steps < 5 else _LIKELY if steps < _SOME_STEPS else _CLOSE
    if odds > (-_LIKELY if name is None and keeps_rising else least_odds):
        raise undecided("the values hardly ever fall, which fits both running totals and a growing outbreak")
    if keeps_rising or odds > 0:
        warnings.append(f"{subject} hardly fall and were read as new counts. If not, use --cumulative.")
    return False
