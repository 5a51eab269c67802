"""The charts' data: short numbers in columns, squeezed for the page or turned into rows for Altair."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from episieve.maths.arrays import Integers
from episieve.maths.decimals import rounded

Table = dict[str, list[Any]]
Tables = Mapping[str, Table]


def is_dated(dates: "pd.Series[Any]") -> bool:
    return not pd.api.types.is_numeric_dtype(dates)


def day_numbers(dates: "pd.Series[Any]") -> Integers:
    """Days since 1970, or the numbers of a series without dates."""
    if not is_dated(dates):
        return dates.to_numpy(np.int64)
    return dates.to_numpy().astype("datetime64[D]").astype(np.int64)


def column(values: ArrayLike, digits: int | None = 3) -> list[Any]:
    """To significant digits, with None for what is not a number, since JSON has no NaN."""
    numbers = np.asarray(values, dtype=float)
    known = np.isfinite(numbers)
    numbers = np.where(known, numbers, 0.0)
    if digits is not None:
        numbers = rounded(numbers, digits)
    result = numbers.astype(object)
    whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 1e15)
    result[whole] = numbers[whole].astype(np.int64)
    result[~known] = None
    listed: list[Any] = result.tolist()
    return listed


def pack(tables: Tables) -> str:
    """Deflated JSON in base 64, which browsers unpack by themselves."""
    text = json.dumps(tables, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 3)).decode()


def rows(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table, values, strict=True)) for values in zip(*table.values(), strict=True)]


def stack(*tables: Table) -> Table:
    """One below the other, with None where a table lacks a column."""
    names = dict.fromkeys(name for table in tables for name in table)
    return {name: [each for table in tables for each in table.get(name, [None] * len(table["day"]))] for name in names}
