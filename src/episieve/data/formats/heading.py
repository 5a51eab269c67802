"""Find the heading row among titles and notes."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from episieve.data.cells.names import meanings, words_beyond
from episieve.data.cells.numbers import is_missing, is_number
from episieve.data.cells.spelling import is_date
from episieve.data.cells.table import Column, Table, distinct_names
from episieve.text.words import quoted

_ROWS_SEARCHED = 120
_COLUMNS_SEARCHED = 80
_NOTE = re.compile(r"#+ |(sources?|notes?|quelle|stand|fuente|fonte|bron|(last )?updated) ?:", re.IGNORECASE)
_TIME = ("date", "day", "week", "year")


def holds_data(table: Table) -> bool:
    """Whether a sheet has a table, and not just notes: rows of the same make-up, with dates or numbers."""
    shapes = Counter(shape for shape in _shapes(table) if "d" in shape or "n" in shape)
    return any(times >= 3 or "ddd" in shape or (times == 2 and "dn" in shape) for shape, times in shapes.items())


def with_heading(table: Table) -> Table:
    """The rows below the heading, with its names. A table without a heading gets "column 1" and so on."""
    place = _find_heading(table)
    if place is None:
        first = next((row for row, shape in enumerate(_shapes(table)) if "d" in shape or "n" in shape), 0)
        body = table.take(slice(first, None), "above the table")
        return replace(body, names=distinct_names([""] * table.cells.shape[1]))
    heading, body = table.row(place), table.take(slice(place, None), "above the heading").take(slice(1, None), None)
    repeats = (body.cells == table.cells[place]).all(axis=1)  # as files that were pasted together do
    body = body.take(np.asarray(~repeats), "with the heading again")
    first_cells = Column.of("", body.cells[:, 0], body.texts)
    body = body.take(~first_cells.rows_with(filter(_NOTE.match, first_cells.texts)), "of notes")
    if table.lengths is not None:
        _check_widths(body, int(table.lengths[place]))
    used = np.flatnonzero((table.cells[place] != 0) | body.cells.any(axis=0))
    names = distinct_names(heading)
    cells = body.cells if len(used) == len(names) else body.cells[:, used]
    return replace(body, names=[names[column] for column in used], cells=cells)


def _check_widths(body: Table, width: int) -> None:
    for row in np.flatnonzero(body.cells[:, width:].any(axis=1)):
        cells = body.row(row)
        if any(map(is_date, cells)) or any(map(is_number, cells[:width])):  # else a footnote with commas in it
            extra = quoted(next(filter(None, cells[width:])))
            raise body.error(
                f"it has more cells than the heading's {width}; the extra one is {extra}. A cell that holds "
                f"{body.separator!r} needs quotation marks. If the separator is wrong, use --separator.",
                row,
            )


def _shapes(table: Table) -> list[str]:
    """Each row as a string with one letter for each cell: d (date), n (number), t (text) or a space (empty)."""

    def kind(text: str) -> str:
        return " " if not text else "n" if is_missing(text) or is_number(text) else "d" if is_date(text) else "t"

    block = table.cells[:_ROWS_SEARCHED, :_COLUMNS_SEARCHED].tolist()
    return ["".join(kind(table.texts[code]) for code in row) for row in block]


def _find_heading(table: Table) -> int | None:
    shapes = _shapes(table)
    rows = [table.row(row)[:_COLUMNS_SEARCHED] for row in range(len(shapes))]
    could_head = [_could_head(shapes, rows, row) for row in range(len(shapes))]
    data = [row for row, shape in enumerate(shapes) if not could_head[row] and set(shape) & {"d", "n"}]
    if not data:
        return 0
    filled = np.array([[kind != " " for kind in shape] for shape in shapes])
    used = filled[data].mean(axis=0) > 0.3

    def merit(row: int) -> tuple[int, float]:
        cells = [text for text, wanted in zip(rows[row], used, strict=True) if text and wanted]
        # A short known name marks a heading; a title that merely mentions cases does not.
        return len(cells), sum(is_date(text) or (bool(meanings(text)) and 1 / len(text.split())) for text in cells)

    candidates = [row for row in range(data[-1]) if could_head[row] and merit(row)[0] >= max(used.sum() / 2, 1)]
    if not candidates:
        return None
    best = max(candidates, key=lambda row: (merit(row)[0] + merit(row)[1], -row))
    while best + 1 in candidates and merit(best + 1) == merit(best):
        best += 1
    usual = Counter(shapes[row] for row in data).most_common(1)[0][0]
    above = [row for row in data if row < best and shapes[row] == usual]
    if len(above) > 1 and usual[0] != "t":  # data above it, so this is a remark or the start of a second table
        return max((row for row in candidates if row < above[0]), key=merit, default=None)
    return best


def _could_head(shapes: list[str], rows: list[list[str]], row: int) -> bool:
    shape = shapes[row]
    if "d" in shape:  # a table with a column for each day has dates above numbers
        below = shapes[row + 1 : row + 4]
        places = [place for place, kind in enumerate(shape) if kind == "d"]
        above_numbers = any(other[place] == "n" for other in below for place in places)
        lone = len(places) == 1 and (set(shape[places[0] :]) - {"d", " "} or not meanings(rows[row][0]))
        return above_numbers and not lone and not any(other[place] == "d" for other in below for place in places)
    numbers = [text for text, kind in zip(rows[row], shape, strict=True) if kind == "n" and not is_missing(text)]
    if not numbers:
        return "t" in shape
    # Numbers head columns as region codes beside a date column, or as dates such as 20210301 or 44256.
    if any(meanings(text) & set(_TIME) and not words_beyond(text, *_TIME, "start", "end") for text in rows[row]):
        return True
    steps = set(np.abs(np.diff([int(text) for text in numbers if text.isdecimal() and len(text) in (5, 8)])[:3]))
    return len(numbers) >= 3 and bool(steps & {1, 7}) and bool(meanings(rows[row][0]) & {"region", "country"})
