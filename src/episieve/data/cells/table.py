"""A table of text cells, whatever kind of file it came from."""

import datetime
import decimal
import itertools
import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from episieve import limits
from episieve.data.cells.advice import Offer, RefusalError
from episieve.data.cells.names import match_name, suggestion
from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Integers, Mask
from episieve.text.words import count_of, listing, quoted

# Columns that reading adds to a table. Saved options hold these names, but a user has never seen them.
COUNT, FILE_DATE = "the triangle's cells", "edition in the file name"
DELAY, DAYS, WEEKS, EDITION = "delay in the headings", "delay in days", "delay in weeks", "edition in the headings"
ADDED_COLUMNS = {
    COUNT: "the triangle's cells",
    FILE_DATE: "the dates in the files' names",
    EDITION: "the dates in the headings",
} | dict.fromkeys((DELAY, DAYS, WEEKS), "the delays in the headings")


def column_words(name: str) -> str:
    return ADDED_COLUMNS.get(name) or quoted(name)


@dataclass(frozen=True, eq=False)
class Column:
    """Each distinct text is held, and so parsed, once. `texts[codes[i]]` is row i."""

    name: str
    codes: Integers
    texts: list[str]

    @classmethod
    def of(cls, name: str, codes: NDArray[np.integer[Any]], texts: Sequence[str]) -> "Column":
        own_codes, used = pd.factorize(codes)
        return cls(name, own_codes.astype(np.int64), [texts[code] for code in used.tolist()])

    def text(self, row: int | np.integer[Any]) -> str:
        return self.texts[int(self.codes[row])]

    def sample(self, size: int = 60) -> list[str]:
        """Distinct filled cells from all over the column."""
        return [text for text in self.texts[:: max(len(self.texts) // size, 1)] if text]

    def rows_with(self, wanted: Iterable[str]) -> Mask:
        wanted = set(wanted)
        return np.array([text in wanted for text in self.texts], dtype=bool)[self.codes]


@dataclass(frozen=True, eq=False)
class Table:
    source: str
    names: list[str]  # empty until the heading row is found
    cells: NDArray[np.int32]  # indices into `texts`, whose entries are distinct; 0 is the empty cell
    texts: list[str]
    lines: Integers  # each row's number, as an editor or a spreadsheet shows it
    lengths: Integers | None = None  # in delimited text, the cells that each row had
    separator: str | None = None
    origins: NDArray[np.object_] | None = None  # each row's file, if there are several
    headings: NDArray[np.object_] | None = None  # each row's column in the file, if that was a wide triangle
    set_aside: tuple[str, ...] = ()  # the file's rows and columns that are not here, each kind with its reason
    _columns: dict[str, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = Column.of(name, self.cells[:, self.names.index(name)], self.texts)
        return self._columns[name]

    @property
    def own_names(self) -> list[str]:
        return [name for name in self.names if name not in ADDED_COLUMNS]

    def row(self, index: int | np.integer[Any]) -> list[str]:
        return [self.texts[code] for code in self.cells[index].tolist()]

    def take(self, rows: Mask | slice, others: str | None) -> "Table":
        """`others` says why the other rows are set aside. Only blank ones may go without a reason."""
        if isinstance(rows, np.ndarray) and rows.all():
            return self
        by_row = ("cells", "lines", "lengths", "origins", "headings")
        kept: dict[str, Any] = {name: each[rows] for name in by_row if (each := getattr(self, name)) is not None}
        left = len(self) - len(kept["lines"])
        reason = [f"{self.rows_text(left)} {others}"] if left and others else []
        return replace(self, **kept, set_aside=(*self.set_aside, *reason))

    def rows_text(self, number: int) -> str:
        return count_of(number, "row" if self.headings is None else "cell")

    def find(self, wanted: str, option: str) -> str:
        """The column that an option names."""
        name = match_name(wanted, self.names)
        if name is None:
            raise self.error(f"there is no column {quoted(wanted)} ({option}). {suggestion(wanted, self.own_names)}")
        return name

    def undecided(self, what: str, names: Sequence[str], option: str, *offers: Offer) -> InputError:
        if names:
            return self.error(f"cannot tell which column holds {what}: {listing(names)}. Choose one with {option}.")
        cause = f"found no column of {what} among {listing(self.own_names)}."
        return self.error(cause, offers=offers, by_hand=f"name it with {option}")

    def error(
        self,
        cause: str,
        row: int | np.integer[Any] | None = None,
        column: str | None = None,
        offers: Sequence[Offer] = (),
        by_hand: str = "",
    ) -> InputError:
        if column in ADDED_COLUMNS:
            column = None if row is None or self.headings is None or column == FILE_DATE else self.headings[row]
        place = [self.source if row is None or self.origins is None else self.origins[row]]
        place += [] if row is None else [f"row {self.lines[row]}"]
        place += [] if column is None else [f"column {quoted(column)}"]
        return RefusalError(f"{', '.join(place)}: {cause}", offers, by_hand)

    def refuse(self, name: str, faulty: Mask, cause: str) -> None:
        """Raise an error that quotes the column's first faulty cell, if there is one."""
        if faulty.any():
            row = np.argmax(faulty)
            raise self.error(f"{quoted(self[name].text(row))} {cause}", row, name)


def group_codes(first: Integers, *others: Integers | Doubles) -> Integers:
    """A code for each combination, from 0 up."""
    codes = pd.factorize(first)[0]
    for other in others:
        codes = pd.factorize(codes * len(codes) + pd.factorize(other)[0])[0]
    return codes


def splits(groups: Integers, codes: Integers) -> bool:
    return bool(group_codes(groups, codes).max() > groups.max())


def check_extent(source: str, rows: int, columns: int, cells: int = 0) -> None:
    sizes = [(rows, limits.MAX_ROWS, "rows"), (columns, limits.MAX_COLUMNS, "columns")]
    for size, most, what in [*sizes, (cells or rows * columns, limits.MAX_CELLS, "cells")]:
        if size > most:
            raise InputError(f"{source} has more than {most:,} {what}, which is the limit. Keep only those you need.")


def table_of_rows(source: str, rows: Iterable[tuple[int, Sequence[str]]]) -> Table:
    """Gather numbered rows of any lengths, leaving out the blank ones."""
    known: defaultdict[str, int] = defaultdict(itertools.count().__next__)
    code_of = known.__getitem__
    code_of("")
    codes, lines, lengths, width = array("i"), array("q"), array("q"), 1
    for line, row in rows:
        if len(row) > width or line % 1024 == 0:
            width = max(width, len(row))
            check_extent(source, max(len(lines), line), 1)
            check_extent(source, len(lines) + 1, width)
        if row:
            codes.extend(map(code_of, row))
            lines.append(line)
            lengths.append(len(row))
    check_extent(source, len(lines), width)
    cells = np.zeros((len(lines), width), dtype=np.int32)
    cells[np.arange(width) < np.asarray(lengths)[:, None]] = codes
    table = Table(source, [], cells, list(known), np.asarray(lines), np.asarray(lengths))
    table = with_texts(table, [text.strip().strip("\ufeff\u200b") for text in table.texts])
    return table.take(np.asarray(table.cells.any(axis=1)), None)


def with_texts(table: Table, texts: list[str]) -> Table:
    """The table with its texts rewritten; those that became equal are joined."""
    if texts == table.texts and table.names == []:
        return table
    known: dict[str, int] = {}
    codes = np.array([known.setdefault(text, len(known)) for text in texts], dtype=np.int32)
    return replace(table, cells=codes[table.cells], texts=list(known))


def cell_text(value: object) -> str:
    """A typed cell as text that can be read in only one way."""
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, float | np.floating | decimal.Decimal):
        real = float(value)
        if math.isnan(real):
            return ""
        text = str(int(real)) if abs(real) < 1e18 and real.is_integer() else repr(real)
        return text + "0" if text[-4:-3] == "." else text  # 1.234 could pass for a thousands mark
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    return str(value)


def distinct_names(names: Iterable[str]) -> list[str]:
    """Headings on one line, with the empty and the repeated ones named by their place."""
    found: dict[str, None] = {}
    for place, heading in enumerate(names, 1):
        name = " ".join(heading.split()) or f"column {place}"
        while name in found:
            name = f"{name} ({place})"
        found[name] = None
    return list(found)
