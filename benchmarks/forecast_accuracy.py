"""Weekly forecasts beside the European Forecast Hub's.

Run `EPISIEVE_DATA=folder python benchmarks/forecast_accuracy.py [deaths]`. It prints the tables of docs/accuracy.md.
"""

import os
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import episieve
from episieve.execution.machine import Machine
from episieve.forecasting.paths import LEVELS

DATA = Path(os.environ["EPISIEVE_DATA"])
TARGET = ["region", "forecast_date", "date"]


def hub_table(name):
    table = pd.read_csv(DATA / "forecast_hub" / name)
    return table.assign(**{column: pd.to_datetime(table[column]) for column in table if column.endswith("date")})


def weekly_forecasts(editions, population, threads):
    """One region, from each Monday's edition of its data. An update equals a fresh fit, and is quicker."""
    fit, parts = None, []
    for monday, known in editions.groupby("forecast_date"):
        cases, secondary = known.drop(columns="forecast_date"), "deaths" if "deaths" in known else None
        fit = (
            fit.update(cases, workers=1)
            if fit
            else episieve.fit(cases, population=population, secondary_column=secondary, workers=1)
        )
        forecast = fit.forecast((monday - known.date.max()).days + 26)
        weeks = pd.concat([forecast.quantiles.assign(series="cases"), *[forecast.secondary] * bool(secondary)]).query(
            "period == 'week'"
        )
        parts.append(weeks.assign(forecast_date=monday, model="episieve"))
    return pd.concat(parts)


def forecast_all(editions, populations):
    jobs = {region: (rows, populations.get(region)) for region, rows in editions.groupby("region")}
    return pd.concat(result for _, result in Machine().run(weekly_forecasts, jobs, jobs.get))


def scored(forecasts, daily):
    weekly = daily.groupby(["region", pd.Grouper(key="date", freq="W-SAT")]).cases.sum().rename("observed")
    wide = forecasts.pivot(index=["model", *TARGET], columns="quantile", values="value")
    rows = wide.index.to_frame(index=False).join(weekly, on=["region", "date"])
    observed, quantiles = rows.observed.clip(lower=0).to_numpy()[:, None], wide.to_numpy(float)
    for scale, transform in ("log", np.log1p), ("natural", np.asarray):
        error = transform(observed) - transform(quantiles)
        rows[scale] = 2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(axis=1)
    for name, (low, high) in {"cover_50": (6, 16), "cover_90": (2, 20)}.items():
        rows[name] = rows.observed.between(quantiles[:, low], quantiles[:, high])
    return rows.assign(weeks=((rows.date - rows.forecast_date).dt.days + 2) // 7).query("observed >= 0")


def relative_to(reference, rows):
    """Each model's mean score over the reference's, on the targets that both forecast."""
    both = rows.merge(rows[rows.model == reference][[*TARGET, "log", "natural"]], on=TARGET, suffixes=("", "_theirs"))
    means = both.groupby(["model", "weeks"]).mean(numeric_only=True)
    table = means.assign(log=means.log / means.log_theirs, natural=means.natural / means.natural_theirs)
    table = table[["log", "natural", "cover_50", "cover_90"]]
    return f"{table.loc['episieve'].round(3)}\n\nMean of the four horizons:\n{table.groupby('model').mean().round(3)}\n"


def beside_the_hub(editions):
    populations = hub_table("population.csv").set_index("region").population.to_dict()
    for series, ours in forecast_all(editions, populations).groupby("series"):
        print_hub_scores(series, ours, "" if series == "cases" else "deaths/")


def with_deaths():
    deaths = hub_table("deaths/vintages.csv.gz").rename(columns={"cases": "deaths"})
    return hub_table("vintages.csv.gz").merge(deaths, how="outer")


def print_hub_scores(series, ours, folder):
    rows = scored(pd.concat([ours, hub_table(f"{folder}peers.csv.gz")]), hub_table(f"{folder}final.csv.gz"))
    # The hub's own rule: neither the target week nor the week before the forecast is a listed anomaly.
    anomalies = set(hub_table(f"{folder}anomalies.csv").itertuples(index=False, name=None))
    for dates in rows.date, rows.forecast_date - pd.Timedelta(days=2):
        rows = rows[[(region, dates[index]) not in anomalies for index, region in rows.region.items()]]
    print(f"The {series} of the hub's 16 countries, over its ensemble:", relative_to("ensemble", rows), sep="\n")


if __name__ == "__main__":
    beside_the_hub(with_deaths() if sys.argv[1:] == ["deaths"] else hub_table("vintages.csv.gz"))
