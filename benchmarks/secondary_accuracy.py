"""Secondary series and shares: on US emergency visits and admissions.

Run `EPISIEVE_DATA=folder python benchmarks/secondary_accuracy.py shares|added`. Each prints a table of
docs/accuracy.md.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import episieve
from episieve.evaluation.scores import weighted_interval_score

PAST = {"first_origin": "2023-10-07", "every": 14, "disease": "influenza"}


def flusight(name):
    return Path(os.environ["EPISIEVE_DATA"], "flusight", name)


def held(rows):
    return [
        f"{rows['observed'].between(rows[low], rows[high]).mean():.0%}"
        for low, high in (("q25", "q75"), ("q05", "q95"))
    ]


def line(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def shares():
    test = episieve.backtest(flusight("ed_visit_shares.csv"), unit="share", outcome="visits", **PAST)
    scores = test.scores.query("period == 'report'")
    line("weeks ahead", "forecasts", "50% band", "90% band", "score over persistence", "places that beat it")
    for horizon, own in scores.groupby("horizon"):
        score, baseline = ((own[name] * own["forecasts"]).sum() for name in ("wis", "baseline_wis"))
        rows, better = test.table[test.table["horizon"] == horizon], (own["relative_wis"] < 1).sum()
        line(horizon // 7, len(rows), *held(rows), f"{score / baseline:.2f}", f"{better} of {len(own)}")


def log_scores(test):
    wide = test.quantiles.query("period == 'report'")["value"].to_numpy().reshape(len(test.table), -1)
    return weighted_interval_score(np.log1p(test.table["observed"].to_numpy()), np.log1p(wide))


def added():
    admissions = pd.read_csv(flusight("final.csv.gz"), dtype={"region": str}).rename(columns={"cases": "admissions"})
    visits = pd.read_csv(flusight("ed_visit_shares.csv"), dtype={"location": str})
    visits = visits.rename(columns={"location": "region", "value": "visit_share"}).drop(columns="location_name")
    both = admissions[admissions["region"].isin(sorted(set(visits["region"]) & set(admissions["region"]))[::2])].merge(
        visits, how="left"
    )
    tests = [
        episieve.backtest(both, outcome="admissions", secondary_column=each, **PAST) for each in (None, "visit_share")
    ]
    alone, joint = (each.table.assign(log=log_scores(each)) for each in tests)
    line("weeks ahead", "score over admissions alone, log", "natural", "50% band", "90% band", "90% band, alone")
    for horizon in 7, 14, 21, 28:
        one, other = (each[each["horizon"] == horizon] for each in (alone, joint))
        ratios = (f"{other[name].mean() / one[name].mean():.3f}" for name in ("log", "wis"))
        line(horizon // 7, *ratios, *held(other), held(one)[1])
    for horizon, rows in tests[1].secondary.query("period == 'report'").groupby("horizon"):
        print(
            "The shares,",
            horizon,
            "days ahead:",
            *held(rows),
            f"{rows['wis'].mean() / rows['baseline_wis'].mean():.2f}",
        )


if __name__ == "__main__":
    {"shares": shares, "added": added}[sys.argv[1]]()
