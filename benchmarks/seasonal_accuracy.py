"""What seasons, pooling, a history and the nowcast each add to the filter's weekly forecasts.

Run `EPISIEVE_DATA=folder python benchmarks/seasonal_accuracy.py [FOLDER]`. It prints the tables of docs/accuracy.md.
The filter's forecasts are kept in FOLDER, so that a change to the guidance is tried in a fraction of the time.
"""

import sys
from functools import cache
from itertools import permutations, product
from unittest.mock import patch

import numpy as np
import pandas as pd
from seasonal_rounds import DATA, PARTICLES, SERIES, day_numbers, read, rounds_of

import episieve
from episieve.evaluation.scores import weighted_interval_score
from episieve.forecasting.guided import guided_totals
from episieve.forecasting.paths import LEVELS, quantiles
from episieve.guidance import tuning
from episieve.guidance.guide import Guide

TARGET = ["region", "origin", "date"]
PARTS = {
    "the filter alone": {"seasons": False},
    "one region, its seasons": {},
    "one region, with the history": {"history": True},
    "pooled, no seasons": {"pool": True, "seasons": False},
    "pooled": {"pool": True},
    "pooled, with the history": {"pool": True, "history": True},
}


def forecasts(rounds, pool=False, seasons=True, history=False):
    guide, keys, values = Guide(rounds.history if history else None, seasons), [], []
    for regions in rounds.forecasts.values():
        weeks = {name: each.weeks for name, each in regions.items()}
        groups = [weeks] if pool else [{name: each} for name, each in weeks.items()]
        found = {name: each for group in groups for name, each in guide(group, 28).items()}
        for name, (known, guided, totals) in regions.items():
            if guided and name in found:
                totals = guided_totals(totals, found[name], np.arange(totals.shape[1]))
            keys += [(name, known.last_day, known.last_day + 7 * week) for week in (1, 2, 3, 4)]
            values.append(quantiles(totals))
    index = pd.MultiIndex.from_tuples(keys, names=TARGET)
    return scored(pd.DataFrame(np.concatenate(values), index, LEVELS), rounds.truth)


def scored(wide, truth):
    observed, values = truth.reindex(wide.index.droplevel("origin")).to_numpy(), wide.to_numpy()
    scores = {
        "log": weighted_interval_score(np.log1p(observed.clip(0)), np.log1p(values)),
        "natural": weighted_interval_score(observed, values),
    }
    for name, low, high in ("cover_50", 0.25, 0.75), ("cover_90", 0.05, 0.95):  # an outcome on the edge counts half
        scores[name] = (np.sign(observed - wide[low]) + np.sign(wide[high] - observed)) / 2
    table = pd.DataFrame(scores, wide.index)[observed >= 0]
    return table[~table.index.duplicated(keep="last")]


@cache
def ensemble():
    rows = read("flusight/peers.csv.gz", "reference_date", "date").query("model == 'ensemble'")
    rows = rows.assign(origin=day_numbers(rows.reference_date) - 7, date=day_numbers(rows.date))
    final = read("flusight/final.csv.gz", "date")
    truth = final.assign(date=day_numbers(final.date)).set_index(["region", "date"]).cases
    return scored(rows.round({"quantile": 3}).pivot(index=TARGET, columns="quantile", values="value"), truth)


def over(ours, theirs):
    ours, theirs = (each.mean() for each in ours.align(theirs, join="inner"))
    return ours / theirs.where(theirs.index.isin(["log", "natural"]), 1)


def over_ensemble(ours):
    first = ensemble().index.get_level_values("origin") < day_numbers("2024-08-01")
    seasons = {"2023-24": ensemble()[first], "2024-25": ensemble()[~first]}
    by_season = {
        f"{scale} {name}": over(ours, each)[scale] for name, each in seasons.items() for scale in ours.columns[:2]
    }
    return pd.concat([over(ours, ensemble()), pd.Series(by_season)])


def parts(folder):
    rounds = rounds_of("influenza", folder)
    table = {name: forecasts(rounds, **each) for name, each in PARTS.items()}
    table["the same, no nowcast"] = forecasts(rounds_of("influenza as reported", folder), pool=True, history=True)
    print("Over the FluSight ensemble:")
    print(pd.DataFrame({name: over_ensemble(each) for name, each in table.items()}).T.round(3).to_string())


def other_series(folder):
    table = {}
    for name in list(SERIES)[2:]:
        rounds = rounds_of(name, folder)
        alone, several = forecasts(rounds, seasons=False), rounds.truth.index.levshape[0] > 1
        table[name, "filter"] = over(alone, alone)
        for pool in (False, True)[: 1 + several]:
            table[name, "pooled" if pool else "by itself"] = over(forecasts(rounds, pool, history=True), alone)
    print("Over the filter alone:", pd.DataFrame(table).T.round(3).to_string(), sep="\n")


def left_out(folder):
    """The two constants that matter most, chosen on one season and scored on the other."""
    rounds, table = rounds_of("influenza", folder), {}
    for ridge, share in product((0.1, 0.6, 3), (0, 0.2, 0.4)):
        with patch.multiple(tuning, RIDGE=ridge, FILTER_SHARE=share):
            table[ridge, share] = over_ensemble(forecasts(rounds, pool=True, history=True))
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
        options = {"pool": True, "history": DATA / "flusight/history.csv", "particles": PARTICLES}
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
        part(sys.argv[1] if len(sys.argv) > 1 else None)
    peaks()
