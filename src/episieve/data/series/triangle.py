"""A region's latest dates, each with its count as it stood after each delay."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from episieve.data.series.editions import Editions
from episieve.data.series.reports import CaseSeries
from episieve.data.series.revisions import KNOWN, RevisionLog
from episieve.data.series.spacing import DAY, VALUE
from episieve.errors import InputError
from episieve.limits import MAX_DELAY_STEPS
from episieve.maths.arrays import Doubles, Integers
from episieve.options.reading import ReadOptions

MOST_DATES = 300  # older ones say nothing more of today's delays
USUAL_DATES = 90  # so many recent dates give the usual share reported after each delay
LONGEST_DAILY, LONGEST_WEEKLY = 56, 84  # days of delay, unless the user gives more
SETTLED = 0.02  # the share of a count that may still change after the longest delay
SLACK = 3  # days by which a weekly edition may come late and still be that week's
SURELY_SOME = 15  # if so many cases were due on the last dates and none came, the file was cut short


@dataclass(frozen=True, eq=False)
class Triangle:
    """The last date stands in column 0 today, the one before it in column 1, and so on."""

    series: CaseSeries  # all reports as they stand, with zeros for the dates that are still to be reported
    origin: int  # the last report date
    age: int  # of the last date, in days
    max_delay: int
    delays: Integers  # of each column, in days
    counts: Doubles  # [date, column] of the series' last dates. NaN where no edition showed it
    incomplete: int  # how many of the last dates
    editions: int
    gap: int = 0  # the usual days between them
    earliness: int = 0  # days by which the last came sooner after its week than usual
    silence: int = 0  # days before the origin in which editions came out, but with nothing new of this region
    stated: Doubles | None = None  # the share of each column, if the user gave it

    @property
    def step(self) -> int:
        return int(self.series.span[-1])

    @property
    def days(self) -> Integers:
        return self.series.day[-len(self.counts) :]

    @property
    def followed(self) -> int:
        """How many dates were seen both before and after they reached the longest delay."""
        return int(np.count_nonzero(~np.isnan(self.counts[:, -1] - self._before[0][:, -1])))

    @property
    def still_grows(self) -> bool:
        """Whether counts still rise in the last week of the longest delay that is followed by default."""
        shares = self.usual_shares(dates=USUAL_DATES)[-7 // self.step - 1 :]
        return self.max_delay in (LONGEST_DAILY, LONGEST_WEEKLY) and bool(shares[0] < 1 - SETTLED)

    @cached_property
    def changes(self) -> Doubles:
        """What each cell added since the edition that last showed its date, or since zero if none did."""
        return self.counts - np.nan_to_num(self._before[0])

    @cached_property
    def _before(self) -> tuple[Doubles, Integers]:
        """The count as it was last shown before each cell, and its column."""
        shown = np.where(np.isnan(self.counts), -1, np.arange(len(self.delays)))
        column = np.column_stack([np.full(len(shown), -1), np.maximum.accumulate(shown, axis=1)[:, :-1]])
        return np.where(column < 0, np.nan, np.take_along_axis(self.counts, column, axis=1)), column

    def change_rates(self, kind: Callable[[Doubles], Doubles] = np.positive, dates: int = MOST_DATES) -> Doubles:
        """For each column, its changes of that kind over the counts after them, in the last `dates` that reached it."""
        (before, column), width = self._before, len(self.delays)
        recent = np.arange(len(self.counts))[::-1, None] - np.arange(width) < dates
        rows, lasts = np.nonzero(~np.isnan(self.counts - before) & recent)
        firsts, after, before = column[rows, lasts] + 1, self.counts[rows, lasts], before[rows, lasts]
        change = kind(after - before) / (lasts + 1 - firsts)  # shared out over the delays that no edition showed

        def by_column(values: Doubles) -> Doubles:
            return np.cumsum(np.bincount(firsts, values, width + 1) - np.bincount(lasts + 1, values, width + 1))[:-1]

        size = np.abs(after) - (lasts - firsts) * (after - before).clip(0) / (lasts + 1 - firsts) / 2
        return np.asarray(by_column(change) / (by_column(size).clip(0) + 0.1))

    def usual_shares(self, kind: Callable[[Doubles], Doubles] = np.positive, dates: int = MOST_DATES) -> Doubles:
        """The share of the final count that is usually known after each column's delay, by the chain ladder."""
        if self.stated is not None:
            return self.stated
        kept = (1 - self.change_rates(kind, dates)).clip(0.001, 10)
        return np.append(np.cumprod(kept[:0:-1])[::-1], 1.0)


def triangle_of(
    editions: Editions, end: int | None, options: ReadOptions, pool: RevisionLog | None = None
) -> Triangle | None:
    """None if all dates are complete or their delays are unknown. A `pool` sets the last date and the longest delay."""
    revisions, series = editions.revisions, editions.as_read(end, options)
    if series is None or options.share or not (options.completeness or revisions is not None):
        return None
    if revisions is None or options.completeness:
        return _from_shares(series, np.array([*options.completeness, 1.0]))
    origin = max(int(revisions.editions[-1]), end if end is not None and revisions.additions else -(10**9))
    if not options.absent_is_zero:  # then an edition without a new row has left the region out, or is a stale copy
        revisions, pool = revisions.without_repeats(), pool and pool.without_repeats()
    if len(revisions.editions) < 2 or len(series.day) < 3 or np.ptp(series.span[-3:]):
        return None
    seen = origin if revisions.additions else int(revisions.editions[-1])
    series = _to_origin(series, pool or revisions, seen, options)
    step, max_delay = int(series.span[-1]), options.max_delay
    if max_delay is None:
        most = LONGEST_DAILY if step == 1 else LONGEST_WEEKLY
        longest = _from_revisions(series, pool or revisions, seen, most, options)
        max_delay = longest and _settled_after(longest)
    elif max_delay > step * MAX_DELAY_STEPS:
        raise InputError(f"--max-delay {max_delay} is too long: give at most {step * MAX_DELAY_STEPS} days.")
    if max_delay is None or (found := _from_revisions(series, revisions, seen, max_delay, options)) is None:
        return None
    return replace(found, origin=origin, silence=(origin - seen) * (origin - seen >= max(found.gap, step)))


def alike(triangle: Triangle, revisions: RevisionLog, options: ReadOptions) -> Triangle:
    """Another revision log's triangle of the same dates and delays."""
    revisions = revisions if options.absent_is_zero else revisions.without_repeats()
    return replace(triangle, counts=_counts(triangle.series, len(triangle.counts), triangle.delays, revisions, options))


def final_counts(triangle: Triangle, later: RevisionLog, options: ReadOptions) -> Doubles:
    """What the incomplete dates came to within the longest delay. NaN where the later revisions do not reach it."""
    dates = _file_dates(triangle.series, options)[-triangle.incomplete :]
    known = dates + triangle.max_delay
    return np.where(known <= later.editions[-1], _as_known(later, dates, known, triangle.step, options), np.nan)


def _from_shares(series: CaseSeries, shares: Doubles) -> Triangle:
    dates, step = _regular_dates(series), int(series.span[-1])
    counts, columns = np.full((dates, len(shares)), np.nan), np.arange(dates)[::-1].clip(max=len(shares) - 1)
    counts[np.arange(dates), columns] = series.count[-dates:]
    delays = step * np.arange(len(shares))
    origin, incomplete = int(series.day[-1]), min(len(shares) - 1, dates)
    return Triangle(series, origin, 0, int(delays[-1]), delays, counts, incomplete, 1, stated=shares)


def _regular_dates(series: CaseSeries) -> int:
    return min(int(np.argmin(np.r_[series.span[::-1] == series.span[-1], False])), MOST_DATES)


def _file_dates(series: CaseSeries, options: ReadOptions) -> Integers:
    """Delays count from the dates as the file gives them."""
    return series.day - (series.span - 1) * bool(options.week_start)


def _to_origin(series: CaseSeries, revisions: RevisionLog, origin: int, options: ReadOptions) -> CaseSeries:
    """Extend a series of additions with zeros up to the origin, since its last dates have had no case reported yet."""
    step, dates = int(series.span[-1]), _file_dates(series, options)
    # A week that is named by its first day counts from then on only if the file ever reports a week before its end.
    soonest = np.clip(np.min(revisions.changes[:, KNOWN] - revisions.changes[:, DAY]), 0, series.day[-1] - dates[-1])
    more = int(origin - dates[-1] - soonest) // step
    if more <= 0 or not options.absent_is_zero or options.end is not None or options.cumulative:
        return series
    # If cases of older dates went on coming and none of newer ones, the file was cut. Mere silence shows nothing.
    busy = revisions.changes[revisions.changes[:, VALUE] != 0, KNOWN].max(initial=dates[-1])
    recent, delays = dates[-max(7 // step, 3) :, None], busy - dates[-1] - step * np.arange(1, more + 1)[: 7 // step]
    if np.nansum(revisions.value_on(recent, recent + delays, 0.0)) / len(recent) > SURELY_SOME:
        return series
    day, span = np.r_[series.day, series.day[-1] + step * np.arange(1, more + 1)], np.r_[series.span, [step] * more]
    imported = None if series.imported is None else np.r_[series.imported, np.zeros(more)]
    return replace(series, day=day, span=span, count=np.r_[series.count, np.zeros(more)], imported=imported)


def _from_revisions(
    series: CaseSeries, revisions: RevisionLog, origin: int, max_delay: int, options: ReadOptions
) -> Triangle | None:
    step, dates = int(series.span[-1]), _file_dates(series, options)
    ages = np.arange(origin - dates[-1], max_delay, step)
    if not len(ages):
        return None
    # Past dates are looked at when they were as old as the incomplete ones are now.
    gap = int(np.median(np.diff(revisions.editions[-9:])))
    weekly = step >= 7 and gap > SLACK
    earliness = int(np.median((revisions.editions[-9:] - origin + SLACK) % 7 - SLACK)) * (weekly and step == 7)
    delays = np.r_[np.minimum(ages + SLACK * weekly, max_delay), max_delay]
    followed = int((dates > revisions.editions[0] - max_delay - 28 * step).sum())
    kept = max(min(_regular_dates(series), followed), 1)
    counts = _counts(series, kept, delays, revisions, options)
    editions, incomplete = len(revisions.editions), min(len(ages), kept)
    return Triangle(series, origin, int(ages[0]), max_delay, delays, counts, incomplete, editions, gap, earliness)


def _counts(series: CaseSeries, kept: int, delays: Integers, revisions: RevisionLog, options: ReadOptions) -> Doubles:
    dates, step, editions = _file_dates(series, options)[-kept:, None], int(series.span[-1]), revisions.editions
    known = dates + delays
    known[:, -1] = np.maximum(known[:, -1], editions[0])
    seen = editions.searchsorted(known, "right")
    shown = seen > 0 if revisions.additions else np.diff(seen, axis=1, prepend=0) > 0
    shown[:, -1] = True
    today, columns = np.arange(kept)[::-1, None].clip(max=len(delays) - 1), np.arange(len(delays))
    if revisions.additions and _starts_cut(revisions, dates[:, 0]):
        shown &= (dates >= editions[0]) | (columns == today)
    shown &= columns <= today
    return np.where(shown, _as_known(revisions, dates, known, step, options), np.nan)


def _as_known(revisions: RevisionLog, dates: Integers, known: Integers, step: int, options: ReadOptions) -> Doubles:
    counts = revisions.value_on(dates, known, 0.0 if options.absent_is_zero and not options.cumulative else np.nan)
    if options.cumulative:
        counts -= revisions.value_on(dates - step, known)
    return np.floor(counts * (step if options.daily_mean else 1) + 0.5)


def _starts_cut(revisions: RevisionLog, dates: Integers) -> bool:
    """Whether what was reported before the first report date is left out, and not gathered in it."""
    early = dates[dates < revisions.editions[0] - 6]
    first, last = (np.nansum(revisions.value_on(early, early * 0 + known)) for known in revisions.editions[[0, -1]])
    return bool(first < last / 4)


def _settled_after(triangle: Triangle) -> int | None:
    """The delay after which counts hardly change, or the longest that there is."""
    later = np.r_[np.cumsum(triangle.change_rates(np.abs)[:0:-1])[::-1], 0.0]
    column = int(np.argmax(later < SETTLED))
    return int(triangle.delays[column]) if column else None
