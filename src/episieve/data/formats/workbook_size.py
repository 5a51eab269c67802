"""What an xlsx or ods workbook would take in memory, found before it is loaded.

A sheet is loaded as a full rectangle, with a copy of the text in each cell. So one stray cell in the far corner, or
one long text that many cells share, would take gigabytes though the file is tiny.
"""

import io
import re
import zipfile
from abc import ABC, abstractmethod
from collections import Counter
from functools import lru_cache
from typing import IO
from xml.parsers import expat

from episieve import limits
from episieve.data.cells.table import check_extent
from episieve.errors import InputError

Attributes = dict[str, str]
_REFERENCE = re.compile(r"([A-Za-z]{1,7})(\d{1,12})")


def check_workbook_size(data: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        scan = _OdsScan(source) if "content.xml" in archive.namelist() else _XlsxScan(source)
        for name in archive.namelist():
            with archive.open(name) as member:
                scan.read(member)
        scan.finish()


def _check_cell_length(source: str, characters: int) -> None:
    if characters > limits.MAX_CELL_CHARACTERS:
        raise InputError(
            f"{source} has a cell of more than {limits.MAX_CELL_CHARACTERS:,} characters, which is the limit. "
            "Remove that text, or keep only the columns that you need."
        )


class _OtherPartError(Exception):
    pass


class _Scan(ABC):
    roots: tuple[str, ...]  # the XML root tags of the parts that hold cells, whose file names can be anything

    def __init__(self, source: str) -> None:
        self.source, self.characters, self.length, self.in_cell = source, 0, 0, False
        self.row = self.column = self.rows = self.columns = self.filled = self.empty = 0

    def read(self, member: IO[bytes]) -> None:
        holds_cells = False

        def root(name: str, _: Attributes) -> None:
            nonlocal holds_cells
            if not (holds_cells := _local(name) in self.roots):
                raise _OtherPartError
            parser.StartElementHandler, parser.EndElementHandler = self.start, self.end

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.CharacterDataHandler, parser.buffer_text = root, self.text, True
        try:
            while chunk := member.read(1 << 20):
                parser.Parse(chunk)
            parser.Parse(b"", True)
        except (_OtherPartError, expat.ExpatError):
            if holds_cells:
                raise

    @abstractmethod
    def start(self, name: str, attributes: Attributes) -> None: ...

    @abstractmethod
    def end(self, name: str) -> None: ...

    def text(self, text: str) -> None:
        if self.in_cell:
            self.length += len(text)
            _check_cell_length(self.source, self.length)

    def fill(self, cells: int) -> None:
        """The cells that end at the present row and column hold a value."""
        self.filled += cells
        if self.row > self.rows or self.column > self.columns:
            self.rows, self.columns = max(self.rows, self.row), max(self.columns, self.column)
            check_extent(self.source, self.rows, self.columns)

    def end_sheet(self) -> None:
        self.empty += self.rows * self.columns - self.filled
        if self.empty > limits.MAX_EMPTY_CELLS + 4 * self.filled:
            raise InputError(
                f"{self.source} has a sheet that reaches row {self.rows:,} and column {self.columns:,} but is nearly "
                "empty, which is past the limit. Delete the stray cells far from the table, or save it as CSV."
            )
        self.row = self.column = self.rows = self.columns = self.filled = 0

    def finish(self) -> None:
        if self.characters > limits.MAX_FILE_BYTES:
            raise InputError(
                f"{self.source} has more than {limits.MAX_FILE_BYTES:,} characters in its cells, which is the limit. "
                "Keep only the columns that you need."
            )


class _XlsxScan(_Scan):
    roots = ("worksheet", "sst")

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self._lengths, self._uses = list[int](), Counter[str]()
        self._shared, self._value = False, ""

    def start(self, name: str, attributes: Attributes) -> None:
        tag = _local(name)
        if tag == "c":
            place = _REFERENCE.fullmatch(attributes.get("r", ""))
            self.row, self.column = (int(place[2]), _column(place[1])) if place else (self.row, self.column + 1)
            self._shared, self.length = attributes.get("t") == "s", 0
        elif tag in ("v", "is"):
            self.in_cell, self._value = True, ""
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "si":
            self.in_cell, self._shared, self.length = True, False, 0

    def text(self, text: str) -> None:
        super().text(text)
        if self.in_cell and self._shared:
            self._value += text

    def end(self, name: str) -> None:
        tag = _local(name)
        if tag == "c" and self.in_cell:
            self.in_cell = False
            self.fill(1)
            if self._shared:
                self._uses[self._value] += 1
        elif tag == "si":
            self.in_cell = False
            self._lengths.append(self.length)
        elif tag == "sheetData":
            self.end_sheet()
            self.empty = 0  # one sheet is loaded at a time

    def finish(self) -> None:
        for text, uses in self._uses.items():
            index = int(text) if text.strip().isdecimal() else 0
            self.characters += uses * sum(self._lengths[index : index + 1])
        super().finish()


class _OdsScan(_Scan):
    """Runs of equal rows, cells and spaces are stored once, with a count."""

    roots = ("document-content",)
    _high = _wide = 1

    def start(self, name: str, attributes: Attributes) -> None:
        tag, named = _local(name), {_local(key): value for key, value in attributes.items()}
        if tag == "table-row":
            self._high = max(int(named.get("number-rows-repeated", 1)), 1)
            self.row, self.column = self.row + self._high, 0
        elif tag.endswith("table-cell"):
            self._wide = max(int(named.get("number-columns-repeated", 1)), 1)
            self.column += self._wide
            self.in_cell, self.length = True, len(named.get("string-value", "") + named.get("formula", ""))
            if any("value" in key or key == "formula" for key in named):
                self.fill(self._high * self._wide)
        elif tag == "s":
            self.length += max(int(named.get("c", 1)), 1)
            _check_cell_length(self.source, self.length)

    def end(self, name: str) -> None:
        tag = _local(name)
        if tag.endswith("table-cell"):
            self.in_cell = False
            self.characters += self.length * self._high * self._wide
        elif tag == "table":
            self.end_sheet()


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
