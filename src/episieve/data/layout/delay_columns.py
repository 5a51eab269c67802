"""A wide triangle, with a column for each delay or for each edition, as a long one."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from episieve.data.cells.names import fold, match_name
from episieve.data.cells.numbers import is_missing, is_numeric, missing_rows
from episieve.data.cells.spelling import is_date
from episieve.data.cells.table import COUNT, DAYS, DELAY, EDITION, WEEKS, Table, check_extent
from episieve.options.reading import ReadOptions
from episieve.text.words import count_of, quoted

_HEADING = re.compile(
    r"(?P<word>delay|lag|verzug|value|cases|count|n|x)?[ _.]*(?P<before>d|days?|w|weeks?)?[ _.]*"
    r"(?P<later>>)?(?:\+|(?P<minus>[-−]|(?:m|minus|neg)[ _]?))?(?P<number>\d{1,3})(?:\.0)?\+?"
    r"[ _.]*(?P<after>d|days?|w|weeks?)?\+?"
)


def to_long_triangle(table: Table, options: ReadOptions, warnings: list[str]) -> Table:
    """Give a wide triangle one row for each delay or edition. Return any other table as it is."""
    if options.line_list or (options.cases_column and match_name(options.cases_column, table.names)):
        return table
    name, labels = _delays(table, options)
    if not labels:
        name, labels = EDITION, {name: name for name in table.names if is_date(name) and _holds_counts(table, name)}
        if len(labels) < 2:
            return table
    others = [place for place, each in enumerate(table.names) if each not in labels]
    cells = table.cells[:, [table.names.index(each) for each in labels]]
    known = {text: code for code, text in enumerate(table.texts)}
    codes = np.array([known.setdefault(text, len(known)) for text in labels.values()], np.int32)
    filled = ~np.array(list(map(is_missing, table.texts)))[cells]
    rows, columns = np.nonzero(filled)
    holes = ~filled & np.logical_or.accumulate(filled[:, ::-1], axis=1)[:, ::-1]
    if name != EDITION and holes.any():
        row, column = np.argwhere(holes)[0]
        warnings.append(
            f"{count_of(int(holes.sum()), 'cell')} with no count before a later delay that has one (first row "
            f"{table.lines[row]}, column {quoted([*labels][column])}): read as nothing new. "
            "If there were cases, fill them in."
        )
    if not len(rows):
        raise table.error("the columns of its delays are empty.")
    check_extent(table.source, len(rows), len(others) + 2)
    long = np.column_stack([table.cells[rows][:, others], codes[columns], cells[rows, columns]])
    names, origins = [*(table.names[place] for place in others), name, COUNT], table.origins
    by_row: dict[str, Any] = {
        "origins": None if origins is None else origins[rows],
        "headings": np.array([*labels], object)[columns],
    }
    return replace(table, names=names, cells=long, texts=list(known), lines=table.lines[rows], lengths=None, **by_row)


def _delays(table: Table, options: ReadOptions) -> tuple[str, dict[str, str]]:
    """A name for the column of delays, and each heading's delay."""
    found = {name: match for name in table.names if (match := _HEADING.fullmatch(fold(name)))}
    delays = {name: int(match["number"]) + bool(match["later"]) for name, match in found.items()}
    if not all(match["minus"] for match in found.values()):  # else it is a hyphen, as in delay-1
        delays = {name: -delay if found[name]["minus"] else delay for name, delay in delays.items()}
    delays = dict(sorted(delays.items(), key=lambda each: each[1]))
    numbers = list(delays.values())
    forms = {(match["word"], (match["before"] or match["after"] or " ")[0]) for match in found.values()}
    steps = np.diff(numbers)
    if len(numbers) < 3 or len(forms) > 1 or numbers[0] > 7 or steps[0] not in (1, 7) or np.ptp(steps[:-1]):
        return DELAY, {}
    word, unit = forms.pop()
    if not all(_holds_counts(table, name) for name in found) or not (
        word in ("delay", "lag", "verzug")
        or (unit != " " and 0 in numbers)
        or options.additions is not None
        or _ends_in_steps(table, list(delays))
    ):
        return DELAY, {}  # such as ages or districts
    return {"d": DAYS, "w": WEEKS, " ": DELAY}[unit], {name: str(delay) for name, delay in delays.items()}


def _holds_counts(table: Table, name: str) -> bool:
    return all(map(is_missing, table[name].texts)) or is_numeric(table[name])


def _ends_in_steps(table: Table, names: list[str]) -> bool:
    """Whether the later a column is, the more of its cells are empty."""
    empty = [missing_rows(table[name]).sum() for name in names]
    return bool(np.all(np.diff(empty) >= 0) and np.count_nonzero(np.diff(empty)) >= 2)
