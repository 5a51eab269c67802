"""One region's forecast as the long tables that users get."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from episieve.forecasting.paths import LEVELS, Paths, quantiles
from episieve.maths.arrays import Doubles, Integers
from episieve.maths.decimals import rounded
from episieve.text.days import day_labels


def forecast_table(paths: Paths) -> pd.DataFrame:
    return long_table(forecast_periods(paths), "quantile", LEVELS, quantiles(_stacked(paths)))


def secondary_table(paths: Paths, build: Callable[[Paths], pd.DataFrame] = forecast_table) -> pd.DataFrame:
    """`series`, and then the columns of the main series' table."""
    parts = [build(each).assign(series=name) for name, each in paths.secondary.items()]
    table = pd.concat(parts, ignore_index=True) if parts else build(paths).iloc[:0].assign(series="")
    return table[["series", *table.columns[:-1]]]


def samples_table(paths: Paths) -> pd.DataFrame:
    return long_table(forecast_periods(paths), "path", np.arange(paths.daily.shape[1]), _stacked(paths))


def means_table(paths: Paths) -> pd.DataFrame:
    return forecast_periods(paths).assign(mean=rounded(_stacked(paths).mean(axis=1)))


def _stacked(paths: Paths) -> Doubles:
    return np.vstack(list(paths.by_period.values()))


def leading_columns(paths: Paths, origin: int) -> dict[str, object]:
    return {**paths.key.columns, "origin": day_labels([origin], paths.dated)[0]}


def forecast_periods(paths: Paths) -> pd.DataFrame:
    periods = ["day"] * paths.days.size + ["week"] * paths.week_ends.size
    return periods_table(paths, paths.origin, periods, np.r_[paths.days, paths.week_ends])


def periods_table(paths: Paths, origin: int, periods: list[str], days: Integers) -> pd.DataFrame:
    return pd.DataFrame(leading_columns(paths, origin) | {"period": periods, "date": day_labels(days, paths.dated)})


def long_table(periods: pd.DataFrame, name: str, labels: np.ndarray, values: Doubles) -> pd.DataFrame:
    """A row for each period and label, from `values[period, label]`."""
    rows = {str(each): column.array.repeat(labels.size) for each, column in periods.items()}
    return pd.DataFrame(rows | {name: np.tile(labels, len(values)), "value": values.ravel()})
