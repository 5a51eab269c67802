"""One region's results as the long tables that users get."""

import numpy as np
import pandas as pd

from episieve.analysis.forecast import LEVELS, Paths, quantiles
from episieve.analysis.region import RegionFit
from episieve.analysis.verdict import prior_driven
from episieve.data.days import day_labels
from episieve.maths.arrays import Doubles, Singles
from episieve.model.reporting import Treatment
from episieve.smc.summary import STATISTICS

DIGITS = 6  # all that the summaries' single precision holds
TREATMENTS = np.array([each.name.lower() for each in Treatment], dtype=object)


def rounded(values: Singles | Doubles, digits: int = DIGITS) -> Doubles:
    """To significant digits, so that the files and the library hold the same short numbers."""
    wide = values.astype(float)
    size = np.floor(np.log10(np.abs(wide), where=np.abs(wide) > 1e-15, out=np.zeros_like(wide)))
    up, down = 10.0 ** np.maximum(digits - 1 - size, 0), 10.0 ** np.maximum(size + 1 - digits, 0)
    result: Doubles = np.round(wide * up / down) * down / up
    return result


def estimates_table(fit: RegionFit) -> pd.DataFrame:
    hidden = {"susceptible"} if fit.settings.population is None else set()
    if not fit.fold.model.rates.detection_drift:
        hidden.add("ascertainment")
    names = ["rt", "rt_smoothed", *(name for name in fit.variables[1:-1] if name not in hidden)]
    values = rounded(fit.estimates[:, [fit.variables.index(name) for name in names]].reshape(-1, len(STATISTICS)))
    keys = {
        "region": fit.region,
        "date": _dates(fit).repeat(len(names)),
        "variable": np.tile(np.array(names, dtype=object), len(fit.timeline)),
    }
    table = pd.DataFrame(keys | dict(zip(STATISTICS, values.T, strict=True)))
    return table.dropna(ignore_index=True)  # a signal has no expected reading before its scale is known


def diagnostics_table(fit: RegionFit) -> pd.DataFrame:
    measures = ("log_likelihood", "pit", "ess_parameters", "ess_states")
    columns = {
        "region": fit.region,
        "date": _dates(fit),
        "observed": fit.timeline.counts,
        "treated_as": TREATMENTS[fit.diagnostic("treatment").astype(int)],
        **{name: rounded(fit.diagnostic(name)) for name in measures},
        "rt_from_prior": prior_driven(fit),
    }
    return pd.DataFrame(columns)


def forecast_table(paths: Paths) -> pd.DataFrame:
    return _by_period(paths, "quantile", LEVELS, quantiles(_stacked(paths)))


def samples_table(paths: Paths) -> pd.DataFrame:
    return _by_period(paths, "path", np.arange(paths.daily.shape[1]), _stacked(paths))


def means_table(paths: Paths) -> pd.DataFrame:
    return _periods(paths).assign(mean=rounded(_stacked(paths).mean(axis=1)))


def exceedance_table(paths: Paths, threshold: float) -> pd.DataFrame:
    """The chance of more than `threshold` cases in each period, and in it or any earlier one of the forecast."""
    above = [paths.daily > threshold, paths.weekly > threshold]
    chance = np.concatenate([each.mean(axis=1) for each in above])
    so_far = np.concatenate([np.logical_or.accumulate(each).mean(axis=1) for each in above])
    return _periods(paths).assign(threshold=threshold, chance=chance, chance_by_then=so_far)


def peak_table(paths: Paths) -> pd.DataFrame:
    """The highest day and week within the horizon: quantiles of its date and of its size, each on its own."""
    parts = []
    for period, ends, counts in ("day", paths.days, paths.daily), ("week", paths.week_ends, paths.weekly):
        if ends.size:
            highest = counts.argmax(axis=0)
            day, size = quantiles(np.vstack([ends[highest], counts.max(axis=0)]))
            columns = {"period": period, "quantile": LEVELS, "date": day_labels(day, paths.dated), "value": size}
            parts.append(pd.DataFrame(_origin(paths) | columns | {"chance_at_end": np.mean(highest == ends.size - 1)}))
    return pd.concat(parts, ignore_index=True)


def _dates(fit: RegionFit) -> np.ndarray:
    return day_labels(fit.timeline.first_day + np.arange(len(fit.timeline)), fit.timeline.series.dated)


def _stacked(paths: Paths) -> Doubles:
    return np.vstack([paths.daily, paths.weekly])


def _origin(paths: Paths) -> dict[str, object]:
    return {"region": paths.region, "origin": day_labels([paths.origin], paths.dated)[0]}


def _periods(paths: Paths) -> pd.DataFrame:
    periods = ["day"] * paths.days.size + ["week"] * paths.week_ends.size
    dates = day_labels(np.r_[paths.days, paths.week_ends], paths.dated)
    return pd.DataFrame(_origin(paths) | {"period": periods, "date": dates})


def _by_period(paths: Paths, name: str, labels: np.ndarray, values: Doubles) -> pd.DataFrame:
    rows = _periods(paths).iloc[np.arange(len(values)).repeat(labels.size)].reset_index(drop=True)
    return rows.assign(**{name: np.tile(labels, len(values)), "value": values.ravel()})
