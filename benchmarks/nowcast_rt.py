"""The last day's Rt from simulated reporting triangles: with the nowcast, with --drop-last, and with complete counts.

Run `python benchmarks/nowcast_rt.py`. It prints the figures of docs/accuracy.md.
"""

import numpy as np
import pandas as pd
from renewal import daily_weights, outbreak
from rt_diseases import COURSES
from scipy import stats

import episieve

RUNS, DAYS, LONGEST_DELAY = 100, 100, 30  # runs of each kind
KINDS = {"5 days late, 200 a day": (5, 200), "5 days late, 15 a day": (5, 15), "10 days late, 200 a day": (10, 200)}
LAWS = {"generation_time": 5, "generation_sd": 2.5, "reporting_delay": 4, "reporting_sd": 2.5}
REPORTING = np.array([1.2, 1.2, 1.1, 1.1, 1.0, 0.5, 0.2])  # by the weekday of the report


def triangle(cases, mean_delay, random):
    """Additions. Each case waits with a hazard that drifts, and that depends on the day of the report."""
    delays = stats.nbinom(2, 2 / (2 + mean_delay))
    hazard = delays.pmf(np.arange(LONGEST_DELAY)) / delays.sf(np.arange(LONGEST_DELAY) - 1)
    pace = np.resize(np.roll(REPORTING, random.integers(7)), DAYS) * np.exp(random.normal(0, 0.02, DAYS).cumsum())
    pace *= random.lognormal(0, 0.1, DAYS)
    waiting, rows = cases.copy(), []
    for today in range(DAYS):
        dates = np.arange(max(today - LONGEST_DELAY + 1, 0), today + 1)
        added = random.binomial(waiting[dates], 1 - (1 - hazard[today - dates]) ** pace[today])
        waiting[dates] -= added
        rows.append(pd.DataFrame({"date": dates, "report_date": today, "cases": added}))
    table = pd.concat(rows)
    return table.assign(**{name: pd.to_datetime(table[name], unit="D") for name in ("date", "report_date")})


def simulated(mean_delay, level, seed):
    random = np.random.default_rng([seed, mean_delay, level])
    rt = list(COURSES.values())[seed % len(COURSES)](DAYS, 5, random)
    cases = outbreak(rt, daily_weights(5, 2.5, 1), daily_weights(4, 2.5, 0), level, random)
    complete = pd.DataFrame({"date": pd.to_datetime(np.arange(DAYS), unit="D"), "cases": cases})
    return rt[-1], complete.assign(region=seed), triangle(cases, mean_delay, random).assign(region=seed)


def rt_of(cases, **options):
    """[region, days before the last, quantile]"""
    estimates = episieve.fit(cases, **LAWS, **options).estimates.query("variable == 'rt'")
    regions = estimates.groupby(estimates.region.astype(int))
    return np.array([own[["q05", "q50", "q95"]].to_numpy()[::-1][:25] for _, own in regions])


def scores(true_rt, bands):
    low, median, high = bands.T
    errors = median - true_rt
    return {
        "bias": errors.mean(),
        "its standard error": errors.std() / np.sqrt(len(errors)),
        "error": np.abs(errors).mean(),
        "cover_90": np.mean((low <= true_rt) & (true_rt <= high)),
        "width": np.mean(high - low),
    }


def main():
    for kind, (mean_delay, level) in KINDS.items():
        true_rt, complete, additions = zip(*(simulated(mean_delay, level, seed) for seed in range(RUNS)), strict=True)
        true_rt, additions = np.array(true_rt), pd.concat(additions)
        # A fit that leaves out the last reports ends with the real-time Rt of the day before them.
        as_reported = rt_of(additions, additions=True, nowcast=False)
        dropped = [scores(true_rt, as_reported[:, days]) for days in range(as_reported.shape[1])]
        best = int(np.argmin([each["error"] for each in dropped]))
        rows = {
            "as reported": dropped[0],
            f"--drop-last {best}, the best": dropped[best],
            "nowcast": scores(true_rt, rt_of(additions, additions=True)[:, 0]),
            "complete counts": scores(true_rt, rt_of(pd.concat(complete))[:, 0]),
        }
        print(f"\n{kind}\n{pd.DataFrame(rows).T.round(3).to_string()}", flush=True)


if __name__ == "__main__":
    main()
