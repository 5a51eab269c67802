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
from episieve.data.cells.names import match_name, suggestion
from episieve.errors import InputError
from episieve.maths.arrays import Integers, Mask
from episieve.text.words import listing, quoted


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
    _columns: dict[str, Column] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, name: str) -> Column:
        if name not in self._columns:
            self._columns[name] = Column.of(name, self.cells[:, self.names.index(name)], self.texts)
        return self._columns[name]

    def row(self, index: int | np.integer[Any]) -> list[str]:
        return [self.texts[code] for code in self.cells[index].tolist()]

    def take(self, rows: Mask | slice) -> "Table":
        if isinstance(rows, np.ndarray) and rows.all():
            return self
        lengths = None if self.lengths is None else self.lengths[rows]
        origins = None if self.origins is None else self.origins[rows]
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], lengths=lengths, origins=origins)

    def find(self, wanted: str, option: str) -> str:
        """The column that an option names."""
        name = match_name(wanted, self.names)
        if name is None:
            raise self.error(f"there is no column {quoted(wanted)} ({option}). {suggestion(wanted, self.names)}")
        return name

    def undecided(self, what: str, names: Sequence[str], option: str) -> InputError:
        if names:
            return self.error(f"cannot tell which column holds {what}: {listing(names)}. Choose one with {option}.")
        return self.error(f"found no column of {what} among {listing(self.names)}. Name it with {option}.")

    def error(self, cause: str, row: int | np.integer[Any] | None = None, column: str | None = None) -> InputError:
        place = [self.source if row is None or self.origins is None else self.origins[row]]
        place += [] if row is None else [f"row {self.lines[row]}"]
        place += [] if column is None else [f"column {quoted(column)}"]
        return InputError(f"{', '.join(place)}: {cause}")

    def refuse(self, name: str, faulty: Mask, cause: str) -> None:
        """Raise an error that quotes the column's first faulty cell, if there is one."""
        if faulty.any():
            row = np.argmax(faulty)
            raise self.error(f"{quoted(self[name].text(row))} {cause}", row, name)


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
    return table.take(np.asarray(table.cells.any(axis=1)))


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
