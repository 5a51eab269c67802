"""Convert a column of dates, weeks or day numbers to days. The whole column settles what one cell leaves ambiguous."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from episieve.data.cells.advice import Offer
from episieve.data.cells.names import fold, meanings, words, words_beyond
from episieve.data.cells.spelling import Spelling, full_year, spell
from episieve.errors import InputError
from episieve.limits import MAX_YEAR, MIN_YEAR
from episieve.maths.arrays import Doubles
from episieve.options.reading import ReadOptions
from episieve.text.days import EPOCH, day_text
from episieve.text.words import quoted

Weeks = Literal["iso", "mmwr"]


class Refuse(Protocol):
    def __call__(self, cause: str, index: int, /, *offers: Offer) -> InputError:
        """`index` is that of a text which shows the cause."""


_SERIAL_OF_1970 = 25_569
_SHORT_FOR_WEEK = ("w", "s", "se", "sem", "cw", "ew")
_ORDERS = {"dmy": (2, 1, 0), "mdy": (2, 0, 1), "ymd": (0, 1, 2)}  # where the year, the month and the day stand


@dataclass
class Days:
    day: Doubles  # one for each text; NaN if it is no date
    dated: bool = True
    weekly: bool = False  # the texts name weeks, and `day` is each week's last
    date_format: str | None = None
    weeks: Weeks | None = None
    length: Doubles | None = None  # the days of each text, if they all name periods
    warnings: list[str] = field(default_factory=list)


def read_days(texts: Sequence[str], name: str, options: ReadOptions, refuse: Refuse) -> Days:
    days = Days(np.full(len(texts), np.nan), date_format=options.date_format)
    if options.date_format and "%" in options.date_format:
        return _by_pattern(texts, options.date_format, days)
    spelt = {index: found for index, text in enumerate(texts) if (found := spell(text))}
    numbers = {index: value for index, text in enumerate(texts) if (value := plain_number(text)) is not None}
    form = number_form(list(numbers.values()), name, options) if numbers else None
    if form == "compact":
        spelt |= {
            i: Spelling("date", (int(n // 10_000), int(n // 100 % 100), int(n % 100))) for i, n in numbers.items()
        }
    elif form == "week":
        spelt |= {i: Spelling("pair", (int(n // 100), int(n % 100))) for i, n in numbers.items()}
    elif form in ("serial", "unix"):
        for index, value in numbers.items():
            day = value - _SERIAL_OF_1970 if form == "serial" else value / (86_400_000 if value > 1e11 else 86_400)
            days.day[index] = np.floor(day) if -15_000 < day < _day(MAX_YEAR, 12, 31) else np.nan
        days.date_format = days.date_format or ("serial" if form == "serial" else None)
    elif len(numbers) > len(spelt):
        days.dated, days.weekly, days.date_format = False, "week" in meanings(name), "number"
        for index, value in numbers.items():
            days.day[index] = value * (7 if days.weekly else 1) if value == int(value) and abs(value) < 1e8 else np.nan
        jumps = np.abs(np.diff(list(numbers.values())))
        if days.weekly and max(numbers.values()) <= 53 and (jumps >= 45).any():
            cause = (
                "the week numbers start again with a new year. Add a column of years, or name it with --year-column."
            )
            raise refuse(cause, list(numbers)[int(np.argmax(jumps >= 45)) + 1])
        return days

    kinds: dict[str, dict[int, Spelling]] = {"date": {}, "unordered": {}, "week": {}, "pair": {}}
    for index, found in spelt.items():
        kinds[found.kind][index] = found
    for index, found in kinds["date"].items():
        days.day[index] = _day(*found.parts)
    if kinds["unordered"]:
        _read_unordered(texts, kinds["unordered"], days, refuse)
        _refuse_swapped(texts, kinds["date"], kinds["unordered"], days, refuse)
    if spelt and all(each.since for each in spelt.values()):
        _read_periods(spelt, days)
    if len(kinds["week"]) + len(kinds["pair"]) > len(spelt) / 2:
        days.day[:] = np.nan
        _read_weeks(texts, kinds["week"] | kinds["pair"], name, options, days, refuse)
    return days


def _read_periods(spelt: dict[int, Spelling], days: Days) -> None:
    days.length = np.full(len(days.day), np.nan)
    for index, (kind, _, _, since) in spelt.items():
        assert since
        year, month, day = _ORDERS[days.date_format or ""] if kind == "unordered" else _ORDERS["ymd"]
        days.length[index] = days.day[index] - _day(full_year(since[year]), since[month], since[day]) + 1
    days.weekly = bool((days.length[list(spelt)] == 7).all())


def plain_number(text: str) -> float | None:
    """It may follow a word for a day or a week."""
    match = re.fullmatch(r"([^\W\d_]*)[ ._]*(-?\d{1,14}(?:[.,]\d+)?)", text)
    if not match or (match[1] and not (names_a_week(text) or ("day" in meanings(match[1]) and len(match[1]) > 1))):
        return None
    return float(match[2].replace(",", ".")) if match[1] or match[2] == text else None


def names_a_week(text: str) -> bool:
    word = fold(text).rstrip("0123456789 ._")
    return word in _SHORT_FOR_WEEK or "week" in meanings(word)


def number_form(numbers: Sequence[float], name: str, options: ReadOptions) -> str:
    """What plain numbers in a date column stand for."""
    middle = float(np.median(numbers))
    if options.date_format in ("serial", "number"):
        return str(options.date_format)
    if MIN_YEAR * 10_000 < middle < MAX_YEAR * 10_000:
        return "compact"
    if 190_000 < middle < MAX_YEAR * 100:
        return "week"
    return "serial" if 20_000 < middle < 80_000 else "unix" if middle > 6e8 else "number"


def _day(year: int, month: int, day: int) -> float:
    try:
        return datetime.date(year, month, day).toordinal() - EPOCH if MIN_YEAR <= year <= MAX_YEAR else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _by_pattern(texts: Sequence[str], pattern: str, days: Days) -> Days:
    if not re.search("%[YyGcx]", pattern):
        raise InputError(f"--date-format {pattern} has no year. Add the year to the file's dates.")
    if re.search("%[UWV]", pattern) and not re.search("%[uwaA]", pattern):
        raise InputError(f"--date-format {pattern} names no day. Leave it out: weeks are read without it (--weeks).")
    for index, text in enumerate(texts):
        # Workbooks and frames hand their typed dates over as ISO text, whatever the pattern.
        for each in (pattern, "%Y-%m-%d"):
            try:
                date = datetime.datetime.strptime(text, each)
            except (ValueError, re.error):
                continue
            days.day[index] = _day(date.year, date.month, date.day)
            break
    return days


def _read_unordered(texts: Sequence[str], spelt: dict[int, Spelling], days: Days, refuse: Refuse) -> None:
    indices = list(spelt)
    readings = {
        order: np.array([_day(full_year(s.parts[year]), s.parts[month], s.parts[day]) for s in spelt.values()])
        for order, (year, month, day) in _ORDERS.items()
    }
    if days.date_format not in readings:
        days.date_format = _choose_order(readings, all(s.dotted for s in spelt.values()), days.warnings)
    if days.date_format is None:
        differing = int(np.argmax(readings["dmy"] != readings["mdy"]))
        raise refuse(
            f"{quoted(texts[indices[differing]])} may have the day or the month first, and no other date settles it.",
            indices[differing],
            Offer("use {} if the day is first", date_format="dmy"),
            Offer("use {} if the month is", date_format="mdy"),
        )
    days.day[indices] = readings[days.date_format]


def _choose_order(readings: dict[str, Doubles], dotted: bool, warnings: list[str]) -> str | None:
    faults = {order: int(np.isnan(days).sum()) for order, days in readings.items()}
    gaps = {order: np.diff(np.unique(days[~np.isnan(days)])) for order, days in readings.items()}
    usual = {order: float(np.median(gap)) if len(gap) else np.inf for order, gap in gaps.items()}
    # 21-03-05, 21-03-06: with the year last these would be a year apart.
    if faults["ymd"] <= min(faults.values()) and usual["ymd"] <= 31 and usual["ymd"] < min(usual["dmy"], usual["mdy"]):
        return "ymd"
    if faults["dmy"] != faults["mdy"]:
        return "dmy" if faults["dmy"] < faults["mdy"] else "mdy"
    if dotted or faults["dmy"]:  # nobody writes the month first with points; a fault is reported with its row
        return "dmy"
    for order, other, words_for_it in (("dmy", "mdy", "day"), ("mdy", "dmy", "month")):
        even = len(gaps[order]) >= 3 and usual[order] in (1, 7) and gaps[order].max() <= 3 * usual[order]
        month_starts = all(day_text(int(day), True).endswith("-01") for day in readings[other] if day == day)
        if even and usual[other] > 14 and not month_starts:
            warnings.append(
                f"The dates were read with the {words_for_it} first, since only that puts them days and not months "
                f"apart. If that is wrong, use --date-format {other}."
            )
            return order
    return None


def _refuse_swapped(
    texts: Sequence[str], typed: dict[int, Spelling], written: dict[int, Spelling], days: Days, refuse: Refuse
) -> None:
    """A spreadsheet set to the other order turns 03/04 into the wrong date and leaves 13/04 as text."""
    if not typed or np.isnan(days.day[[*typed, *written]]).any():
        return
    swapped = np.array([_day(s.parts[0], s.parts[2], s.parts[1]) for s in typed.values()])
    as_they_are, rest = days.day[list(typed)], days.day[list(written)]

    def breaks(first: Doubles) -> int:
        return int((np.diff(np.unique(np.concatenate([first, rest]))) > 7).sum())

    if not np.isnan(swapped).any() and breaks(swapped) < breaks(as_they_are):
        index = list(typed)[int(np.argmax(swapped != as_they_are))]
        raise refuse(
            f"a spreadsheet seems to have swapped the day and the month in some dates, such as {texts[index]}, and "
            f"left others as text, such as {texts[next(iter(written))]}. Use the file as it was downloaded.",
            index,
        )


def _week_end(year: int, week: int, system: Weeks) -> float:
    """In both systems week 1 is the one that holds 4 January. ISO weeks start on Monday, MMWR weeks on Sunday."""

    def first_day(of_year: int) -> float:
        fourth = _day(of_year, 1, 4)
        return fourth - (fourth + (3 if system == "iso" else 4)) % 7

    end = first_day(year) + 7 * week - 1
    return end if week >= 1 and end < first_day(year + 1) else np.nan


def _read_weeks(
    texts: Sequence[str], spelt: dict[int, Spelling], name: str, options: ReadOptions, days: Days, refuse: Refuse
) -> None:
    labelled = any(each.kind == "week" for each in spelt.values())
    if not (labelled or options.weeks or "week" in meanings(name) or any(s.parts[1] > 12 for s in spelt.values())):
        first = next(iter(spelt))
        raise refuse(
            f"{quoted(texts[first])} may be a month or a week. Monthly totals are too coarse to follow an epidemic.",
            first,
            Offer("use {} for weeks from Monday", weeks="iso"),
            Offer("use {} for weeks from Sunday", weeks="mmwr"),
        )
    systems: tuple[Weeks, Weeks] = ("iso", "mmwr")
    ends = {system: np.array([_week_end(s.parts[0], s.parts[1], system) for s in spelt.values()]) for system in systems}
    by_name: Weeks | None = "iso" if "iso" in words(name) else "mmwr" if "mmwr" in meanings(name) else None
    faults = {system: np.isnan(end).sum() for system, end in ends.items()}
    days.weeks = options.weeks or by_name or min(systems, key=faults.__getitem__)
    english = {"week", "wk"} & set(words(name)) or words_beyond(name, "week", "year")
    if not (options.weeks or by_name or labelled) and faults["iso"] == faults["mmwr"] and english:
        days.warnings.append("Weeks were read as ISO weeks, Monday to Sunday. For Sunday to Saturday use --weeks mmwr.")
    weekdays = np.array([each.parts[2] if each.kind == "week" else 0 for each in spelt.values()])
    days.day[list(spelt)] = ends[days.weeks] - np.where(weekdays > 0, 7 - weekdays, 0)
    days.weekly = not weekdays.any()
    days.weeks = days.weeks if days.weekly else None
