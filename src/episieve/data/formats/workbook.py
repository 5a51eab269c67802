"""A sheet of an xlsx, xls or ods workbook to a table of cells."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from episieve.data.cells.names import match_name, suggestion
from episieve.data.cells.table import Table, cell_text, table_of_rows
from episieve.data.formats.heading import holds_data
from episieve.data.formats.workbook_size import check_workbook_size
from episieve.errors import InputError
from episieve.text.words import listing, quoted

Rows = Iterator[list[str]]
_LAST_SERIAL = 2_958_465  # the year 9999


def read_workbook(data: bytes, source: str, sheet: str | None) -> tuple[Table, str | None]:
    """The cells, and the sheet's name if there was a choice."""
    with _damage_reported(source):
        names, rows = (_open_zipped if data.startswith(b"PK") else _open_xls)(data, source)
    if sheet is not None:
        name = match_name(sheet, names)
        if name is None and sheet in map(str, range(1, len(names) + 1)):
            name = names[int(sheet) - 1]
        if name is None:
            raise InputError(f"{source} has no sheet {quoted(sheet)} (--sheet). {suggestion(sheet, names)}")
        return _cells(rows(name), source), name
    if len(names) == 1:
        return _cells(rows(names[0]), source), None
    found: list[tuple[Table, str]] = []
    for name in names:
        table = _cells(rows(name), source)
        found += [(table, name)] if holds_data(table) else []
        if len(found) > 1:
            break
    if len(found) != 1:
        raise InputError(f"{source}: cannot tell which sheet to read: {listing(names, 30)}. Choose one with --sheet.")
    return found[0]


def _open_zipped(data: bytes, source: str) -> tuple[list[str], Callable[[str], Rows]]:
    from python_calamine import CalamineWorkbook

    check_workbook_size(data, source)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(name: str) -> Rows:
        for row in book.get_sheet_by_name(name).to_python(skip_empty_area=False):
            yield [] if row.count("") == len(row) else list(map(cell_text, row))

    return book.sheet_names, rows


def _open_xls(data: bytes, source: str) -> tuple[list[str], Callable[[str], Rows]]:
    """Use xlrd, which is safe without a size check: it holds only the filled cells, and each text once."""
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True)

    def text(kind: int, value: Any) -> str:
        if kind == xlrd.XL_CELL_DATE and 1 <= value < _LAST_SERIAL:
            return cell_text(xlrd.xldate_as_datetime(value, book.datemode))
        return "" if kind == xlrd.XL_CELL_ERROR else cell_text(bool(value) if kind == xlrd.XL_CELL_BOOLEAN else value)

    def rows(name: str) -> Rows:
        sheet = book.sheet_by_name(name)
        for row in range(sheet.nrows):
            yield list(map(text, sheet.row_types(row), sheet.row_values(row)))
        book.unload_sheet(name)

    return book.sheet_names(), rows


def _cells(rows: Rows, source: str) -> Table:
    with _damage_reported(source):
        return replace(table_of_rows(source, enumerate(rows, 1)), lengths=None)


@contextmanager
def _damage_reported(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        raise InputError(f"{source} is a damaged or locked workbook ({error}). Save it again, or as CSV.") from None
