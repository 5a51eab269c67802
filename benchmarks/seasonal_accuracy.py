"""What seasons, pooling, a history and the nowcast each add to the filter's weekly forecasts.

Run `EPISIEVE_DATA=folder python benchmarks/seasonal_accuracy.py [FOLDER]`. It prints the tables of docs/accuracy.md.
The filter's forecasts are kept in FOLDER, so that a change to the guidance is tried in a fraction of the time.
"""

import sys
from functools import cache

import numpy as np
import pandas as pd
from seasonal_rounds import SERIES, day_numbers, read, rounds_of

from episieve.evaluation.scores import weighted_interval_score
from episieve.forecasting.guided import guided_totals
from episieve.forecasting.paths import LEVELS, quantiles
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


def main(folder=None):
    rounds, everything = rounds_of("influenza", folder), PARTS["pooled, with the history"]
    table = {name: forecasts(rounds, **parts) for name, parts in PARTS.items()}
    table["the same, no nowcast"] = forecasts(rounds_of("influenza as reported", folder), **everything)
    print("Over the FluSight ensemble:")
    print(pd.DataFrame({name: over_ensemble(each) for name, each in table.items()}).T.round(3).to_string())

    table = {}
    for name in list(SERIES)[2:]:
        rounds = rounds_of(name, folder)
        alone, several = forecasts(rounds, seasons=False), rounds.truth.index.levshape[0] > 1
        table[name, "filter"] = over(alone, alone)
        for pool in (False, True)[: 1 + several]:
            table[name, "pooled" if pool else "default"] = over(forecasts(rounds, pool, history=True), alone)
    print("Over the filter alone:", pd.DataFrame(table).T.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
