"""What each forecaster, pooling and a history add to weekly forecasts, and how well peaks are foreseen.

Run `EPISIEVE_DATA=folder python benchmarks/seasonal_accuracy.py FOLDER`. It prints the tables of docs/accuracy.md.
FOLDER is that of rescore.py.
"""

import sys

import numpy as np
import pandas as pd
from rescore import over, scores
from rounds import DATA, OTHERS, read

import episieve

PARTS = {  # the rounds, and how they are forecast
    "one state alone": ("FluSight alone", {}),
    "pooled": ("FluSight", {}),
    "pooled, with the history": ("FluSight", {"history": True}),
    "the same, without the regression": ("FluSight", {"history": True, "only": ("filter", "learned")}),
    "pooled, no seasons": ("FluSight", {"seasons": False}),
    "pooled, the learned forecaster alone": ("FluSight", {"only": ("learned",)}),
    "the filter alone": ("FluSight", {"only": ("filter",)}),
}


def parts(folder):
    table = {name: over(*scores(rounds, folder, **how)) for name, (rounds, how) in PARTS.items()}
    print("Over the FluSight ensemble:", pd.DataFrame(table).T.round(3).to_string(), sep="\n")


def other_series(folder):
    table = {}
    for name in OTHERS:
        alone, _ = scores(name, folder, only=("filter",))
        table[name, "filter"] = over(alone, alone)
        for pool in (False, True)[: 1 + (len(alone.index.unique("region")) > 1)]:
            table[name, "pooled" if pool else "by itself"] = over(scores(name, folder, pool=pool)[0], alone)
    print("Over the filter alone:", pd.DataFrame(table).T.round(3).to_string(), sep="\n")


def peaks():
    """Of the next 26 weeks, from late November and December."""
    rows = read("flusight/editions.csv.gz", "as_of", "date").merge(read("flusight/population.csv"))
    final, found = read("flusight/final.csv.gz", "date").set_index("date"), []
    for day in [pd.Timestamp(year, month, 21) for year in (2023, 2024) for month in (11, 12)]:
        options = {"pool": True, "history": DATA / "flusight/history.csv"}
        table = episieve.fit(rows, as_of=day, **options).forecast(182).peak.query("period == 'week'")
        for name, each in table.set_index("quantile").groupby("region"):
            coming = final[final.region == name].cases[day:].iloc[:26]
            found.append(
                {
                    "from": day.date(),
                    "weeks off": abs(each.date[0.5] - coming.idxmax()).days / 7,
                    "date in the 90% range": each.date[0.05] <= coming.idxmax() <= each.date[0.95],
                    "log of median over truth": np.log(each.value[0.5] / coming.max()),
                    "size in the 90% range": each.value[0.05] <= coming.max() <= each.value[0.95],
                }
            )
    print(pd.DataFrame(found).groupby("from").mean().round(2).to_string())


if __name__ == "__main__":
    for part in parts, other_series:
        part(sys.argv[1])
    peaks()
