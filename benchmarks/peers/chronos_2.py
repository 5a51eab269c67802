"""Chronos-2, a general time-series model, as a forecaster of one's own. It prints the table of docs/accuracy.md.

    pip install --requirement benchmarks/peers/requirements-chronos.txt
    EPISIEVE_DATA=folder python benchmarks/peers/chronos_2.py

The model, amazon/chronos-2, is downloaded from Hugging Face on first use.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from chronos import Chronos2Pipeline

import episieve

LEVELS = [0.01, *np.arange(1, 20) / 20, 0.99]  # those that it was trained on
PATHS = 400


@cache
def pipeline():
    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


class Chronos(episieve.Forecaster):
    name = "chronos-2"
    weight = 1e-6  # so that it is scored beside the combination, and does not change it

    def forecast(self, weeks, ahead, random):
        """It gives each week's quantiles by themselves, so a path here keeps one level in all weeks."""
        logs = np.log1p(weeks.to_numpy(np.float32))
        (quantiles,), _ = pipeline().predict_quantiles([logs], ahead, np.round(LEVELS, 2).tolist())
        levels = (np.arange(PATHS) + 0.5) / PATHS
        return np.expm1([np.interp(levels, LEVELS, np.sort(week)) for week in quantiles[0].numpy()]).clip(0)


def main():
    folder = Path(os.environ["EPISIEVE_DATA"])
    rows = pd.read_csv(folder / "flusight/editions.csv.gz", dtype={"region": str})
    rows = rows[rows.region.isin(sorted(set(rows.region))[::4])]
    options = {"forecaster": ["filter", "learned", "regression", Chronos()], "first_origin": "2023-10-12", "every": 14}
    found = {}
    for name, pool in ("each state alone", False), ("pooled", True):
        scores = episieve.backtest(rows, pool=pool, workers=1, **options).forecasters
        scores = scores[scores.forecaster != "regression"]  # which abstains at times
        sums = scores[["log_wis", "wis", "coverage_90"]].mul(scores.forecasts, axis=0).groupby(scores.forecaster).sum()
        count = scores.groupby("forecaster").forecasts.sum()
        found[name] = (sums / sums.loc["combination"]).assign(coverage_90=sums.coverage_90 / count, forecasts=count)
    print(pd.concat(found).round(2).to_string())


if __name__ == "__main__":
    main()
