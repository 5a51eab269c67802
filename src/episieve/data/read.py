"""A file or a frame in, checked cases out."""

import hashlib
from typing import Any

import numpy as np
import pandas as pd

from episieve.data.cases import Cases, trim
from episieve.data.options import ReadOptions
from episieve.data.series import CaseSeries
from episieve.data.trim import cut_at_end


def read_cases(source: Any, **options: Any) -> Cases:
    """Read a tidy table of region, date, cases and population."""
    if isinstance(source, Cases) and not options:
        return source
    chosen = ReadOptions(**options)
    if isinstance(source, Cases):
        source = source.table
    if isinstance(source, pd.Series):
        source = source.rename("cases").rename_axis("date").reset_index()
    frame = source if isinstance(source, pd.DataFrame) else pd.read_csv(source, dtype={"region": str})
    frame = frame.rename(columns={"day": "date"})
    dated = frame["date"].dtype.kind not in "iu"
    days = pd.to_datetime(frame["date"]).to_numpy().astype("datetime64[D]") if dated else frame["date"]
    frame = frame.assign(date=days.astype(np.int64), region=frame.get("region", "all"))
    found = {}
    for name, part in frame.groupby("region", sort=False):
        if chosen.region and name not in chosen.region:
            continue
        counts = part.set_index("date")[chosen.cases_column or "cases"].sort_index().astype(float)
        step = 7 if (np.diff(counts.index) % 7 == 0).all() else 1
        day = np.arange(counts.index[0], counts.index[-1] + 1, step)
        population = float(part["population"].iloc[-1]) if "population" in part else None
        whole = CaseSeries(str(name), dated, day, np.full(len(day), step), counts.reindex(day).to_numpy(), population)
        found[str(name)] = cut_at_end(whole, chosen)
    digest = hashlib.sha256(frame.to_csv().encode()).hexdigest()
    return Cases({name: trim(each, chosen) for name, each in found.items()}, found, chosen, "table", digest)


def continue_cases(earlier: dict[str, CaseSeries], options: ReadOptions, source: Any) -> Cases:
    """Read a newer edition with the remembered options."""
    return read_cases(source, **options.replace(end=None).model_dump())
