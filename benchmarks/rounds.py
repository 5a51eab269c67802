"""The rounds of past forecasts that rescore.py scores: what was known in each, and what came."""

import os
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from episieve.inputs.request import Request
from episieve.pipeline.snapshot import TODAY, Snapshot

DATA = Path(os.environ["EPISIEVE_DATA"])
TARGET = ["region", "origin", "date"]  # the last two are day numbers


class Rounds(NamedTuple):
    known: dict  # by region and origin: a snapshot, and the day on which to take it
    truth: pd.Series  # by region and the last day of a week
    rival: pd.DataFrame | None = None  # the hub's ensemble: a row for each target, and a column for each level


def read(file, *dates):
    return pd.read_csv(DATA / file, dtype={"region": str}, parse_dates=list(dates))


def day_numbers(dates):
    return np.asarray(dates, "datetime64[D]").astype(int)


def weekly_totals(rows):
    totals = rows.sort_values("date").set_index("date").groupby("region").cases.rolling("7D").sum().reset_index()
    return totals.assign(date=day_numbers(totals.date)).set_index(["region", "date"]).cases


def ensemble(file, origin):
    rows = read(file, origin, "date").query("model == 'ensemble'").round({"quantile": 3})
    rows = rows.assign(origin=day_numbers(rows[origin]), date=day_numbers(rows.date))
    return rows.pivot(index=TARGET, columns="quantile", values="value")


def rounds(rows, origins, **options):
    """Of a file without editions."""
    snapshots, origins = Snapshot.for_each(Request.of(rows, options)), day_numbers(origins)
    known = {
        name: {day: (each, day) for day in origins[np.isin(origins, each.series.day[8:])].tolist()}
        for name, each in snapshots.items()
    }
    return Rounds(known, weekly_totals(rows))


def flusight(**options):
    rows = read("flusight/editions.csv.gz", "as_of", "date").merge(read("flusight/population.csv"))
    rival, published = ensemble("flusight/peers.csv.gz", "reference_date"), day_numbers(rows.as_of.unique())
    days = {origin: int(published[published < origin].max()) for origin in rival.index.unique("origin").tolist()}
    snapshots = Snapshot.for_each(Request.of(rows, options | {"history": DATA / "flusight/history.csv"}))
    known = {name: {origin: (each, day) for origin, day in days.items()} for name, each in snapshots.items()}
    return Rounds(known, weekly_totals(read("flusight/final.csv.gz", "date")), rival)


def european_hub():
    """As in the hub's own evaluation, a target is dropped if its week or the one before the forecast is an anomaly."""
    rows = read("forecast_hub/vintages.csv.gz", "date", "forecast_date").merge(read("forecast_hub/population.csv"))
    rival, known = ensemble("forecast_hub/peers.csv.gz", "forecast_date"), {}
    for monday, part in rows.groupby("forecast_date"):
        for name, each in Snapshot.for_each(Request.of(part.drop(columns="forecast_date"), {})).items():
            known.setdefault(name, {})[int(day_numbers(monday))] = each, TODAY
    odd, targets = read("forecast_hub/anomalies.csv", "date"), rival.index.to_frame()
    odd = list(zip(odd.region, day_numbers(odd.date), strict=True))
    listed = [
        pd.MultiIndex.from_arrays([targets.region, days]).isin(odd) for days in (targets.date, targets.origin - 2)
    ]
    return Rounds(known, weekly_totals(read("forecast_hub/final.csv.gz", "date")), rival[~np.any(listed, axis=0)])


def german_sari():
    """Admissions by age, on the Thursdays of the RESPINOW hub. A target is the count as it stood four weeks later."""
    targets = read("age_groups/peers.csv.gz", "forecast_date", "date").rename(columns={"age_group": "region"})
    options = {"region_column": "age_group", "additions": True, "pool": True, "max_delay": 32, "outcome": "admissions"}
    snapshots = Snapshot.for_each(Request.of(DATA / "age_groups/triangle.csv.gz", options))
    days = day_numbers(targets.forecast_date.unique()).tolist()
    truth = targets.assign(date=day_numbers(targets.date)).groupby(["region", "date"])["observed"].first()
    return Rounds({name: {day: (each, day) for day in days} for name, each in snapshots.items()}, truth)


def library(source, series=20, years=5):
    """Some counted series of one source of the training library, every fifth week of their last years."""
    rows = read(f"library/{source}.csv.gz", "date").query("measure == 'count'")
    rows = rows[["series", "date", "value"]].set_axis(["region", "date", "cases"], axis=1)
    rows = rows[rows.region.isin(np.random.default_rng(1).permutation(rows.region.unique())[:series])]
    rows = rows[rows.date > rows.groupby("region").date.transform("max") - pd.Timedelta(days=365 * years)]
    return rounds(rows, pd.date_range(rows.date.min(), rows.date.max(), freq="35D"), cumulative=False)


def first_influenza_season():
    rows = read("flusight/final.csv.gz", "date").merge(read("flusight/population.csv")).query("region != 'US'")
    origins = pd.date_range("2022-10-08", "2023-04-29", freq="7D")
    return rounds(rows, origins)


def dengue():
    rows = read("nowcast/dengue_puerto_rico.csv.gz", "date").resample("W-MON", on="date").cases.sum().reset_index()
    return rounds(rows.assign(region="Puerto Rico"), rows.date[56::3], population=3_700_000)


def european_admissions():
    rows = read("respicast_hub/target-data/latest-hospital_admissions.csv", "truth_date")
    rows = rows[["location", "truth_date", "value"]].set_axis(["region", "date", "cases"], axis=1)
    rows = rows.groupby("region").filter(lambda each: len(each) > 100)
    return rounds(rows, pd.date_range("2023-07-02", rows.date.max(), freq="14D"))


def simulated(forcing, shared, regions=16, years=5):
    """SIRS, with transmission that wanders. A share of its shocks is common to the regions."""
    random, size = np.random.default_rng(1), np.geomspace(2e5, 2e7, regions)
    susceptible, infectious, shock, days = np.full(regions, 0.6), np.full(regions, 1e-3), np.zeros(regions), []
    for day in range(365 * (years + 3)):
        step = np.sqrt(shared) * random.normal() + np.sqrt(1 - shared) * random.normal(size=regions)
        shock = 0.98 * shock + 0.018 * step
        new = 0.3 * np.exp(shock + forcing * np.cos(2 * np.pi * day / 365.25)) * susceptible * (infectious + 2e-5)
        susceptible, infectious = susceptible - new + (1 - susceptible) / 500, infectious + new - infectious / 6
        days.append(0.004 * size * new)
    weeks = np.reshape(days[-52 * 7 * years :], (-1, 7, regions)).sum(axis=1)
    counts = random.poisson(weeks * random.lognormal(0, 0.05, weeks.shape))
    dates = pd.date_range("2019-01-05", periods=len(counts), freq="7D", name="date")
    table = pd.DataFrame(counts, dates, pd.Index([f"r{index}" for index in range(regions)], name="region"))
    return rounds(table.stack().rename("cases").reset_index(), dates[56::4])


def surprises(regions=24):
    """Three ordinary years, and then an outbreak in summer, one after years of next to nothing, or a new level."""
    random, dates = np.random.default_rng(1), pd.date_range("2021-05-01", periods=178, freq="7D", name="date")
    since, table = np.arange(len(dates)) - 161, {}
    for index in range(regions):
        wandering = np.convolve(random.normal(0, 0.04, len(dates)), np.ones(12), "same")
        usual = 60 * np.exp(2 * np.cos(2 * np.pi * (dates.day_of_year.to_numpy() - 20) / 365) + wandering)
        outbreak = random.uniform(200, 3000) / np.cosh((since - 9) * random.uniform(0.25, 0.4)) ** 2
        shifted = usual * np.where(since > 0, random.choice([0.2, 5]), 1)
        table[f"r{index}"] = random.poisson([usual + outbreak, 0.3 + outbreak, shifted][index % 3])
    rows = pd.DataFrame(table, dates).rename_axis(columns="region").stack().rename("cases").reset_index()
    return rounds(rows, dates[162:174])


OTHERS = {
    "first influenza season": first_influenza_season,
    "dengue": dengue,
    "European admissions": european_admissions,
    "simulated seasons": partial(simulated, 0.2, 0.5),
    "simulated surprises": surprises,
}
SERIES = {
    "FluSight": partial(flusight, pool=True),
    "European hub": european_hub,
    "FluSight alone": flusight,
    "German SARI": german_sari,
    **{each: partial(library, each) for each in ("jhu_covid", "us_nrevss", "hungary_chickenpox", "haiti_cholera")},
    **OTHERS,
}
