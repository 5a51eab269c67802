"""Imported cases: a part of the count, or a column beside that of the local cases."""

from collections.abc import Sequence

import numpy as np

from episieve.data.cells.names import meanings, words_beyond
from episieve.data.cells.numbers import is_numeric, read_numbers
from episieve.data.cells.table import Table
from episieve.maths.arrays import Doubles
from episieve.options.reading import ReadOptions


def adds_imports(options: ReadOptions) -> bool:
    return bool(options.imported_column) and is_origin(options.cases_column or "", "local")


def is_origin(name: str, origin: str) -> bool:
    """Whether a column's name says that it counts the "local" or the "imported" cases, and nothing narrower."""
    return origin in meanings(name) and not words_beyond(name, origin, "case", "positive", "new", "generic", "acquired")


def only_origin(table: Table, names: Sequence[str], origin: str) -> str | None:
    found = [name for name in names if is_origin(name, origin) and is_numeric(table[name])]
    return found[0] if len(found) == 1 else None


def read_imported(table: Table, name: str, options: ReadOptions) -> Doubles:
    numbers = read_numbers(table, table[name], options.decimal)
    fraction = ~np.isnan(numbers.value) & (numbers.value != np.rint(numbers.value))
    faulty = numbers.unreadable | np.isinf(numbers.value) | (fraction & (not (options.round or options.daily_mean)))
    table.refuse(name, faulty, "is not a count of imported cases.")
    return numbers.value
