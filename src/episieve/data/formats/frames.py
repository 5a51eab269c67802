"""A pandas object or a Parquet file to a table of cells."""

import io
from typing import Any

import numpy as np
import pandas as pd

from episieve import limits
from episieve.data.cells.table import Table, cell_text, check_extent, distinct_names, with_texts
from episieve.errors import InputError


def read_frame(frame: "pd.DataFrame | pd.Series[Any]", source: str) -> Table:
    is_series = isinstance(frame, pd.Series)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name if isinstance(frame.name, str) else "cases")
    check_extent(source, *frame.shape)
    columns: list[tuple[str, Any]] = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is not None and name not in list(frame.columns):
            columns.append((cell_text(name), values))
        elif name is None and (is_series or values.dtype.kind not in "iu"):  # a frame's plain index numbers its rows
            columns.append(("date" if is_series and frame.index.nlevels == 1 else "", values))
    columns += [(cell_text(name), values) for name, values in frame.items()]

    texts = [""]
    cells = np.zeros((len(frame), len(columns)), dtype=np.int32)
    for place, (_, values) in enumerate(columns):
        try:
            codes, distinct = pd.factorize(values)
        except (TypeError, NotImplementedError):  # lists and the like
            codes, distinct = pd.factorize(np.array([str(value) for value in values], dtype=object))
        cells[:, place] = np.where(codes < 0, 0, codes + len(texts))
        texts += map(cell_text, distinct)
    names = distinct_names(name for name, _ in columns)
    table = with_texts(Table(source, names, cells, texts, np.arange(1, len(frame) + 1)), texts)
    return table.take(np.asarray(table.cells.any(axis=1)), None)


def read_parquet(data: bytes, source: str) -> Table:
    import pyarrow.parquet

    try:
        about = pyarrow.parquet.read_metadata(io.BytesIO(data))
        check_extent(source, about.num_rows, about.num_columns)
        if sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)) > limits.MAX_FILE_BYTES:
            raise InputError(f"{source} unpacks to more than {limits.MAX_FILE_BYTES:,} bytes, which is the limit.")
        # As dictionaries, a long text that is repeated in every row is held once.
        plain = [column.path for column in about.schema if column.path == column.name]
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data), read_dictionary=plain)
        frame = file.read(use_threads=False).to_pandas(use_threads=False)
    except InputError:
        raise
    except Exception as error:  # damage surfaces from Arrow, Thrift, JSON or pandas
        raise InputError(f"{source} is a damaged Parquet file ({error}).") from None
    return read_frame(frame, source)
