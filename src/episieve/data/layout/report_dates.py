"""Several editions in one table, or a reporting triangle: find when each row became known, and what it holds."""

from collections.abc import Collection
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from episieve.data.cells.names import meanings, words
from episieve.data.cells.numbers import is_missing, is_numeric
from episieve.data.cells.spelling import is_date
from episieve.data.cells.table import Column, Table
from episieve.data.layout.columns import NO_COLUMN, measure_columns
from episieve.data.layout.dated_rows import DatedRows
from episieve.data.layout.dates import Days, read_days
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


class ReportDates(NamedTuple):
    name: str
    additions: bool
    latest: Mask  # the rows that make up today's counts
    part: Integers  # rows of one date that differ in a label, such as an age group
    day: Doubles | None  # of each row; None if the editions have only numbers
    last: float  # the last real report date; rows after it are padding


def read_report_dates(
    rows: DatedRows,
    used: Collection[str | None],
    region: Column,
    value: Doubles,
    options: ReadOptions,
    warnings: list[str],
) -> ReportDates | None:
    table, cell, own_warnings = rows.table, _group_codes(region.codes, rows.day), list[str]()
    if (found := _find(table, used, cell, options)) is None:
        return None
    name, days = found
    name_says, chosen = meanings(name), bool(options.report_date_column)
    known, is_day = _days_known(rows, name, days, own_warnings)
    if is_day and "edition" not in name_says and np.mean(known < rows.day + _EARLIEST * _is_weekly(rows)) > 0.5:
        if chosen:
            raise table.error("most report dates lie before their rows' dates. Check --date-column.", column=name)
        return None  # no count is known before its date: this is an onset or the like
    count = np.nan_to_num(value, posinf=0, neginf=0)
    labels = set() if options.line_list else set(table.names) - {*used, name, *measure_columns(table, used)}
    edition = _group_codes(cell, known)
    key = _group_codes(cell, *(table[each].codes for each in sorted(labels) if _splits(edition, table[each].codes)))

    additions = options.additions
    if additions is None:
        additions = _holds_additions(table, name, _kind(key, known, count), options)
    if additions is None:
        return None
    if additions and not (options.line_list or options.sum_rows):
        _refuse_parts(table, name, edition, labels)
    if additions and is_day:
        known = _without_strays(rows, known, own_warnings)
    if not chosen:
        holds = "what was added then" if additions else "all that was known by then"
        rule = "" if options.line_list and additions else f", and a row holds {holds}"
        warnings.append(f"Column {quoted(name)} is read as the report date{rule}. If not: --report-date-column none.")
    warnings += own_warnings
    last = _last_change(key, known, count, additions) if "delay" in name_says and is_day else known.max()
    last_known, filler = np.full(key.max() + 1, -np.inf), known > last
    np.maximum.at(last_known, key[~filler], known[~filler])
    latest = np.ones(len(table), bool) if additions else known == last_known[key]
    return ReportDates(name, additions, latest, key, known if is_day else None, last)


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
    raise table.error(
        "a date has several rows, each with either what was added on its report date or all that was known by then. "
        "Say which with --additions or --no-additions. If these are no report dates, add the rows up with "
        "--report-date-column none --sum-rows.",
        column=name,
    )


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


def _refuse_parts(table: Table, name: str, edition: Integers, labels: Collection[str]) -> None:
    """Refuse rows that share a date and a report date, since one of them may be the total of the others."""
    if (repeated := pd.Series(edition).duplicated().to_numpy()).any():
        apart = [each for each in sorted(labels) if _splits(edition, table[each].codes)]
        advice = f"Use --region-column {quoted(apart[0])}, keep some with --where" if apart else "Remove one"
        cause = f"an earlier row has the same date and report date. {advice}, or add them up with --sum-rows."
        raise table.error(cause, np.argmax(repeated), name)


def _last_change(key: Integers, known: Doubles, count: Doubles, additions: bool) -> float:
    """The last day with real reports. A table of delays may pad later days with zeros or with the count so far."""
    order = np.lexsort((known, key))
    repeats = np.r_[False, (np.diff(key[order]) == 0) & (np.diff(count[order]) == 0)]
    changed = (count[order] != 0) & (additions | ~repeats)
    first_rows = known[order][np.diff(key[order], prepend=-1) != 0]
    return float(max(known[order][changed].max(initial=-np.inf), first_rows.max()))


def _find(table: Table, used: Collection[str | None], cell: Integers, options: ReadOptions) -> tuple[str, Days] | None:
    given = options.report_date_column
    if given and given.lower() == NO_COLUMN and NO_COLUMN not in map(str.lower, table.names):
        return None
    if given:
        name = table.find(given, "--report-date-column")
        return name, _read(table, name, options)
    free = [name for name in table.names if name not in used]
    named = [name for name in free if meanings(name) & {"edition", "delay"}]
    dated = [name for name in free if _holds_dates(table[name])]
    if options.line_list:
        names = [name for name in dated if meanings(name) & {"edition", "report"}]
    else:
        lone = [name for name in named if name in dated and options.keep_editions]
        names = [name for name in {*named, *dated} if name in dated or is_numeric(table[name])]
        names = [name for name in names if cell.max() + 1 < len(cell) and _splits(cell, table[name].codes)] or lone

    def rank(name: str) -> tuple[bool, bool, bool, str]:
        return name not in named, name not in dated, "report" not in meanings(name), name

    for name in sorted(names, key=rank):
        try:
            return name, _read(table, name, options)
        except InputError:
            if meanings(name) & {"edition", "report"}:
                raise
    return None


def _holds_dates(column: Column) -> bool:
    sample = [text for text in column.sample(8) if not is_missing(text)]
    return bool(sample) and sum(map(is_date, sample)) > len(sample) / 2


def _read(table: Table, name: str, options: ReadOptions) -> Days:
    """Numbers that rise with time: dates, weeks, delays or version numbers. In a line list some may be unknown."""
    column = table[name]

    def refuse(cause: str, index: int) -> InputError:
        return table.error(cause, np.argmax(column.codes == index), name)

    own = options.replace(date_format="number" if "delay" in meanings(name) and is_numeric(column) else None)
    try:  # the file's dates show how to read 03/04, but the two columns need not be spelt alike
        days = read_days(column.texts, name, own if own.date_format else options, refuse)
    except InputError:
        days = read_days(column.texts, name, own, refuse)
    if np.isnan(days.day).all() or days.dated != _holds_dates(column):
        days = read_days(column.texts, name, own, refuse)
    for index in np.flatnonzero(np.isnan(days.day)).tolist():
        if not (options.line_list and is_missing(column.texts[index])) or np.isnan(days.day).all():
            cause = f"{quoted(column.texts[index])} is not a date. Mend the cell, or use --report-date-column."
            raise refuse(cause, index)
    return days


def _is_weekly(rows: DatedRows) -> bool:
    days = np.unique(rows.day)
    return rows.days.weekly or (len(days) > 1 and not (np.diff(days) % 7).any())


def _days_known(rows: DatedRows, name: str, days: Days, warnings: list[str]) -> tuple[Doubles, bool]:
    """The day on which each row became known. The flag is False if these are only version numbers, and not days."""
    known, weekly = days.day[rows.table[name].codes], _is_weekly(rows)
    if "delay" in meanings(name) and not days.dated:
        if weekly and not days.weekly and not {"day", "days", "d"} & set(words(name)):
            known = known * _days_in_a_delay(rows.day, known)
        known = known + rows.day
    elif days.dated != rows.days.dated or (not days.dated and {"version", "edition"} & set(words(name))):
        return known, False
    delay, earliest = known - rows.day, _EARLIEST * weekly
    if lacking := int(np.isnan(known).sum()):
        usual = np.floor(np.nanmedian(delay))
        known = np.where(np.isnan(known), np.minimum(rows.day + usual, np.nanmax(known)), known)
        warnings.append(
            f"{count_of(lacking, 'row')} with nothing in {quoted(name)} got the usual delay, {usual:g} days."
        )
    if 0 < (early := delay < earliest).mean() <= 0.5 and "edition" not in meanings(name):
        warnings.append(
            f"{count_of(int(early.sum()), 'row')} with a report date before its date (first row "
            f"{rows.table.lines[np.argmax(early)]}): read as reported on that date."
        )
        known = np.where(early, rows.day, known)
    return known, True


def _days_in_a_delay(day: Integers, delay: Doubles) -> int:
    """Whether delays beside weekly dates are in days (1) or weeks (7). The right unit makes their last days agree."""
    if not (np.diff(np.unique(delay)) % 7).any() and np.nanmax(delay) >= 7:
        return 1
    in_days, in_weeks = (len(np.unique(day[day + unit * delay == np.nanmax(day + unit * delay)])) for unit in (1, 7))
    return 1 if in_days > in_weeks or (in_days == in_weeks and np.nanmax(delay) > 20) else 7


def _group_codes(first: Integers, *others: Integers | Doubles) -> Integers:
    """A code for each combination, from 0 up."""
    codes = pd.factorize(first)[0]
    for other in others:
        codes = pd.factorize(codes * len(codes) + pd.factorize(other)[0])[0]
    return codes


def _splits(groups: Integers, codes: Integers) -> bool:
    return bool(_group_codes(groups, codes).max() > groups.max())
