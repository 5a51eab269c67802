"""CSV as episieve writes it: UTF-8, ISO dates, and no text that a spreadsheet would run."""

import io
import os
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from episieve.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 200_000


def guard_formula(text: str) -> str:
    # Text that already looks guarded gets a further apostrophe, which makes the rule invertible.
    return "'" + text if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS) else text


def csv_text(frame: pd.DataFrame, header: bool = True) -> str:
    """Numbers keep every digit, whole ones have no ".0", and missing values are left empty."""
    parts = [",".join(_cell(str(name)) for name in frame.columns) + "\n"] if header else []
    for first in range(0, len(frame), _ROWS_AT_ONCE):
        block = frame.iloc[first : first + _ROWS_AT_ONCE]
        columns = [_cells(column) for _, column in block.items()]
        lines = pc.binary_join_element_wise(*columns, ",", null_handling="replace")
        parts.append(pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], _whole(lines)), "\n")[0].as_py() + "\n")
    return "".join(parts)


def write_csv(frame: pd.DataFrame, target: str | os.PathLike[str] | IO[Any]) -> None:
    """Write to a path, or append to an open text or binary file."""
    text = csv_text(frame)
    if isinstance(target, str | os.PathLike):
        try:
            Path(target).write_bytes(text.encode())
        except OSError as error:
            raise InputError(f"Cannot write {target}: {error.strerror}.") from error
    else:
        target.write(text.encode() if isinstance(target, io.RawIOBase | io.BufferedIOBase) else text)


def _whole(cells: Any) -> Any:
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells


def _cell(value: object) -> str:
    if isinstance(value, pd.Timestamp):
        return value.date().isoformat()
    if not isinstance(value, str):
        return str(value)
    text = guard_formula(value)
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',"\r\n') else text


def _cells(column: "pd.Series[Any]") -> Any:
    if column.dtype.kind == "f":
        return _numbers(column)
    if column.dtype.kind in "iub":
        return pa.array(column, from_pandas=True).cast(pa.string())
    if isinstance(column.dtype, pd.StringDtype):
        cells = _whole(pa.array(column, from_pandas=True)).cast(pa.string())
        if all(text is None or _cell(text) == text for text in cells.unique().to_pylist()):
            return cells
    codes, distinct = pd.factorize(column)
    if isinstance(distinct, pd.DatetimeIndex) and distinct.tz is None:
        cells = pa.array(distinct.to_numpy().astype("datetime64[D]")).cast(pa.string())
    else:
        cells = pa.array([_cell(value) for value in distinct], pa.string())
    return cells.take(pa.array(codes, mask=codes < 0))


def _numbers(column: "pd.Series[Any]") -> Any:
    from episieve.maths.decimals import short_decimals  # late, since it loads the compiler

    values = np.require(column.to_numpy(dtype=float, na_value=np.nan), requirements=["C", "W"])
    text, starts, written = short_decimals(values)
    cells = pa.StringArray.from_buffers(len(values), pa.py_buffer(starts), pa.py_buffer(text))
    if written.all():
        return cells
    others, values = pa.array(column.array[~written], from_pandas=True).cast(pa.string()), values[~written]
    # Arrow writes 1e+10, which hides that a count is whole.
    large = (np.abs(values) >= 1e10) & (np.abs(values) < 1e15) & (values == np.floor(values))
    others = pc.if_else(large, pa.array(np.where(large, values, 0).astype(np.int64)).cast("string"), others)
    return pc.replace_with_mask(cells, ~written, others)
