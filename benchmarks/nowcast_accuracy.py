"""Nowcasts beside the German hub's and beside a chain ladder, and what they add to the time of a fit.

Run `EPISIEVE_DATA=folder python benchmarks/nowcast_accuracy.py [hub] [backtests] [cost]`. It prints the figures of
docs/accuracy.md.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import seconds

import episieve
from episieve.evaluation.scores import weighted_interval_score

DATA = Path(os.environ["EPISIEVE_DATA"])
HUB_LEVELS, HUB_DELAY = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]), 40
FEW = "4x8"  # the particles play no part in a nowcast
STATES = ["01", "06", "11", "16", "20", "24", "28", "32", "36", "40", "45", "49", "54"]  # every fourth
BACKTESTS = {
    "mpox": ("nowcast/mpox_new_york.csv.gz", {"first_origin": "2022-07-27", "every": 1}),
    "dengue": ("nowcast/dengue_puerto_rico.csv.gz", {"first_origin": "1991-01-01", "every": 56, "week_start": True}),
    "influenza": (
        "flusight/editions.csv.gz",
        {"first_origin": "2023-11-01", "every": 14, "pool": True, "region": STATES},
    ),
}


def german():
    return pd.read_csv(DATA / "nowcast/triangle.csv.gz", parse_dates=["date", "report_date"])


def hub():
    rows, peers = german(), pd.read_csv(DATA / "nowcast/peers.csv.gz", parse_dates=["forecast_date", "date"])
    in_time = rows[rows.report_date <= rows.date + pd.Timedelta(days=HUB_DELAY)]
    weeks = in_time.pivot_table("cases", "date", "region", "sum", fill_value=0).rolling("7D").sum().stack()
    cases, scored = episieve.read_cases(rows, max_delay=HUB_DELAY), [peers]
    for day, targets in peers.groupby("forecast_date"):
        wanted = pd.MultiIndex.from_frame(targets[["date", "region"]].drop_duplicates())
        table = episieve.fit(cases, as_of=day, pool=True, particles=FEW).nowcast().quantiles
        wide = table.query("period == 'week'").pivot_table("value", ["date", "region"], "quantile").loc[wanted]
        final = weeks[wanted]
        scores = {
            "wis": weighted_interval_score(final.to_numpy(), wide[HUB_LEVELS].to_numpy(), HUB_LEVELS),
            "cover_50": final.between(wide[0.25], wide[0.75]) * 1.0,
            "cover_95": final.between(wide[0.025], wide[0.975]) * 1.0,
        }
        scored.append(pd.DataFrame(scores).reset_index().assign(model="episieve"))
    table = pd.concat(scored).assign(nation=lambda each: each.region == "DE")
    print(table.groupby(["nation", "model"])[["wis", "cover_50", "cover_95"]].mean().round(3))


def backtests():
    found = {}
    for name, (file, options) in BACKTESTS.items():
        weeks = episieve.backtest(DATA / file, horizon=7, particles=FEW, **options).nowcasts.query("period == 'week'")
        errors = weeks[["q50", "chain_ladder", "reported"]].sub(weeks.observed, axis=0)
        found[name] = errors.abs().mean().to_dict() | {
            "nowcasts": len(weeks),
            "cover_50": weeks.observed.between(weeks.q25, weeks.q75).mean(),
            "cover_90": weeks.observed.between(weeks.q05, weeks.q95).mean(),
            "median too high": (errors.q50 > 0).mean(),
        }
    print(pd.DataFrame(found).T.round(2).to_string())


def cost():
    rows = german().query("report_date <= '2022-04-29'")
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(triangle := Path(folder, "triangle.csv"), index=False)
        rows.groupby(["region", "date"]).cases.sum().to_csv(latest := Path(folder, "latest.csv"))
        out = Path(folder, "run")
        plain = seconds(lambda: episieve.fit(latest, absent="zero", out=out), 2)
        for pool in False, True:
            ratio = seconds(lambda pool=pool: episieve.fit(triangle, pool=pool, out=out), 2) / plain
            print(f"pool={pool}: {ratio:.2f} times the {plain:.1f} s of the latest counts")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("hub", "backtests", "cost"):
        {"hub": hub, "backtests": backtests, "cost": cost}[part]()
