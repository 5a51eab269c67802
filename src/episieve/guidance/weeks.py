"""The small summary of a region that guidance is learned from, and steps along arrays of weeks."""

from typing import NamedTuple

import numpy as np

from episieve.data.series.reports import CaseSeries
from episieve.maths.arrays import Doubles, Integers

FEWEST_WEEKS, MOST_WEEKS = 20, 12 * 52  # to learn from. Older years say little more
TESTED, RECORD_WEEKS = 4, 52  # the weeks ahead and the past origins of a track record


class Weeks(NamedTuple):
    """Totals of seven days each, NaN where unknown."""

    last_day: int
    counts: Doubles

    @property
    def days(self) -> Integers:
        return self.last_day - 7 * np.arange(self.counts.shape[-1])[::-1]

    def until(self, day: int) -> "Weeks":
        kept = self.days <= day
        return self._replace(last_day=int(self.days[kept].max(initial=self.days[0])), counts=self.counts[kept])


class TrackRecord(NamedTuple):
    """How a forecaster would have done from each past week. Both are [weeks ahead, weeks ago], on the log scale."""

    errors: Doubles  # what came less the median, and NaN where nothing tests it
    spreads: Doubles  # the mean absolute error that it expected


def weeks_of(series: CaseSeries, zeros: str = "auto") -> Weeks:
    """A longer report gives its share, and up to two unknown days are taken to be like the week's others."""
    counts = np.where(series.count > 0 if zeros == "missing" else series.count >= 0, series.count, np.nan)
    # A zero that stands for no report joins the report after it.
    ends = np.flatnonzero(counts != 0 if zeros == "unreported" else series.span)
    spans = np.diff(series.span.cumsum()[ends], prepend=0)
    daily = np.r_[(counts[ends] / spans).repeat(spans), np.full(series.span.sum() - spans.sum(), np.nan)]
    weeks = daily[len(daily) % 7 :].reshape(-1, 7)[-MOST_WEEKS:]
    known = np.count_nonzero(~np.isnan(weeks), axis=1)
    totals = 7 * np.nansum(weeks, axis=1) / np.where(known >= 5, known, np.nan)
    return Weeks(int(series.day[-1]), totals)


def is_daily(series: CaseSeries) -> bool:
    return bool(np.median(series.span[-8:]) < 6)


def earlier(values: Doubles, weeks: int) -> Doubles:
    """In each week, the value of so many weeks before it; or after it, if they are negative."""
    moved, length = np.full_like(values, np.nan), max(values.shape[-1] - abs(weeks), 0)
    if length and weeks >= 0:
        moved[..., -length:] = values[..., :length]
    elif length:
        moved[..., :length] = values[..., -length:]
    return moved


def latest_first(values: Doubles, weeks: int) -> Doubles:
    """So many of the last weeks, by how long ago they were. Those before the first are NaN."""
    found = np.full((*values.shape[:-1], weeks), np.nan)
    found[..., : values.shape[-1]] = values[..., ::-1][..., :weeks]
    return found


def running_mean(values: Doubles, memory: float) -> Doubles:
    """Of the known weeks up to each, with fading weights."""
    sums = np.stack([np.nan_to_num(values), ~np.isnan(values)])
    for weeks in 2 ** np.arange(values.shape[-1].bit_length()):  # each round doubles how far back the sums reach
        sums[..., weeks:] += (1 - 1 / memory) ** weeks * sums[..., :-weeks]
    return np.asarray(sums[0] / np.where(sums[1] > 0, sums[1], np.nan))


def weighted_mean(values: Doubles, weights: Doubles | float = 1.0, axis: int = 0) -> Doubles:
    """Of those that are known, and NaN if none is."""
    total = np.where(np.isnan(values), 0.0, weights).sum(axis)
    return np.asarray(np.nansum(values * weights, axis) / np.where(total > 0, total, np.nan))
