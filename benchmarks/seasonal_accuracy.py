"""What seasons, pooling, a history and the nowcast each add to the filter's weekly forecasts.

Run `EPISIEVE_DATA=folder python benchmarks/seasonal_accuracy.py FOLDER`. It prints the tables of docs/accuracy.md.
FOLDER is that of rescore.py.
"""

import sys
from itertools import permutations, product
from unittest.mock import patch

import numpy as np
import pandas as pd
from rescore import over, scores
from rounds import DATA, SERIES, day_numbers, read

import episieve
from episieve.guidance import tuning

PARTS = {
    "the filter alone": {"seasons": False},
    "one region, its seasons": {},
    "one region, with the history": {"history": True},
    "pooled, no seasons": {"pool": True, "seasons": False},
    "pooled": {"pool": True},
    "pooled, with the history": {"pool": True, "history": True},
}


def over_ensemble(ours, theirs):
    first = theirs.index.get_level_values("origin") < day_numbers("2024-08-01")
    seasons = {"2023-24": theirs[first], "2024-25": theirs[~first]}
    by_season = {
        f"{scale} {name}": over(ours, each)[scale] for name, each in seasons.items() for scale in ours.columns[:2]
    }
    return pd.concat([over(ours, theirs), pd.Series(by_season)])


def parts(folder):
    table = {name: scores("FluSight", folder, **{"pool": False} | each) for name, each in PARTS.items()}
    table["the same, no nowcast"] = scores("FluSight as reported", folder, history=True)
    print("Over the FluSight ensemble:")
    print(pd.DataFrame({name: over_ensemble(*each) for name, each in table.items()}).T.round(3).to_string())


def other_series(folder):
    table = {}
    for name in list(SERIES)[4:]:
        alone, _ = scores(name, folder, seasons=False)
        table[name, "filter"] = over(alone, alone)
        for pool in (False, True)[: 1 + (len(alone.index.unique("region")) > 1)]:
            table[name, "pooled" if pool else "by itself"] = over(scores(name, folder, (), pool, True, True)[0], alone)
    print("Over the filter alone:", pd.DataFrame(table).T.round(3).to_string(), sep="\n")


def left_out(folder):
    """The two constants that matter most, chosen on one season and scored on the other."""
    table = {}
    for ridge, share in product((0.1, 0.6, 3), (0, 0.2, 0.4)):
        with patch.multiple(tuning, RIDGE=ridge, FILTER_SHARE=share):
            table[ridge, share] = over_ensemble(*scores("FluSight", folder, ["guided"], history=True))
    scores("FluSight", folder, ["guided"], history=True)  # so that the kept paths are those of the true constants
    table = pd.DataFrame(table).T
    for chosen, scored in permutations(("2023-24", "2024-25")):
        best = table[f"log {chosen}"].idxmin()
        print(
            f"Chosen on {chosen}: {best}.", table.loc[best, [f"log {scored}", f"natural {scored}"]].round(3).to_dict()
        )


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
    for part in parts, other_series, left_out:
        part(sys.argv[1])
    peaks()
