"""Several editions in one table, or a reporting triangle: find when each row became known, and what it holds."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from episieve.data.cells.advice import Offer
from episieve.data.cells.names import meanings, words, words_beyond
from episieve.data.cells.numbers import is_missing, is_numeric
from episieve.data.cells.spelling import time_of_day
from episieve.data.cells.table import ADDED_COLUMNS, Column, Table, column_words, group_codes, splits
from episieve.data.layout.columns import NO_COLUMN, named_column
from episieve.data.layout.dated_rows import DatedRows, holds_dates
from episieve.data.layout.dates import Days, read_days
from episieve.data.layout.epidata import ISSUE, names_weeks_by_first_day
from episieve.data.layout.parts import labels_of_parts, repeated_rows_error
from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Integers, Mask
from episieve.options.reading import ReadOptions
from episieve.text.days import day_text
from episieve.text.words import count_of, quoted

_DIED_AWAY, _SETTLED, _SLOWED = 0.7, 0.1, 0.35  # shares of a date's highest count
_FEWEST_CASES = 3  # a run of ones may be either kind
_PLUNGES = 0.15  # of the steps from one row to the next. A running count hardly ever falls by a third
_EARLIEST = -6  # days of delay: a week that is named by its end may be reported from its start
_MOST_STRAYS, _USUAL_EDITIONS = 3, 8  # at most so many rows are strays, judged against so many earlier report dates
Kind = Literal["settled", "slowing", "additions", "unclear"]


class ReportColumn(NamedTuple):
    """When each row became known."""

    name: str
    known: Doubles  # NaN where a line list does not say
    moment: Doubles  # it orders the rows of one date, also those of two editions on one day
    is_day: bool  # False if the editions have only numbers

    def take(self, rows: Mask) -> "ReportColumn":
        return self._replace(known=self.known[rows], moment=self.moment[rows])


class ReportDates(NamedTuple):
    name: str
    additions: bool
    latest: Mask  # the rows that make up today's counts
    part: Integers  # rows of one date that differ in a label, such as an age group
    day: Doubles | None  # of each row; None if the editions have only numbers
    moment: Doubles
    last: float  # the last real report date; rows after it are padding


def find_report_dates(
    rows: DatedRows, used: Collection[str | None], region: Column, options: ReadOptions
) -> ReportColumn | None:
    if (named := _find(rows.table, used, group_codes(region.codes, rows.day), options)) is None:
        return None
    found = _days_known(rows, *named, options)
    if found.is_day and "edition" not in meanings(found.name) and np.mean(_are_early(rows, found.known)) > 0.5:
        if options.report_date_column:
            cause = "most report dates lie before their rows' dates. Check --date-column."
            raise rows.table.error(cause, column=found.name)
        return None  # no count is known before its date: this is an onset or the like
    return found


def read_report_dates(
    rows: DatedRows,
    found: ReportColumn,
    used: Collection[str | None],
    region: Column,
    value: Doubles,
    options: ReadOptions,
    warnings: list[str],
) -> ReportDates | None:
    table, cell, own_warnings, name = rows.table, group_codes(region.codes, rows.day), list[str](), found.name
    known = _mended(rows, found, own_warnings) if found.is_day else found.known
    moment = known if options.line_list else found.moment
    count, edition = np.nan_to_num(value, posinf=0, neginf=0), group_codes(cell, moment)
    labels = [] if options.line_list else labels_of_parts(table, edition, {*used, name})
    key = group_codes(cell, *(table[each].codes for each in labels))

    additions, kind = options.additions, None
    if additions is None:
        additions = _holds_additions(table, name, kind := _kind(key, moment, count), options)
    if additions is None:
        return None
    if additions and not (options.line_list or options.sum_rows) and edition.max() + 1 < len(edition):
        # One of the rows that share a date and a report date may be the total of the others.
        same = np.flatnonzero(edition == edition[np.argmax(pd.Series(edition).duplicated())])
        keys = {*used, name} - {options.cases_column}
        raise repeated_rows_error(table, same, "the same date and report date", keys, options.cases_column or "")
    if additions and found.is_day:
        known = _without_strays(rows, known, own_warnings)
    plain = _is_plainly_named(name)
    if not options.report_date_column and not (plain and (options.line_list or kind != "slowing")):
        holds = "what was added then" if additions else "all that was known by then"
        rule = "" if options.line_list and additions else f", and a row holds {holds}"
        other = "--additions" if plain else "--report-date-column none"
        warnings.append(f"The report date is read from {column_words(name)}{rule}. If not: {other}.")
    warnings += own_warnings
    last = _last_change(key, known, count, additions) if "delay" in meanings(name) and found.is_day else known.max()
    last_moment, filler = np.full(key.max() + 1, -np.inf), known > last
    np.maximum.at(last_moment, key[~filler], moment[~filler])
    latest = np.ones(len(table), bool) if additions else moment == last_moment[key]
    return ReportDates(name, additions, latest, key, known if found.is_day else None, moment, last)


def _is_plainly_named(name: str) -> bool:
    if name in ADDED_COLUMNS:
        return True
    further = words_beyond(name, "edition", "delay", "date", "day", "week") - {"as", "at", "on"}
    return bool(meanings(name) & {"edition", "report", "delay"}) and all("report" in meanings(each) for each in further)


def _without_strays(rows: DatedRows, known: Doubles, warnings: list[str]) -> Doubles:
    """A mistyped report date after all others would make the last dates look complete."""
    days, sizes = np.unique(known, return_counts=True)
    for first in range(max(len(days) - _MOST_STRAYS, _USUAL_EDITIONS), len(days)):
        usual = slice(first - _USUAL_EDITIONS, first)
        far = days[first] - days[first - 1] > np.diff(days[usual]).max()
        if far and sizes[first:].sum() <= min(_MOST_STRAYS, np.median(sizes[usual]) / 4):
            stray, last = known >= days[first], days[first - 1]
            warnings.append(
                f"{count_of(int(stray.sum()), 'row')} with a report date well after all others (first row "
                f"{rows.table.lines[np.argmax(stray)]}): read as reported on {day_text(int(last), rows.days.dated)}."
            )
            return np.where(stray, np.maximum(last, np.minimum(rows.day, known)), known)
    return known


def _holds_additions(table: Table, name: str, kind: Kind, options: ReadOptions) -> bool | None:
    """Whether rows hold additions or running counts. None if the column is no report date and rows are just summed."""
    name_says, chosen = meanings(name), bool(options.report_date_column)
    named, reports = "edition" in name_says, chosen or bool(name_says & {"report", "delay"})
    if options.line_list:  # a list of editions names each case again and again
        return not named or kind == "additions"
    likely = (kind == "slowing" or (kind == "unclear" and chosen)) and not options.sum_rows
    if kind == "settled" or likely or (named and (chosen or kind != "additions")):
        return False
    if not named and kind != "slowing" and (options.sum_rows or (kind == "additions" and reports)):
        return True if reports else None
    offers = [Offer("give {} for the first", additions=True), Offer("{} for the second", additions=False)]
    if not named and (options.sum_rows or not reports):
        offers.append(Offer("{} if these are no report dates", report_date_column=NO_COLUMN, sum_rows=True))
    cause = "a date has several rows, each with either what was added on its report date or all that was known by then."
    raise table.error(cause, column=name, offers=offers)


def _kind(key: Integers, known: Doubles, count: Doubles) -> Kind:
    """A running count ends near its highest value and settles there. Additions die away."""
    gathered = pd.Series(count).groupby([key, known]).sum()
    key, count = gathered.index.get_level_values(0).to_numpy(), np.asarray(gathered, np.float64)
    steps = np.flatnonzero(np.diff(key) == 0)
    final = steps[np.r_[key, -1][steps + 2] != key[steps]]
    if not len(final):
        return "settled"
    highest = np.zeros(key.max() + 1)
    np.maximum.at(highest, key, count)
    before, last, highest = count[final], count[final + 1], highest[key[final]]
    plunges = np.count_nonzero(count[steps + 1] < _DIED_AWAY * count[steps])
    if last.sum() < _DIED_AWAY * highest.sum() or plunges > max(_PLUNGES * len(steps), 4):
        return "additions"
    if highest.mean() < _FEWEST_CASES or last.sum() < (1 - _SETTLED) * highest.sum():
        return "unclear"
    revision, editions = np.abs(last - before).sum() / last.sum(), 1 + len(steps) / len(final)
    return "settled" if revision <= _SETTLED else "slowing" if revision <= _SLOWED and editions >= 2.5 else "unclear"


def _last_change(key: Integers, known: Doubles, count: Doubles, additions: bool) -> float:
    """The last day with real reports. A table of delays may pad later days with zeros or with the count so far."""
    order = np.lexsort((known, key))
    repeats = np.r_[False, (np.diff(key[order]) == 0) & (np.diff(count[order]) == 0)]
    changed = (count[order] != 0) & (additions | ~repeats)
    first_rows = known[order][np.diff(key[order], prepend=-1) != 0]
    return float(max(known[order][changed].max(initial=-np.inf), first_rows.max()))


def _find(table: Table, used: Collection[str | None], cell: Integers, options: ReadOptions) -> tuple[str, Days] | None:
    given = options.report_date_column
    if given:
        name = named_column(table, given, "--report-date-column")
        return (name, _read(table, name, options)) if name else None
    free = [name for name in table.names if name not in used]
    named = [name for name in free if meanings(name) & {"edition", "delay"}]
    dated = [name for name in free if holds_dates(table[name], options)]
    if options.line_list:
        names = [name for name in dated if meanings(name) & {"edition", "report"}]
    else:
        # With one row a date there are no revisions to learn from, but --as-of must not see what came out later.
        lone = [name for name in named if name in dated]
        lone = [name for name in lone if options.keep_editions or (options.as_of and len(table[name].texts) > 1)]
        names = [name for name in {*named, *dated} if name in dated or is_numeric(table[name])]
        names = [name for name in names if name in dated or not _describes_a_label(table, name, {*free} - {*dated})]
        names = [name for name in names if cell.max() + 1 < len(cell) and splits(cell, table[name].codes)] or lone

    def rank(name: str) -> tuple[bool, bool, bool, bool, str]:
        # An issue only names a week, and a date of release beside it says more.
        return name not in named, name not in dated, "report" not in meanings(name), name == ISSUE, name

    for name in sorted(names, key=rank):
        try:
            return name, _read(table, name, options)
        except InputError:
            if meanings(name) & {"edition", "report"}:
                raise
    return None


def _describes_a_label(table: Table, name: str, others: Collection[str]) -> bool:
    """Such as each disease's usual delay. Then it is the label that tells the rows of a date apart."""
    labels = [each for each in others if not is_numeric(table[each]) and not meanings(each) & {"edition", "delay"}]
    return any(
        len(table[each].texts) < len(table) and not splits(table[each].codes, table[name].codes) for each in labels
    )


def _read(table: Table, name: str, options: ReadOptions) -> Days:
    """Numbers that rise with time: dates, weeks, delays or version numbers. In a line list some may be unknown."""
    column = table[name]

    def refuse(cause: str, index: int, *offers: Offer) -> InputError:
        return table.error(cause, np.argmax(column.codes == index), name, offers)

    own = options.replace(date_format="number" if "delay" in meanings(name) and is_numeric(column) else None)
    try:  # the file's dates show how to read 03/04, but the two columns need not be spelt alike
        days = read_days(column.texts, name, own if own.date_format else options, refuse)
    except InputError:
        days = read_days(column.texts, name, own, refuse)
    if np.isnan(days.day).all() or days.dated != holds_dates(column, options):
        days = read_days(column.texts, name, own, refuse)
    for index in np.flatnonzero(np.isnan(days.day)).tolist():
        if not (options.line_list and is_missing(column.texts[index])) or np.isnan(days.day).all():
            cause = f"{quoted(column.texts[index])} is not a date. Mend the cell, or use --report-date-column."
            raise refuse(cause, index)
    return days


def is_weekly(rows: DatedRows) -> bool:
    days = np.unique(rows.day)
    return rows.days.weekly or (len(days) > 1 and not (np.diff(days) % 7).any())


def _are_early(rows: DatedRows, known: Doubles) -> Mask:
    return np.asarray(known - rows.day < _EARLIEST * is_weekly(rows))


def _days_known(rows: DatedRows, name: str, days: Days, options: ReadOptions) -> ReportColumn:
    column = rows.table[name]
    known, times = days.day[column.codes], np.array([time_of_day(text) for text in column.texts])[column.codes]
    if "delay" in meanings(name) and not days.dated:
        if is_weekly(rows) and not days.weekly and not {"day", "days", "d"} & set(words(name)):
            known = known * _days_in_a_delay(rows.day, known)
        # If the newest date has only delays below zero, the file counts them from a later day than its dates.
        known = known + rows.day - min(known[rows.day == rows.day.max()].max(), 0)
    elif days.dated != rows.days.dated or (not days.dated and {"version", "edition"} & set(words(name))):
        return ReportColumn(name, known, known, False)
    elif names_weeks_by_first_day(rows.table, name, options):
        known = known + 6
    return ReportColumn(name, known, known + times, True)


def _mended(rows: DatedRows, found: ReportColumn, warnings: list[str]) -> Doubles:
    """The report dates, with one for each row that has none or an impossible one."""
    known, early = found.known, _are_early(rows, found.known)
    if lacking := int(np.isnan(known).sum()):
        usual = np.floor(np.nanmedian(known - rows.day))
        known = np.where(np.isnan(known), np.minimum(rows.day + usual, np.maximum(np.nanmax(known), rows.day)), known)
        warnings.append(
            f"{count_of(lacking, 'row')} with nothing in {quoted(found.name)} got the usual delay, {usual:g} days."
        )
    if 0 < early.mean() <= 0.5 and "edition" not in meanings(found.name):
        warnings.append(
            f"{rows.table.rows_text(int(early.sum()))} with a report date before its date (first row "
            f"{rows.table.lines[np.argmax(early)]}): read as reported on that date."
        )
        known = np.where(early, rows.day, known)
    return known


def _days_in_a_delay(day: Integers, delay: Doubles) -> int:
    """Whether delays beside weekly dates are in days (1) or weeks (7). The right unit makes their last days agree."""
    if not (np.diff(np.unique(delay)) % 7).any() and np.nanmax(delay) >= 7:
        return 1
    in_days, in_weeks = (len(np.unique(day[day + unit * delay == np.nanmax(day + unit * delay)])) for unit in (1, 7))
    return 1 if in_days > in_weeks or (in_days == in_weeks and np.nanmax(delay) > 20) else 7
