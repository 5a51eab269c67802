"""The forecast stage: each fitted region's paths under each scenario, and their tables."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import pandas as pd

from episieve.errors import InputError
from episieve.forecasting.paths import Paths, paths_of
from episieve.inference.fit import SeriesFit
from episieve.options.keywords import Change
from episieve.options.settings import Event

BASELINE = "no change"
Drawn = Sequence[tuple[str | None, Paths]]  # None stands for a forecast without scenarios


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
    return [(name, paths_of(fit, horizon, paths, changes)) for fit in fits for name, changes in scenarios.items()]


def table_of(drawn: Drawn, build: Callable[[Paths], pd.DataFrame]) -> pd.DataFrame:
    parts = []
    for scenario, paths in drawn:
        parts.append(build(paths))
        if scenario is not None:
            parts[-1].insert(0, "scenario", scenario)
    return pd.concat(parts, ignore_index=True)
