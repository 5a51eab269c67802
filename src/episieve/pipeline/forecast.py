"""Each fitted series' paths under each scenario, and their tables."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import pandas as pd

from episieve.answers.nowcast import NowcastRows, nowcast_rows
from episieve.answers.outlook import WEEKS
from episieve.answers.summary import series_summary
from episieve.errors import InputError
from episieve.forecasting.combination import draw_paths
from episieve.forecasting.paths import PATHS, Paths
from episieve.inference.fit import SeriesFit
from episieve.options.keywords import Change
from episieve.options.settings import Event

BASELINE = "no change"
Drawn = Sequence[tuple[str | None, Paths]]  # None stands for a forecast without scenarios


@dataclass(frozen=True, eq=False)
class SeriesForecast:
    """The one place that draws paths. Answers get them from here, so all of them rest on the same draws."""

    fit: SeriesFit
    horizon: int
    count: int = PATHS
    changes: Sequence[Event] = ()

    @cached_property
    def paths(self) -> Paths:
        with _within_memory(self.horizon, self.count):
            return draw_paths(self.fit, self.horizon, self.count, self.changes)

    def reaching(self, days: int) -> Paths:
        """Paths of at least so many days. The whole horizon is not drawn just for them."""
        return (self if "paths" in vars(self) and self.horizon >= days else replace(self, horizon=days)).paths

    def nowcast(self) -> NowcastRows | None:
        if (nowcast := self.fit.timeline.nowcast) is None:
            return None
        return nowcast_rows(self.reaching(max(nowcast.last_date - self.fit.timeline.last_day, 1)))

    def summary(self) -> dict[str, Any]:
        """It needs four weeks, and the whole horizon only to tell whether paths without a case stay so."""
        paths = self.reaching(7 * WEEKS)
        ongoing = paths.daily.any(axis=0).all() or self.horizon <= len(paths.daily)
        return series_summary(self.fit, paths if ongoing else self.paths)


def check_threshold(threshold: object) -> None:
    if not isinstance(threshold, Real) or not 0 <= float(threshold) < math.inf:
        raise InputError(f"Invalid threshold {threshold!r}: give a count of 0 or more.")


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


def forecast_each(
    fits: Iterable[SeriesFit], scenarios: Mapping[Any, Sequence[Event]], horizon: int, paths: int
) -> Drawn:
    return [(name, SeriesForecast(fit, horizon, paths, each).paths) for fit in fits for name, each in scenarios.items()]


def table_of(drawn: Drawn, build: Callable[[Paths], pd.DataFrame]) -> pd.DataFrame:
    parts = []
    with _within_memory(*drawn[0][1].daily.shape):
        for scenario, paths in drawn:
            parts.append(build(paths))
            if scenario is not None:
                parts[-1].insert(0, "scenario", scenario)
        return pd.concat(parts, ignore_index=True)


@contextmanager
def _within_memory(horizon: int, paths: int) -> Iterator[None]:
    """How large a forecast may be depends on the machine, so no fixed limit can tell."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"There is not enough memory for {paths:,} paths of {horizon:,} days. It grows with both, and with each "
            "region, scenario and secondary series. Ask for fewer paths, a shorter horizon or one region at a time."
        ) from None
