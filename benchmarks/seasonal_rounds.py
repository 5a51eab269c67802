"""The series that seasonal_accuracy.py scores, and the filter's forecasts of them, which can be kept between runs."""

import os
import pickle
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from episieve.evaluation.origins import fits_at_origins, plan_backtest
from episieve.execution.machine import Machine
from episieve.forecasting.guided import week_totals
from episieve.forecasting.paths import draw_paths, takes_guidance
from episieve.guidance.weeks import Weeks, weeks_of
from episieve.inputs.request import Request
from episieve.nowcasting.nowcast import Nowcaster
from episieve.nowcasting.secondary import Secondaries

DATA = Path(os.environ["EPISIEVE_DATA"])
PARTICLES, PATHS = "32x64", 800


class Forecast(NamedTuple):
    weeks: Weeks
    guided: bool
    totals: np.ndarray  # [week, path], of the filter alone


class Rounds(NamedTuple):
    forecasts: dict  # by origin and region
    truth: pd.Series  # by region and the last day of a week
    history: Weeks | None


def read(file, *dates):
    return pd.read_csv(DATA / file, dtype={"region": str}, parse_dates=list(dates))


def day_numbers(dates):
    return np.asarray(dates, "datetime64[D]").astype(int)


def forecasts_of(plan, threads):
    return {
        fit.origin: Forecast(
            weeks_of(fit.fold.timeline.series),
            takes_guidance(fit.fold),
            week_totals(draw_paths(fit.fold, fit.checkpoint, 28, PATHS).daily),
        )
        for fit in fits_at_origins(plan, threads)
    }


def rounds(rows, origins, final=None, **options):
    request, origins = Request.of(rows, options | {"particles": PARTICLES}), day_numbers(origins)
    plans, secondaries = {}, Secondaries.for_each(request.cases)
    for name, nowcaster in Nowcaster.for_each(request.cases).items():
        days = request.cases.series[name].day
        own = origins if final is not None else origins[np.isin(origins, days[8:])]
        if own.size:
            plans[name] = replace(plan_backtest(request, nowcaster, secondaries[name], None, None), origins=own)
    found = {}
    for name, each in Machine().run(forecasts_of, plans, lambda name: (plans[name],)):
        for origin, forecast in each.items():
            found.setdefault(origin, {})[name] = forecast
    final = (rows if final is None else final).sort_values("date").set_index("date")
    truth = final.groupby("region").cases.rolling("7D").sum().reset_index()
    return Rounds(
        found, truth.assign(date=day_numbers(truth.date)).set_index(["region", "date"]).cases, request.history
    )


def influenza(**options):
    rows = read("flusight/editions.csv.gz", "as_of", "date").merge(read("flusight/population.csv"))
    days = read("flusight/peers.csv.gz", "reference_date").reference_date.drop_duplicates()
    origins = [rows.as_of[rows.as_of < day].max() for day in sorted(days)]
    final, history = read("flusight/final.csv.gz", "date"), DATA / "flusight/history.csv"
    return rounds(rows, origins, final, pool=True, history=history, **options)


def first_influenza_season():
    rows = read("flusight/final.csv.gz", "date").merge(read("flusight/population.csv")).query("region != 'US'")
    origins = pd.date_range("2022-10-08", "2023-04-29", freq="7D")
    return rounds(rows, origins, history=DATA / "flusight/history.csv")


def dengue():
    rows = read("nowcast/dengue_puerto_rico.csv.gz", "date").resample("W-MON", on="date").cases.sum().reset_index()
    return rounds(rows.assign(region="Puerto Rico"), rows.date[56::3], population=3_700_000)


def new_zealand():
    rows = read("wastewater/nz_cases_national.csv", "week_end_date").set_axis(["date", "cases"], axis=1)
    return rounds(rows.assign(region="NZ", cases=7 * rows.cases), rows.date[56:], population=5_100_000)


def european_admissions():
    rows = read("respicast_hub/target-data/latest-hospital_admissions.csv", "truth_date")
    rows = rows[["location", "truth_date", "value"]].set_axis(["region", "date", "cases"], axis=1)
    rows = rows.groupby("region").filter(lambda each: len(each) > 100)
    return rounds(rows, pd.date_range("2023-07-02", rows.date.max(), freq="14D"))


def european_daily():
    rows = read("forecast_hub/final.csv.gz", "date").merge(read("forecast_hub/population.csv"))
    return rounds(rows, pd.date_range("2021-03-06", "2022-10-29", freq="14D"))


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


SERIES = {
    "influenza": influenza,
    "influenza as reported": lambda: influenza(nowcast=False),
    "first influenza season": first_influenza_season,
    "dengue": dengue,
    "New Zealand": new_zealand,
    "European admissions": european_admissions,
    "European daily cases": european_daily,
    "simulated seasons": lambda: simulated(0.2, 0.5),
    "simulated, no seasons, unrelated": lambda: simulated(0, 0),
    "simulated surprises": surprises,
}


def rounds_of(name, folder=None):
    file = folder and Path(folder, f"{name}.pickle")
    if file and file.exists():
        return pickle.loads(file.read_bytes())
    found = SERIES[name]()
    if file:
        file.write_bytes(pickle.dumps(found))
    return found
