"""Several files, each an edition with its date in its name, as one table."""

import hashlib
import os
import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from episieve.data.cells.names import match_name, meanings
from episieve.data.cells.numbers import is_numeric
from episieve.data.cells.table import FILE_DATE, Table, check_extent
from episieve.data.formats.source import Opened, Source, open_table
from episieve.errors import InputError
from episieve.options.reading import ReadOptions
from episieve.text.days import day_text, parse_day
from episieve.text.words import count_of, listing, quoted

_SAME_CELLS = 0.5  # of their rows, from which two columns of successive editions are one
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)([-_.]?)(0[1-9]|1[0-2])\2(0[1-9]|[12]\d|3[01])")


def open_editions(source: Source, options: ReadOptions, warnings: list[str]) -> Opened:
    """Open one source, or stack several dated files. An update of a stacked fit may bring just one such file."""
    paths = _paths(source)
    if len(paths) < 2 and options.report_date_column != FILE_DATE:
        return open_table(paths[0] if paths else source, options, warnings)
    lone = options.as_of if len(paths) < 2 else None
    dates: dict[str, Source] = {}
    sources: list[Source] = [*paths] or [source]
    for each in sources:
        if (other := dates.setdefault(date := _date_of(each, lone), each)) is not each:
            raise InputError(f"{other!s} and {each!s} are both the edition of {date}. Leave one out.")
    opened: dict[str, Opened] = {}
    for date, each in sorted(dates.items()):
        opened[date] = open_table(each, options, warnings)
        check_extent(
            "The files together", sum(len(one.table) for one in opened.values()), len(opened[date].table.names)
        )
    last = opened[max(opened)]
    digest = hashlib.sha256(" ".join(f"{date} {each.sha256}" for date, each in opened.items()).encode()).hexdigest()
    table = _stacked(_named_alike({date: each.table for date, each in opened.items()}, warnings), options, warnings)
    return replace(last, table=table, sha256=digest, notes=(*last.notes, count_of(len(opened), "dated file")))


def _paths(source: Source) -> list[Path]:
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(each, str | os.PathLike) for each in source):
            raise InputError("Cannot read a list, unless it holds the paths of several editions.")
        return [Path(each) for each in source]
    if not isinstance(source, str | os.PathLike) or not str(source) or not os.path.isdir(Path(source).expanduser()):  # noqa: PTH112 (pathlib raises on too long a name)
        return []
    folder = Path(source).expanduser()
    paths = [path for path in sorted(folder.iterdir()) if _DATE.search(path.name) and path.name[0] not in ".~"]
    if not (paths := [path for path in paths if path.is_file()]):
        raise InputError(
            f"Cannot read {folder}: it is a directory, and holds no file with a date in its name, such as "
            "cases-2024-03-31.csv. Give a file."
        )
    return paths


def _date_of(source: Source, otherwise: str | None) -> str:
    name = Path(source).name if isinstance(source, str | os.PathLike) else ""
    found = {f"{year}-{month}-{day}" for year, _, month, day in _DATE.findall(name)}
    if len(found) != 1 and otherwise is None:
        raise InputError(
            f"{name or 'The input'}: each file is an edition, and needs its one date in its name, such as "
            "cases-2024-03-31.csv. For a single file, --as-of gives it."
        )
    return day_text(parse_day(found.pop() if len(found) == 1 else otherwise, True, f"The date of {name}"), True)


def _named_alike(tables: dict[str, Table], warnings: list[str]) -> dict[str, Table]:
    """Give a column that the source has renamed its latest name in all editions. It is known by its cells."""
    tables, told = dict(tables), set[tuple[str, str]]()
    for date, next_date in reversed(list(pairwise(tables))):
        table, later = tables[date], tables[next_date]
        for new in [name for name in later.names if name not in table.names]:
            gone = [name for name in table.names if name not in later.names]
            alike = [name for name in gone if match_name(name, [new]) or _have_same_cells(table, name, later, new)]
            if len(alike) == 1:
                table = replace(table, names=[new if name == alike[0] else name for name in table.names])
                if (alike[0], new) not in told:
                    told.add((alike[0], new))
                    warnings.append(f"Column {quoted(alike[0])} of {table.source} and before is read as {quoted(new)}.")
        tables[date] = table
    return tables


def _have_same_cells(one: Table, name: str, other: Table, other_name: str) -> bool:
    """New rows may have been added at the top or at the bottom. Zeros and blanks are alike in any two columns."""
    first, second = (np.array(each.texts, object)[each.codes] for each in (one[name], other[other_name]))
    rows = min(len(first), len(second))
    for mine, theirs in ((first[:rows], second[:rows]), (first[-rows:], second[-rows:])):
        telling = ~np.isin(mine, ["", "0"])
        if telling.any() and np.mean((mine == theirs)[telling]) > _SAME_CELLS:
            return True
    return False


def _check_partial(tables: list[Table], name: str, options: ReadOptions, warnings: list[str]) -> None:
    """A column that only some editions have is not read. That must not go unsaid if it may hold the cases."""
    has, lacks = ([each for each in tables if (name in each.names) == wanted] for wanted in (True, False))
    cause = f"{lacks[-1].source} lacks the column {quoted(name)} of {has[-1].source}."
    if match_name(options.cases_column or "", [name]):
        raise InputError(f"{cause} Give it one name in all editions, or leave those out that lack it.")
    if options.cases_column or not meanings(name) & {"case", "positive", "generic"} or not is_numeric(has[-1][name]):
        return
    if any(other not in has[-1].names and is_numeric(lacks[-1][other]) for other in lacks[-1].names):
        raise InputError(
            f"{cause} If it was renamed, give it one name in all editions. Else choose with --cases-column."
        )
    warnings.append(f"{cause} So that column is not used.")


def _stacked(tables: dict[str, Table], options: ReadOptions, warnings: list[str]) -> Table:
    """Stack the columns that all tables have, and add a column with each table's date."""
    *_, last = tables.values()
    names = [name for name in last.names if all(name in each.names for each in tables.values())]
    if len(names) < min(len(last.names), 2) or 2 * len(names) < len(last.names):
        odd = next(each for each in tables.values() if set(last.names) - set(each.names))
        raise InputError(
            f"{odd.source} lacks {listing([name for name in last.names if name not in odd.names], 4)} of "
            f"{last.source}. Editions need the same columns, and a row for each date."
        )
    partial = list(dict.fromkeys(name for each in tables.values() for name in each.names if name not in names))
    for name in partial:
        _check_partial(list(tables.values()), name, options, warnings)
    known, parts = {"": 0}, []
    for date, table in tables.items():
        codes = np.array([known.setdefault(text, len(known)) for text in (*table.texts, date)], np.int32)
        cells = table.cells[:, [table.names.index(name) for name in names]]
        parts.append(codes[np.column_stack([cells, np.full(len(table), len(table.texts))])])
    lines, sources = [each.lines for each in tables.values()], [each.source for each in tables.values()]
    label = last.source if len(tables) == 1 else f"{sources[0]} to {last.source}"
    origins = np.repeat(np.array(sources, dtype=object), list(map(len, lines)))
    cells, texts = np.vstack(parts), list(known)
    stacked = Table(label, [*names, FILE_DATE], cells, texts, np.concatenate(lines), None, last.separator, origins)
    set_aside = [f"{each} in {last.source}" for each in last.set_aside]
    return replace(stacked, set_aside=(*set_aside, *[f"not in every edition: {listing(partial, 40)}"] * bool(partial)))
