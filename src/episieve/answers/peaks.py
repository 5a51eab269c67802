"""When a forecast peaks, and how high."""

import numpy as np
import pandas as pd

from episieve.answers.quantiles import leading_columns
from episieve.forecasting.paths import LEVELS, Paths, quantiles
from episieve.text.days import day_labels


def peak_table(paths: Paths) -> pd.DataFrame:
    """The highest day and week within the horizon: quantiles of its date and of its size, each on its own."""
    parts, values = [], paths.by_period
    for period, ends, counts in ("day", paths.days, values["day"]), ("week", paths.week_ends, values["week"]):
        if ends.size:
            highest = counts.argmax(axis=0)
            day, size = quantiles(np.vstack([ends[highest], counts.max(axis=0)]))
            columns = {"period": period, "quantile": LEVELS, "date": day_labels(day, paths.dated), "value": size}
            columns |= {"chance_at_end": np.mean(highest == ends.size - 1)}
            parts.append(pd.DataFrame(leading_columns(paths, paths.origin) | columns))
    return pd.concat(parts, ignore_index=True)
