"""The chance of passing a threshold."""

import numpy as np
import pandas as pd

from episieve.answers.quantiles import forecast_periods
from episieve.forecasting.paths import Paths


def exceedance_table(paths: Paths, threshold: float) -> pd.DataFrame:
    """The chance of more than `threshold` cases in each period, and in it or any earlier one of the forecast."""
    above = [each > threshold for each in paths.by_period.values()]
    chance = np.concatenate([each.mean(axis=1) for each in above])
    so_far = np.concatenate([np.logical_or.accumulate(each).mean(axis=1) for each in above])
    return forecast_periods(paths).assign(threshold=threshold, chance=chance, chance_by_then=so_far)
