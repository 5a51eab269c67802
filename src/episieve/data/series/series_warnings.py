"""Warnings about a series that was probably read correctly, but is worth a check."""

from collections.abc import Callable, Mapping

import numpy as np

from episieve.data.series.editions import Editions
from episieve.data.series.reports import CaseSeries
from episieve.data.series.spacing import DAY, DAYS
from episieve.maths.arrays import Doubles, Integers, Mask
from episieve.options.reading import ReadOptions
from episieve.text.days import day_text, weekday_name
from episieve.text.words import count_of, quoted

_LONG_SILENCE = 180
_FROZEN_COUNT = 10
_FEW = 20  # counts in the model's unit

Test = Callable[[CaseSeries, Doubles], Mask]  # of a series and the file's rows


def series_warnings(
    series: Mapping[str, CaseSeries], editions: Mapping[str, Editions], options: ReadOptions
) -> list[str]:
    def flagged(test: Test) -> list[tuple[CaseSeries, Integers]]:
        days = ((each, each.day[test(each, editions[each.key.name].rows)]) for each in series.values())
        return [(each, own) for each, own in days if len(own)]

    def first(test: Test) -> str:
        """The date and the region of the first report that meets the test, or "" if none does."""
        for each, days in flagged(test):
            return day_text(days[0], each.dated) + (f" in {quoted(each.key.name)}" if len(series) > 1 else "")
        return ""

    def how_many(test: Test, noun: str) -> str:
        return count_of(sum(len(days) for _, days in flagged(test)), noun)

    found = []
    if (place := first(_has_no_row)) and not (options.absent or options.cumulative):
        unit = "day" if first(lambda each, rows: _has_no_row(each, rows) & (each.span == 1)) else "week"
        merged = " If the next row includes their cases, use --spacing irregular." * (not options.spacing)
        found.append(
            f"{how_many(_has_no_row, unit)} without a row (first {place}): read as missing, not as zero. "
            f"If they had no cases, use --absent zero.{merged}"
        )
    if (place := first(_turns_weekly)) and not options.spacing and not options.cumulative:
        found.append(f"From {place} rows cover several days, no longer one. If each is still one day, use --spacing 1.")
    elif not options.spacing and not options.cumulative and first(_is_irregular):
        found.append(
            "Each row is taken to cover the days since the one before. If each is one day, use --spacing 1, or "
            "--absent zero if the days between had no cases."
        )
    place = first(lambda each, rows: (each.span == 1) & (len(rows) == 1))
    if place and not options.spacing and first(lambda each, _: each.span > 1):
        found.append(f"A region's only row (first {place}) is read as one day. If it is a week, use --spacing 7.")
    if (place := first(_ends_long_silence)) and not options.absent_is_zero:
        found.append(f"There is no report for over {_LONG_SILENCE} days before {place}. Is a date mistyped?")
    if place := first(lambda each, _: each.count < 0):
        negatives = how_many(lambda each, _: each.count < 0, "negative count")
        found.append(f"{negatives} (first {place}): kept as corrections of earlier reports.")
    if options.cumulative and (place := first(lambda each, _: np.isnan(each.count) & (each.day > each.day[0]))):
        found.append(f"The running total starts again (first {place}). That report's count is read as missing.")
    if place := first(_resumes_in_its_year):
        found.append(
            f"The rows hold the start and the end of one year, and resume on {place}. If they are one season, "
            "so that the end came first, give each row its calendar year."
        )
    if options.share and not options.denominator_column and not first(lambda each, _: each.count > _FEW):
        found.append("The values are so small that they are fitted as rare events. If they are not, check --unit.")
    if (place := first(_is_frozen)) and not (options.cumulative or options.share) and options.smooth == 1:
        found.append(f"Every count is the same (first {place}). If it is a running total, use --cumulative.")
    if options.week_start is None and not options.weeks and not options.cumulative:
        ends = np.concatenate([each.day[each.span == 7] for each in series.values() if each.dated] or [[]])
        if len(ends) and all(weekday_name(int(day)) == "Monday" for day in np.unique(ends % 7)):
            found.append("The weekly dates are Mondays, taken as each week's last day. If the first, use --week-start.")
    return found


def sparse_warnings(series: Mapping[str, CaseSeries]) -> list[str]:
    """Warn of a mostly empty secondary column, whose values may cover longer periods than the main column's rows."""
    known = [np.trim_zeros(~np.isnan(each.count) + 0) for each in series.values() if not each.unit.whole]
    text = "Most of its cells are empty. Each value is taken as that of its own row, and not of the empty ones before."
    return [text] if known and np.concatenate(known).mean() <= 0.5 else []


def _has_no_row(series: CaseSeries, rows: Doubles) -> Mask:
    if not (missing := np.isnan(series.count)).any():
        return np.asarray(missing)
    after, until = (rows[:, DAY].searchsorted(days, "right") for days in (series.day - series.span, series.day))
    return np.asarray(missing & (after == until))


def _resumes_in_its_year(series: CaseSeries, rows: Doubles) -> Mask:
    known, found = np.flatnonzero(~np.isnan(series.count)), np.zeros(len(series.day), dtype=bool)
    first, last = (day_text(day - series.span[-1] // 2, True) if series.dated else "" for day in series.day[[0, -1]])
    if first[:4] == last[:4] and first[5:] < "01-15" and last[5:] > "12-15":
        found[known[1:]] = np.diff(series.day[known]) > 56
    return found


def _is_frozen(series: CaseSeries, rows: Doubles) -> Mask:
    return np.asarray((series.count >= _FROZEN_COUNT) & (len(series.count) >= 4) & (np.ptp(series.count) == 0))


def _turns_weekly(series: CaseSeries, rows: Doubles) -> Mask:
    daily_before = np.convolve(series.span == 1, [0, 1, 1, 1])[: len(series.day)] == 3
    return np.asarray(daily_before & (series.span > 1) & np.isnan(rows[0, DAYS]))


def _is_irregular(series: CaseSeries, rows: Doubles) -> Mask:
    return np.asarray((series.span != 1) & (series.span != 7) & ~np.isnan(series.count) & np.isnan(rows[0, DAYS]))


def _ends_long_silence(series: CaseSeries, rows: Doubles) -> Mask:
    known = np.flatnonzero(~np.isnan(series.count) | (np.arange(len(series.day)) == 0))
    found = np.zeros(len(series.day), dtype=bool)
    found[known[1:]] = np.diff(series.day[known]) > _LONG_SILENCE
    return found
