"""A table's rows, gathered by region, date and report date."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from episieve.data.cells.table import Column
from episieve.data.layout.report_dates import ReportDates
from episieve.maths.arrays import Doubles, Integers


class Changes(NamedTuple):
    """Sorted by region, day and report date. A value is an addition or a running count, as the table's are."""

    region: Column
    day: Integers
    known: Doubles
    value: Doubles
    imported: Doubles


def changes_of(
    report_dates: ReportDates, region: Column, day: Integers, value: Doubles, imported: Doubles | None
) -> Changes | None:
    """None if the editions have numbers and no dates."""
    if report_dates.day is None:
        return None
    counts = np.column_stack([value, np.full(len(day), np.nan) if imported is None else imported])
    # Missing values are counted in columns of their own, since a NaN would spoil every later sum.
    amounts = pd.DataFrame(np.column_stack([np.nan_to_num(counts, posinf=0, neginf=0), np.isnan(counts)]))
    keys = pd.DataFrame({"region": region.codes, "day": day, "known": report_dates.day, "part": report_dates.part})
    keys["moment"] = report_dates.moment
    if not report_dates.additions:  # each part, such as an age group, is revised on its own
        amounts = amounts.groupby([keys[name] for name in ("region", "day", "part", "known", "moment")]).sum()
        amounts -= amounts.groupby(level=["region", "day", "part"]).shift(fill_value=0)
        summed = amounts.groupby(level=["region", "day", "known"]).sum().groupby(level=["region", "day"]).cumsum()
    else:
        summed = amounts.groupby([keys[name] for name in ("region", "day", "known")]).sum()
    codes, days, known = (summed.index.get_level_values(level).to_numpy() for level in range(3))
    values = np.where(summed.to_numpy()[:, 2:] > 0, np.nan, summed.to_numpy()[:, :2])
    kept = known <= report_dates.last
    return Changes(Column(region.name, codes[kept], region.texts), days[kept], known[kept], *values[kept].T)
