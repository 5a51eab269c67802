"""Refuse entries that cannot be counts by date."""

import numpy as np
import pandas as pd

from episieve import limits
from episieve.data.cells.names import meanings
from episieve.data.cells.numbers import is_numeric
from episieve.data.cells.spelling import is_date
from episieve.data.layout.entries import Entries
from episieve.data.layout.regions import repeated_rows_error
from episieve.maths.arrays import Integers, Mask
from episieve.options.units import PER_RATE, Unit
from episieve.text.days import day_text
from episieve.text.words import count_of, quoted

_STRAY_DAYS = 1_000
_TURN_OF_YEAR = 330  # days. A longer step back within one year goes from its end to its start
_MOST_KINDS = 200  # of indicators in one table


def check_values(entries: Entries, chosen: Mask, warnings: list[str]) -> None:
    numbers, options = entries.numbers, entries.options
    counted = not options.share or options.denominator_column
    if counted and numbers.unreadable.any() and options.cases_column:
        column = entries.table[options.cases_column]
        percentages = column.rows_with(text for text in column.texts if text.endswith("%"))
        advice = _mixed_with_counts(entries, percentages) or " Give --share, or choose counts with --cases-column."
        entries.refuse(f"is a rate, and not a count of people.{advice}", percentages & chosen)
    entries.refuse(
        f"is not a {'count' if counted else 'number'}. Mend the cell, leave it empty if the "
        f"{options.value_unit.noun} is missing, or choose another --cases-column.",
        numbers.unreadable & chosen,
    )
    entries.refuse(
        f"is past the limit of {limits.MAX_COUNT:,} cases. Mend the cell, or choose another --cases-column.",
        (np.abs(numbers.value) > limits.MAX_COUNT) & chosen,
    )
    if not counted:
        _check_shares(entries, chosen)
    elif not (options.round or options.daily_mean):
        advice = (
            "Give --share for a share or a rate, choose a column of counts with --cases-column, use --daily-mean if a "
            "row holds its period's mean per day, or --round to take the values as counts."
        )
        name_says = meanings(options.cases_column or "")
        if name_says & {"rate", "average"}:
            kind = "a rate" if "rate" in name_says else "an average"
            cause = f"by its name this is {kind}, and not counts of people. {advice}"
            raise entries.table.error(cause, column=options.cases_column)
        finite = np.where(np.isfinite(numbers.value), numbers.value, 0)
        fractions = (np.abs(finite - np.rint(finite)) > 1e-6) & chosen
        advice = _mixed_with_counts(entries, fractions) or f" {advice}"
        cause = f"is not a whole number, so this is a rate or an average, and not counts of people.{advice}"
        entries.refuse(cause, fractions)
    if (withheld := numbers.withheld & chosen).any():
        entry = int(np.argmax(withheld))
        text = entries.table[entries.column_of(entry)].text(entries.row[entry])
        warnings.append(
            f"Read {count_of(int(withheld.sum()), 'cell')} such as {quoted(text)} "
            f"(row {entries.table.lines[entries.row[entry]]}) as missing, not as zero."
        )


def _check_shares(entries: Entries, chosen: Mask) -> None:
    values, unit = entries.numbers.value, entries.options.value_unit
    if "cumulative" in meanings(entries.options.cases_column or ""):
        cause = "by its name this is a running total. Choose each period's own values with --cases-column."
        raise entries.table.error(cause, column=entries.options.cases_column)
    entries.refuse(f"is negative, which no {unit.noun} is. Mend the cell, or leave it empty.", (values < 0) & chosen)
    highest = unit.whole or limits.MAX_COUNT / PER_RATE
    wider = {Unit.SHARE: ", or give --unit percent or --unit rate", Unit.PERCENT: ", or give --unit rate"}.get(unit, "")
    cause = f"is above {highest:,.0f}, the highest {unit.noun}. Mend the cell{wider}."
    entries.refuse(cause, (values > highest) & chosen)


def check_for_stray_dates(entries: Entries) -> None:
    """One or two dates that lie years from all the others are typos, unless --start or --end leaves them out."""
    days, options = np.unique(entries.day), entries.options
    for gap in np.flatnonzero((np.diff(days) > _STRAY_DAYS) & (len(days) > 5)):
        early = gap < 2 and options.start is None
        if early or (gap >= len(days) - 3 and options.end is None):
            entry = int(np.argmax(entries.day == days[gap if early else gap + 1]))
            raise entries.table.error(
                f"{day_text(entries.day[entry], entries.days.dated)} lies {days[gap + 1] - days[gap]:,} days from the "
                f"other dates. Mend it if it is mistyped, or else give {'--start' if early else '--end'}.",
                entries.row[entry],
                options.date_column or entries.column_of(entry),
            )


def check_repeats(entries: Entries, order: Integers, starts: Integers, chosen: Mask) -> None:
    sizes, options = np.diff(np.r_[starts, len(order)]), entries.options
    if not entries.adds_up and (repeated := (sizes > 1) & chosen).any():
        group = np.argmax(repeated)
        same = order[starts[group] : starts[group] + sizes[group]]
        what = ("" if entries.days.dated else "day ") + day_text(entries.day[same[0]], entries.days.dated)
        what += f" in {quoted(entries.region.text(same[0]))}" if entries.region.name else ""
        used = (options.date_column, options.cases_column, options.region_column)
        raise repeated_rows_error(entries.table, entries.row[same], what, used)
    if options.share and not options.denominator_column and ((sizes > 1) & chosen).any():
        raise entries.table.error(
            "shares and rates of several rows cannot be added up. Keep one row for each region and date with --where, "
            "or give the counts and their --denominator-column.",
            entries.row[order[starts[np.argmax((sizes > 1) & chosen)] + 1]],
        )
    if options.sum_rows and options.date_column and not options.additions:
        values = np.nan_to_num(entries.numbers.value[order], posinf=0, neginf=0)
        sums, largest = np.add.reduceat(values, starts), np.maximum.reduceat(values, starts)
        informative = (sizes > 2) & (sums > 10) & chosen
        one_is_total = np.abs(2 * largest - sums) <= 0.01 * sums
        if informative.sum() >= 3 and np.mean(one_is_total[informative]) > 0.9:
            raise entries.table.error(
                "one row of each date is already the total of the others, so --sum-rows would count every case "
                "twice. Keep only that row, with --where COLUMN=VALUE."
            )


def check_turn_of_year(entries: Entries) -> None:
    """Refuse a season whose rows all carry one year, since its spring would be sorted before its autumn."""
    firsts = np.flatnonzero(~pd.Series(entries.region.codes * 10**9 + entries.day).duplicated())
    firsts = firsts[np.argsort(entries.region.codes[firsts], kind="stable")]
    day = entries.day[firsts] - 3 * entries.days.weekly  # a week belongs to the year of its middle
    steps = np.diff(day) * (np.diff(entries.region.codes[firsts]) == 0)
    if not entries.days.dated or not steps.any():
        return
    onward = steps * np.sign(np.sign(steps).sum())
    same_year = np.diff(day.astype("datetime64[D]").astype("datetime64[Y]").astype(int)) == 0
    if (back := same_year & (onward < -_TURN_OF_YEAR)).any() and (onward > 0).sum() >= 3 * (onward < 0).sum():
        entry = firsts[np.argmax(back) + 1]
        raise entries.table.error(
            "the rows pass the turn of the year here, but the year stays the same, as if it named a season. Give "
            "each row its calendar year. If they are all of one calendar year, sort them by date.",
            entries.row[entry],
            entries.options.year_column or entries.options.date_column or entries.column_of(entry),
        )


def _mixed_with_counts(entries: Entries, faulty: Mask) -> str:
    """Advice for a table in which a label tells the rows of counts from the others; empty if there is none."""
    table, options = entries.table, entries.options
    if not (faulty.any() and options.cases_column):
        return ""
    for name in table.names:
        column = table[name]
        if len(column.texts) <= _MOST_KINDS and not is_numeric(column) and not any(map(is_date, column.sample(5))):
            counted = np.setdiff1d(column.codes[~np.isnan(entries.numbers.value)], column.codes[faulty])
            if clean := [column.texts[code] for code in counted if column.texts[code]]:
                example = quoted(f"{name}={max(clean, key=lambda text: 'case' in meanings(text))}")
                return f" Only some rows are counts: keep those with --where, such as --where {example}."
    return ""
