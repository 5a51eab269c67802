"""The total of several series, path by path."""

from collections.abc import Iterable
from dataclasses import replace

from episieve.data.series.reports import SeriesKey
from episieve.errors import InputError
from episieve.forecasting.paths import Paths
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
