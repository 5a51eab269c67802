"""A round has one file, so a further target joins the rows that are in it."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from episieve.errors import InputError
from episieve.hub.config import Value
from episieve.text.words import count_of, listing

Series = Mapping[str, Value]  # the cells that all rows of one target share


def merged(table: pd.DataFrame, series: Sequence[Series], path: Path) -> tuple[pd.DataFrame, str]:
    """The table after the file's rows of other series, and what happened in words."""
    old = _read(path, list(table.columns))
    replaced = pd.Series(False, old.index)
    for cells in series:
        replaced |= (old[list(cells)] == [str(value) for value in cells.values()]).all(axis=1)
    kept = old[~replaced].copy()
    # An id stands for one joint draw, and the kept samples were drawn apart from the new ones.
    samples, used = kept["output_type"] == "sample", table.loc[table["output_type"] == "sample", "output_type_id"]
    ids = pd.factorize(kept.loc[samples, "output_type_id"])[0] + 1 + max(map(int, used), default=0)
    kept.loc[samples, "output_type_id"] = ids.astype(str)
    names = [name for name in table.columns if "_date" not in name and any(name in each for each in series)]
    fates = [
        f"{verb} {count_of(len(rows), 'row')}"
        + f" of {listing(map(', '.join, rows[names].drop_duplicates().to_numpy()), 5)}" * bool(names)
        for verb, rows in (("kept", kept), ("replaced", old[replaced]))
        if len(rows)
    ]
    return pd.concat([kept, table], ignore_index=True), f"{path.name} was there already: {' and '.join(fates)}."


def _read(path: Path, columns: list[str]) -> pd.DataFrame:
    """As text, so that a location such as 06 stays as it is."""
    try:
        if path.suffix == ".csv":
            old = pd.read_csv(path, dtype=object, keep_default_na=False)
        else:
            import pyarrow.parquet

            saved = pyarrow.parquet.read_table(pa.py_buffer(path.read_bytes()))
            old = pd.DataFrame(
                {name: saved[name].cast(pa.string()).to_pylist() for name in saved.column_names}, dtype=object
            )
        if sorted(old.columns) == sorted(columns):
            return old[columns].fillna("NA").astype({"value": float})
        cause = "its columns are not the round's"
    except (ValueError, pa.ArrowException) as error:
        cause = str(error)[:200]
    raise InputError(f"Cannot add to {path}: {cause}. Move it, or choose another --out.")
