"""The public series that the network learns from, in panels of places that report the same thing."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

ACUTE_RESPIRATORY = {"influenza", "ILI", "ARI", "RSV", "COVID-19"}  # what most users forecast, and so counts double


class Panel(NamedTuple):
    source: str
    last_day: int
    values: np.ndarray  # [series, week], NaN where unknown
    counted: bool  # else they are rates or percentages
    weight: float  # its share of the examples


def read_library(folder):
    """A source weighs as the root of its size, so that a century of one country does not drown the others."""
    panels = []
    for file in sorted(Path(folder).glob("*.csv.gz")):
        rows = pd.read_csv(file)
        rows["day"] = rows["date"].to_numpy("datetime64[D]").astype(int)
        kind = rows["series"].str.extract(r"/(cases|deaths)$")[0].fillna("")
        groups = list(rows.groupby(["disease", "measure", kind]))
        # Weeks without cases teach little.
        sizes = np.sqrt(
            [(part["value"].clip(0, 5) / 5 if key[1] == "count" else part["value"] > 0).sum() for key, part in groups]
        )
        for ((disease, measure, _), part), size in zip(groups, sizes, strict=True):
            ago, (series, _) = (part["day"].max() - part["day"]) // 7, part["series"].factorize()
            values = np.full((series.max() + 1, ago.max() + 1), np.nan)
            values[series, -1 - ago] = part["value"].where(part["value"] >= 0)
            weight = np.linalg.norm(sizes) * size / sizes.sum() * (1 + (disease in ACUTE_RESPIRATORY))
            panels.append(Panel(file.name.split(".")[0], part["day"].max(), values, measure == "count", weight))
    return panels
