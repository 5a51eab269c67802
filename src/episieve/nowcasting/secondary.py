"""A region's secondary series as they are fitted: without the last reports, where those cannot be relied on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from episieve.data.series.cases import Cases
from episieve.data.series.reports import CaseSeries
from episieve.nowcasting import tuning
from episieve.nowcasting.nowcast import Nowcaster, exceeds_tolerance
from episieve.options.reading import ReadOptions


@dataclass(frozen=True, eq=False)
class Secondaries:
    columns: Mapping[str, Nowcaster]
    options: ReadOptions  # of the main series

    @classmethod
    def for_each(cls, cases: Cases) -> dict[str, Self]:
        found = {name: Nowcaster.for_each(each) for name, each in sorted(cases.secondary.items())}
        return {
            region: cls({name: each[region] for name, each in found.items() if region in each}, cases.options)
            for region in cases.series
        }

    def known_on(self, day: int) -> Self:
        """As in `Nowcaster`, --completeness does not apply to a past day."""
        if not self.columns:
            return self
        columns = {name: each.known_on(day) for name, each in self.columns.items()}
        return replace(self, columns=columns, options=self.options.replace(completeness=()))

    def series(self, main: CaseSeries, seed: int) -> dict[str, CaseSeries]:
        """Each series from the main one's first count on, since a ratio needs both. Empty ones are left out."""
        first, found = (main.day - main.span)[np.argmax(main.count >= 0)], dict[str, CaseSeries]()
        # The days that the user calls incomplete are taken to be so in every column.
        incomplete = self.options.drop_last or self.options.completeness
        last = np.r_[first, main.day][max(len(main.day) - len(self.options.completeness), 0)] if incomplete else np.inf
        for name, column in self.columns.items():
            if series := _settled(column, seed):
                inside = (series.day - series.span >= first) & (series.day <= last)
                within = np.flatnonzero(inside & (series.count >= 0))
                found |= {name: series.part(slice(within[0], within[-1] + 1))} if within.size else {}
        return found


def _settled(column: Nowcaster, seed: int) -> CaseSeries | None:
    if (nowcast := column.nowcast(seed)) is None:
        return column.editions.as_of(column.end, column.options)
    series, unsure = nowcast.series, len(nowcast.shifts)
    wide = exceeds_tolerance(nowcast.shifts, series.count[len(series.count) - unsure :], *tuning.USABLE_WITHIN)
    return series.part(slice(len(series.count) - unsure + int(np.argmax(np.r_[wide, True]))))
