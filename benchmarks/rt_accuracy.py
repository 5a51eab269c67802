"""Rt beside EpiEstim's on simulated outbreaks, and beside the official estimate for Austria.

Run `EPISIEVE_DATA=folder python benchmarks/rt_accuracy.py`. It prints the figures of docs/accuracy.md.
"""

import os
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

import episieve

DATA = Path(os.environ["EPISIEVE_DATA"])
EPIESTIM_LAG = 8  # the mean delay plus half its window
AUSTRIA = {"population": 9_028_000, "start": "2020-05-01", "end": "2022-06-15"}


def simulated():
    truth = pd.read_csv(DATA / "rt_truth.csv", parse_dates=["date"])
    estimates = episieve.fit(truth[["region", "date", "cases"]], generation_time=5).estimates
    scored, rows = truth.groupby("region").cumcount().between(21, 135), {}
    theirs = truth.groupby("region")[["epiestim_q05", "epiestim_q50", "epiestim_q95"]]
    for view, variable, lag in ("real time", "rt", 0), ("hindsight", "rt_smoothed", EPIESTIM_LAG):
        ours = truth.merge(estimates[estimates.variable == variable], how="left")[["q05", "q50", "q95"]]
        for model, bands in ("episieve", ours), ("EpiEstim", theirs.shift(-lag)):
            true_rt, (low, median, high) = truth.true_rt[scored], bands[scored].to_numpy().T
            rows[view, model] = (true_rt - median).abs().mean(), true_rt.between(low, high).mean(), (high - low).mean()
    print(pd.DataFrame(rows, index=["error", "cover_90", "width"]).T.round(3))


def austria(label, file, **options):
    official = pd.read_csv(DATA / "austria/austria_reff.csv", index_col="date").r_eff[AUSTRIA["start"] :].to_numpy()
    medians = []
    print(f"\nAustria, {label}")
    for seed in range(1, 6):
        fit = episieve.fit(DATA / "austria" / file, seed=seed, **AUSTRIA, **options)
        rt, sigma = (fit.estimates.q50[fit.estimates.variable == name].to_numpy() for name in ("rt", "sigma"))
        correlations = [np.corrcoef(rt, official[lag : lag + rt.size])[0, 1] for lag in range(8)]
        medians.append(rt)
        print(
            f"seed {seed}: log-likelihood {fit.diagnostics.log_likelihood.sum():.1f}, final σ {sigma[-1]:.3f}, "
            f"correlation {correlations[0]:.3f}, and {max(correlations):.3f} at lag {np.argmax(correlations)}"
        )
    gaps = [np.abs(one - other).mean() for one, other in combinations(medians, 2)]
    print(f"median Rt between seeds: {np.mean(gaps):.4f} on average, {max(gaps):.4f} for the worst pair")


if __name__ == "__main__":
    simulated()
    austria("raw counts, defaults", "austria_daily.csv")
    austria("the paper's model", "paper_input.csv", preset="paper", resampling="systematic", jitter="adaptive")
    austria("the paper's model and filter as published", "paper_input.csv", preset="paper")
