"""Secondary series and shares: on US emergency visits and admissions, and on simulated epidemics.

Run `EPISIEVE_DATA=folder python benchmarks/secondary_accuracy.py shares|added|simulated`. Each prints a table of
docs/accuracy.md.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import episieve
from episieve.evaluation.scores import weighted_interval_score

PAST = {"first_origin": "2023-10-07", "every": 14, "disease": "influenza"}
DAYS, STOP, SEEDS = 300, 200, range(500, 512)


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


def epidemic(seed, delay):
    """A renewal process that does not use episieve's code. Rt moves in steps, and the ratio drifts."""
    random, days = np.random.default_rng(seed), np.arange(DAYS + 88)
    ill, rt, infections = 20_000, np.ones(days.size), np.empty(days.size)
    for day in days:
        rt[day] = rt[day - 1] if day % 25 else np.exp(random.normal(-0.15 * np.log(ill / 20_000), 0.15))
        infections[day] = random.poisson(rt[day] * ill / 5)
        ill += int(infections[day]) - random.binomial(ill, 0.2)
    laws = stats.geom(0.2).pmf(days), np.diff(stats.gamma(4, scale=delay / 4).cdf(np.r_[days, days.size] - 0.5))
    cases, later = (np.convolve(infections, law)[: days.size] for law in laws)
    ratio, weekdays = (
        0.01 * np.exp(random.normal(0, 0.01, days.size).cumsum()),
        np.array([1.3, 1.2, 1.1, 1, 1, 0.8, 0.6]),
    )
    table = {
        "date": pd.date_range("2024-01-01", periods=days.size),
        "cases": random.poisson(0.5 * cases * random.gamma(100, 0.01, days.size)),
        "later": random.poisson(ratio * later * weekdays[days % 7]),
        "rt": rt,
    }
    return pd.DataFrame(table)[60:].reset_index(drop=True)


def variable(fit, name):
    return fit.estimates[fit.estimates["variable"] == name].reset_index(drop=True)


def simulated():
    line(
        "true delay",
        "learned",
        "90% band of the next 4 weeks",
        "error of Rt: with it, without",
        "90% band of the withheld cases",
    )
    for delay in 8, 20:
        found = []
        for seed in SEEDS:
            truth = epidemic(seed, delay)
            known = truth.loc[: DAYS - 1, ["date", "cases", "later"]]
            whole = episieve.fit(known, secondary_column="later", workers=1)
            weeks = (
                whole.forecast()
                .secondary.query("period == 'week'")
                .pivot(index="date", columns="quantile", values="value")
            )
            totals = truth.set_index("date")["later"].rolling(7).sum()[weeks.index]
            stopped = known.assign(cases=known["cases"].where(known.index < STOP))
            fits = [
                episieve.fit(stopped, secondary_column=each, cases_column="cases", workers=1)
                for each in ("later", None)
            ]
            errors = [
                np.abs(variable(each, "rt_smoothed")["q50"] - truth["rt"])[STOP : DAYS - 14].mean() for each in fits
            ]
            band, cases = variable(fits[0], "expected_cases")[STOP:], truth["cases"][STOP:DAYS]
            learned = whole.summary["regions"]["all"]["secondary"]["later"]["delay"]["mean"]
            found.append(
                (
                    learned,
                    totals.between(weeks[0.05], weeks[0.95]).mean(),
                    *errors,
                    cases.between(band["q05"], band["q95"]).mean(),
                )
            )
        (learned, coming, joint, alone, withheld), spread = np.mean(found, axis=0), np.std(found, axis=0)[0]
        line(delay, f"{learned:.1f} ± {spread:.1f}", f"{coming:.0%}", f"{joint:.3f}, {alone:.3f}", f"{withheld:.0%}")


if __name__ == "__main__":
    {"shares": shares, "added": added, "simulated": simulated}[sys.argv[1]]()
