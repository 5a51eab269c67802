"""What a row says of the days that it covers: by its start and its end, or by EpiNow2's `accumulate`."""

from dataclasses import replace

import numpy as np

from episieve.data.cells.names import match_name, meanings
from episieve.data.cells.numbers import is_missing, read_numbers
from episieve.data.cells.table import Column
from episieve.data.layout.dated_rows import DatedRows, days_of, holds_dates
from episieve.options.reading import ReadOptions

_TRUE, _FALSE = {"true", "t", "1", "yes", "wahr", "vrai"}, {"false", "f", "0", "no", "falsch", "faux", ""}


def with_lengths(rows: DatedRows, region: Column, options: ReadOptions) -> tuple[DatedRows, str | None]:
    """The rows with the days that each covers, and the column that says so."""
    table = rows.table
    if options.line_list or options.cumulative or options.spacing or rows.days.weekly:
        return replace(rows, length=np.full(len(table), np.nan)), None
    if (name := match_name("days", table.names)) and name not in {*rows.columns, options.cases_column}:
        if options.sum_rows or options.additions:
            return rows, None
        return replace(rows, length=read_numbers(table, table[name], ".").value), name
    name = match_name("accumulate", table.names)
    if name and options.cases_column and {text.lower() for text in table[name].texts} <= _TRUE | _FALSE:
        return _accumulated(rows, region, table[name], table[options.cases_column]), name
    other_end = "end" if "start" in meanings(rows.date_column) else "start"
    names = [name for name in table.names if other_end in meanings(name) and name not in rows.columns]
    if len(names := [name for name in names if holds_dates(table[name], options)]) != 1:
        return rows, None
    length = (days_of(table[names[0]], options) - rows.day) * (1 if other_end == "end" else -1) + 1
    return replace(rows, length=length), names[0]


def _accumulated(rows: DatedRows, region: Column, flags: Column, cases: Column) -> DatedRows:
    """A day that is marked, and has no count of its own, is part of the next report."""
    waits = flags.rows_with(text for text in flags.texts if text.lower() in _TRUE)
    waits &= cases.rows_with(text for text in cases.texts if is_missing(text) or text in ("0", "0.0"))
    if waits.all() or not waits.any():
        return rows
    key, step = region.codes * 10**9 + rows.day, np.diff(np.unique(rows.day)).min(initial=7)
    waiting = np.setdiff1d(key[waits], key[~waits])
    places = np.arange(len(waiting))
    run = places + 1 - np.maximum.accumulate(places * (np.diff(waiting, prepend=0) != step))
    before = np.r_[0, run][waiting.searchsorted(key - step, "right")] * np.isin(key - step, waiting)
    return replace(rows, length=step * (before + 1.0)).take(~waits, "of days that the next report includes")
