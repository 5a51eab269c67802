"""One region's forecast as the long tables that users get."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from episieve.forecasting.paths import LEVELS, Paths, quantiles
from episieve.maths.arrays import Doubles, Integers
from episieve.maths.decimals import rounded
from episieve.text.days import day_labels


def forecast_table(paths: Paths) -> pd.DataFrame:
    return long_table(_periods(paths), "quantile", LEVELS, quantiles(_stacked(paths)))


def secondary_table(paths: Paths, build: Callable[[Paths], pd.DataFrame] = forecast_table) -> pd.DataFrame:
    """`series`, and then the columns of the main series' table."""
    parts = [build(each).assign(series=name) for name, each in paths.secondary.items()]
    table = pd.concat(parts, ignore_index=True) if parts else build(paths).iloc[:0].assign(series="")
    return table[["series", *table.columns[:-1]]]


def samples_table(paths: Paths) -> pd.DataFrame:
    return long_table(_periods(paths), "path", np.arange(paths.daily.shape[1]), _stacked(paths))


def means_table(paths: Paths) -> pd.DataFrame:
    return _periods(paths).assign(mean=rounded(_stacked(paths).mean(axis=1)))


def exceedance_table(paths: Paths, threshold: float) -> pd.DataFrame:
    """The chance of more than `threshold` cases in each period, and in it or any earlier one of the forecast."""
    above = [each > threshold for each in paths.by_period.values()]
    chance = np.concatenate([each.mean(axis=1) for each in above])
    so_far = np.concatenate([np.logical_or.accumulate(each).mean(axis=1) for each in above])
    return _periods(paths).assign(threshold=threshold, chance=chance, chance_by_then=so_far)


def peak_table(paths: Paths) -> pd.DataFrame:
    """The highest day and week within the horizon: quantiles of its date and of its size, each on its own."""
    parts, values = [], paths.by_period
    for period, ends, counts in ("day", paths.days, values["day"]), ("week", paths.week_ends, values["week"]):
        if ends.size:
            highest = counts.argmax(axis=0)
            day, size = quantiles(np.vstack([ends[highest], counts.max(axis=0)]))
            columns = {"period": period, "quantile": LEVELS, "date": day_labels(day, paths.dated), "value": size}
            parts.append(
                pd.DataFrame(
                    _origin(paths, paths.origin) | columns | {"chance_at_end": np.mean(highest == ends.size - 1)}
                )
            )
    return pd.concat(parts, ignore_index=True)


def _stacked(paths: Paths) -> Doubles:
    return np.vstack(list(paths.by_period.values()))


def _origin(paths: Paths, origin: int) -> dict[str, object]:
    return {**paths.key.columns, "origin": day_labels([origin], paths.dated)[0]}


def _periods(paths: Paths) -> pd.DataFrame:
    periods = ["day"] * paths.days.size + ["week"] * paths.week_ends.size
    return periods_table(paths, paths.origin, periods, np.r_[paths.days, paths.week_ends])


def periods_table(paths: Paths, origin: int, periods: list[str], days: Integers) -> pd.DataFrame:
    return pd.DataFrame(_origin(paths, origin) | {"period": periods, "date": day_labels(days, paths.dated)})


def long_table(periods: pd.DataFrame, name: str, labels: np.ndarray, values: Doubles) -> pd.DataFrame:
    """A row for each period and label, from `values[period, label]`."""
    rows = {str(each): column.array.repeat(labels.size) for each, column in periods.items()}
    return pd.DataFrame(rows | {name: np.tile(labels, len(values)), "value": values.ravel()})
