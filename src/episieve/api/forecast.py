"""Forecasts and scenarios as users hold them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import pandas as pd

from episieve.analysis import tables
from episieve.analysis.forecast import Paths, draw_paths
from episieve.analysis.region import RegionFit
from episieve.data.days import day_text
from episieve.errors import InputError
from episieve.model.settings import Event

Change = str | Mapping[str, Any]
BASELINE = "no change"


@dataclass(frozen=True, eq=False, repr=False)
class Forecast:
    """Joint sample paths of future reports. With scenarios, every table starts with a `scenario` column."""

    _paths: Sequence[tuple[str | None, Paths]]

    @cached_property
    def quantiles(self) -> pd.DataFrame:
        """As in forecast.csv."""
        return self._table(tables.forecast_table)

    @cached_property
    def mean(self) -> pd.DataFrame:
        """The mean is unstable, since a few paths grow very fast. Prefer the median."""
        return self._table(tables.means_table)

    @cached_property
    def paths(self) -> pd.DataFrame:
        """Rows of one region that share `path` are one joint draw."""
        return self._table(tables.samples_table)

    @cached_property
    def peak(self) -> pd.DataFrame:
        """When the highest day and week come and how high they are. `chance_at_end`: that the peak may lie later."""
        return self._table(tables.peak_table)

    def chance_above(self, threshold: float) -> pd.DataFrame:
        """The chance of more than `threshold` cases in each day and week, and by then."""
        check_threshold(threshold)
        return self._table(lambda paths: tables.exceedance_table(paths, threshold))

    def _table(self, build: Callable[[Paths], pd.DataFrame]) -> pd.DataFrame:
        parts = []
        for scenario, paths in self._paths:
            parts.append(build(paths))
            if scenario is not None:
                parts[-1].insert(0, "scenario", scenario)
        return pd.concat(parts, ignore_index=True)

    def __repr__(self) -> str:
        first, regions = self._paths[0][1], {paths.region for _, paths in self._paths}
        names = list(dict.fromkeys(name for name, _ in self._paths if name is not None))
        kind = f"Scenarios ({', '.join(names)})" if names else "Forecast"
        where = first.region if len(regions) == 1 else f"{len(regions)} regions"
        days, count = first.daily.shape
        return f"<{kind} for {where}: {days} days from {day_text(first.origin, first.dated)}, {count} paths>"


def check_threshold(threshold: object) -> None:
    if not isinstance(threshold, Real) or not 0 <= float(threshold) < math.inf:
        raise InputError(f"Invalid threshold {threshold!r}: give a number of cases.")


def forecast_regions(fits: Iterable[RegionFit], horizon: int, paths: int) -> Forecast:
    return Forecast([(None, draw_paths(fit.fold, fit.checkpoints[-1], horizon, paths)) for fit in fits])


def parse_scenarios(scenarios: Mapping[str, Change | Sequence[Change]]) -> dict[str, list[Event]]:
    """Each name's changes, after a baseline that has none."""
    if not isinstance(scenarios, Mapping):
        raise InputError('Give scenarios by name, such as {"variant": "2021-12-24:1.5-2.5:14"}.')
    parsed: dict[str, list[Event]] = {BASELINE: []}
    for name, changes in scenarios.items():
        if not str(name).strip() or (name == BASELINE and changes):
            raise InputError(f"A scenario cannot be named {name!r}: give it another name.")
        listed: Any = changes if isinstance(changes, list | tuple) else [changes]
        try:
            parsed[str(name)] = [Event.of(change) for change in listed]
        except InputError as error:
            raise InputError(f"Scenario {name!r}: {error}") from None
    return parsed


def forecast_scenarios(
    fits: Iterable[RegionFit], scenarios: Mapping[str, Sequence[Event]], horizon: int, paths: int
) -> Forecast:
    return Forecast(
        [
            (name, draw_paths(fit.fold, fit.checkpoints[-1], horizon, paths, changes))
            for fit in fits
            for name, changes in scenarios.items()
        ]
    )
