"""A user's own forecaster. It is asked once, at the fit, so that a saved fit forecasts again without its code."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from episieve.errors import InputError
from episieve.forecasting.forecaster import WeeklyPaths
from episieve.guidance.weeks import weeks_of
from episieve.inference.fit import OwnForecast, SeriesFit
from episieve.limits import MAX_COUNT
from episieve.maths.arrays import Doubles
from episieve.maths.keyed import generator
from episieve.options.settings import FORECASTERS, Settings
from episieve.text.days import day_labels

COMBINATION = "combination"  # its name beside the forecasters' in a backtest
MOST_PATHS = 1000  # that are kept


class Forecaster(ABC):
    """A forecaster of your own. Give an instance among `forecaster`, beside the names of those to combine it with."""

    #: It stands for the forecaster in summaries and tables.
    name: str
    #: Its weight in the combination. Those of the built-in forecasters add up to 1.
    weight: float = 0.5

    @abstractmethod
    def forecast(self, weeks: pd.Series, ahead: int, random: np.random.Generator) -> Any:
        """Joint sample paths of the `ahead` coming weeks, as an array [week, path], or None to abstain.

        `weeks` holds the past weeks in the file's unit, by their last day, with the nowcast in place of incomplete
        reports and NaN for unknown ones. Its name is the region. Draw any random numbers from `random`.
        """


def own_forecasters(given: Any, settings: Settings) -> tuple[Forecaster, ...]:
    """Of those that are given. Any other that the settings name must be built in."""
    own = tuple(
        each for each in (given if isinstance(given, list | tuple) else [given]) if isinstance(each, Forecaster)
    )
    names = [*FORECASTERS, *(each.name for each in own)]
    for each in own:
        if names.count(each.name) > 1 or each.name == COMBINATION:
            raise InputError(f"Another forecaster is named {each.name!r}: give yours a name of its own.")
        if not isinstance(each.weight, int | float) or not 0 < each.weight < math.inf:
            raise InputError(f"The forecaster {each.name!r} has the weight {each.weight!r}: give a number above 0.")
    check_names(settings, names)
    return own


def check_names(settings: Settings, own: Collection[str]) -> None:
    for name in sorted(set(settings.forecaster) - {*FORECASTERS, *own}):
        raise InputError(
            f"There is no forecaster {name!r}: choose from {', '.join(FORECASTERS)}. "
            "One of your own must be passed from Python, to each update too."
        )


def ask(forecaster: Forecaster, fit: SeriesFit, days: int) -> OwnForecast | None:
    """For the weeks that cover so many days after the fit's last. Readings may go on after the last count."""
    series = fit.timeline.series
    weeks, skipped = weeks_of(series, fit.settings.zeros), round((fit.timeline.last_day - series.day[-1]) / 7)
    past = pd.Series(
        series.unit.from_counts(weeks.counts, 7), day_labels(weeks.days, series.dated), name=series.key.name
    )
    ahead, random = skipped - (-days // 7), generator(*fit.fold.names, "own", forecaster.name, fit.timeline.last_day)
    if (answer := forecaster.forecast(past, ahead, random)) is None:
        return None
    values = np.asarray(answer, float)
    if values.ndim != 2 or len(values) != ahead or not values.size or not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError(
            f"The forecaster {forecaster.name!r} gave an array of shape {values.shape}. It must give [week, path] with "
            f"{ahead} weeks, of finite numbers of 0 or more."
        )
    if values.shape[1] > MOST_PATHS:
        values = _evenly(values, MOST_PATHS)
    return OwnForecast(np.log1p(series.unit.to_counts(values[skipped:], 7).clip(max=MAX_COUNT)), forecaster.weight)


def own_forecast(fit: SeriesFit, name: str, weeks: int, paths: int) -> WeeklyPaths | None:
    return WeeklyPaths(_evenly(found.logs[:weeks], paths)) if (found := fit.own_forecasts.get(name)) else None


def _evenly(paths: Doubles, count: int) -> Doubles:
    """So many of the paths, spread evenly over the first week's range. If there are fewer, they repeat."""
    return paths[:, paths[0].argsort(kind="stable")[(2 * np.arange(count) + 1) * paths.shape[1] // (2 * count)]]
