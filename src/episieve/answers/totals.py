"""Totals of several series or of several days, path by path."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from episieve.data.series.reports import SeriesKey
from episieve.errors import InputError
from episieve.forecasting.paths import Paths
from episieve.maths.arrays import Doubles
from episieve.options.units import Unit


def total_of(key: SeriesKey, parts: Iterable[Paths]) -> Paths:
    """A running sum: given a generator, it holds one part at a time, however many there are."""
    total = None
    for part in parts:
        total = total or Paths(key, part.dated, part.origin, 0 * part.daily, part.week_end, 0.0)
        if part.unit is not Unit.COUNT or (part.origin, part.week_end) != (total.origin, total.week_end):
            raise InputError(f"{part.key.name} cannot join {key.name}: a total needs counts that end on the same day.")
        total = replace(total, daily=total.daily + part.daily, known=total.known + part.week_so_far)
    if total is None:
        raise InputError(f"{key.name} has no series to add up.")
    return total


def period_total(paths: Paths, last_day: int, days: int) -> Doubles:
    """Of the `days` up to that one, as reported, nowcast and forecast. NaN if a report is lacking."""
    if days == 7 and last_day in paths.week_ends:
        return np.asarray(paths.weekly[paths.week_ends == last_day][0])
    series, period = paths.series, np.arange(last_day - days + 1, last_day + 1)
    assert series
    reports = np.searchsorted(series.day, period[period <= paths.origin])
    covered = period[0] > series.day[0] - series.span[0]
    reported = np.append(series.count / series.span, np.nan)[reports].sum().round() if covered else np.nan
    reported += paths.beyond_expected(period[0], last_day)
    return np.asarray((reported + paths.daily[np.isin(paths.days, period)].sum(axis=0)).clip(0))
