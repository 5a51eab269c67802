"""What reading a file gives: each region's series, and how the file was understood."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from episieve.data.days import day_labels
from episieve.data.describe import brief, count_of, period_text
from episieve.data.options import ReadOptions
from episieve.data.series import CaseSeries


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """Checked case reports of one region or many."""

    series: dict[str, CaseSeries]  # what is fitted: after start, end, drop_last and smooth
    as_read: dict[str, CaseSeries]  # the same regions, cut only at end
    options: ReadOptions  # with every choice filled in, so that a later edition is read the same way
    source: str
    sha256: str
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # how the file was stored and laid out

    @property
    def regions(self) -> list[str]:
        return list(self.series)

    @property
    def dated(self) -> bool:
        return next(iter(self.series.values())).dated

    @property
    def table(self) -> pd.DataFrame:
        """A row a report: `region`, `date` (the last of the `days` that it covers) and `cases`."""
        parts = list(self.series.values())
        columns = {
            "region": np.repeat(np.array(self.regions, dtype=object), [len(part.day) for part in parts]),
            "date": day_labels(np.concatenate([part.day for part in parts]), self.dated),
            "days": np.concatenate([part.span for part in parts]),
            "cases": np.concatenate([part.count for part in parts]),
        }
        return pd.DataFrame(columns)

    def describe(self) -> str:
        """Two lines: what was read, and what was found in it."""
        return brief(self.source, self.series, self.options)

    def __repr__(self) -> str:
        regions = self.regions[0] if len(self.series) == 1 else count_of(len(self.series), "region")
        return f"<Cases from {self.source}: {regions}, {period_text(self.series.values())}>"
