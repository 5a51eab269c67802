"""What wastewater adds: on simulated epidemics whose testing falls, and on New Zealand's data.

Run `EPISIEVE_DATA=folder python benchmarks/wastewater.py`. It prints the tables of docs/accuracy.md and redraws
their pictures.
"""

import os
from pathlib import Path
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd

import episieve

IMAGES = Path(__file__).parents[1] / "docs" / "images"
DAYS, POPULATION = 210, 5_000_000
SEEDS = range(1000, 1012)  # all constants but LEAVING_DAYS were chosen on other seeds
WEEKDAYS = np.array([1.2, 1.15, 1.1, 1.05, 1.0, 0.8, 0.7])
BLUE, ORANGE = "#1f6fb2", "#d9741a"
CREDIT = "Data: PHF Science, CC BY 4.0"
LAST_CASES, LAST_READING = "2023-09-30", "2024-06-30"


class Design(NamedTuple):
    weekdays: tuple[int, ...]  # on which samples are taken
    fall_days: int  # that ascertainment takes to fall from 1/2 to 1/6; 0 for no fall
    noise: float  # of a log reading
    flawed: bool = False  # a fifth of the samples is lost, and the lowest 15% are below the detection limit


DESIGNS = {
    "twice a week, fall over 30 days": Design((1, 4), 30, 0.3),
    "twice a week, fall over 120 days": Design((1, 4), 120, 0.2),
    "twice a week, overnight fall, gaps and a limit": Design((1, 4), 1, 0.35, flawed=True),
    "weekly, fall over 60 days": Design((3,), 60, 0.25),
    "weekly, fall over 14 days": Design((3,), 14, 0.35),
    "weekly, no fall": Design((3,), 0, 0.3),
}


def outbreak(design, seed):
    """An SIR epidemic that does not use episieve's code. Rt moves in steps, and 3% of readings are outliers."""
    random, day = np.random.default_rng([seed, design.fall_days]), np.arange(DAYS)
    ascertainment = np.full(DAYS, 0.5)
    if design.fall_days:
        ascertainment /= 3 ** np.clip((day - random.integers(40, 80)) / design.fall_days, 0, 1)
    ill = waiting = usual = int(10 ** random.uniform(3, 4.3))
    rt, infectious, due = 1.0, np.empty(DAYS), np.empty(DAYS)
    for today in day:
        if today % 20 == 0:
            rt = np.exp(random.normal(-0.15 * np.log(ill / usual), 0.15))
        infections = random.poisson(rt * ill / 5)
        infectious[today] = ill = ill + infections - random.binomial(ill, 0.2)
        due[today] = reported = random.binomial(waiting + infections, 0.2)
        waiting += infections - reported
    cases = random.poisson(ascertainment * due * WEEKDAYS[day % 7] * random.gamma(100, 0.01, DAYS))
    spread = np.where(random.random(DAYS) < 0.03, 2, design.noise)
    load = infectious * 10 ** random.uniform(-3, 9) * random.lognormal(0, spread)
    sampled = np.isin(day % 7, design.weekdays)
    if design.flawed:
        sampled &= random.random(DAYS) > 0.2
        limit = np.quantile(load, 0.15)
        load = np.array([f"<{limit:.6g}" if value < limit else f"{value:.6g}" for value in load])
    table = pd.DataFrame({"cases": cases, "load": load}, pd.date_range("2024-01-01", periods=DAYS, name="date"))
    return table["cases"], table["load"][sampled], infectious, ascertainment


def variable(fit, name):
    return fit.estimates[fit.estimates["variable"] == name].reset_index(drop=True)


def simulated():
    print("| design | error, cases alone | error, with wastewater | ratio | 90% band, alone | 90% band, with |")
    print("| --- | --- | --- | --- | --- | --- |")
    falling = []
    for name, design in DESIGNS.items():
        scores = []
        for seed in SEEDS:
            cases, load, truth, _ = outbreak(design, seed)
            fits = [episieve.fit(cases, population=POPULATION, wastewater=each, workers=1) for each in (None, load)]
            bands = [variable(fit, "infectious") for fit in fits]
            errors = [np.abs(np.log(band["q50"] / truth)).mean() for band in bands]
            scores.append(errors + [((band["q05"] <= truth) & (truth <= band["q95"])).mean() for band in bands])
        print_scores(name, scores)
        falling += scores * bool(design.fall_days)
    print_scores("all with a fall", falling)


def print_scores(name, scores):
    alone, both, held_alone, held = np.mean(scores, axis=0)
    print(f"| {name} | {alone:.2f} | {both:.2f} | {both / alone:.2f} | {held_alone:.0%} | {held:.0%} |", flush=True)


def bands(table, title, scale="log"):
    """The median and 90% band of each `fit` in the table."""
    colours = alt.Scale(range=[BLUE, ORANGE], domain=list(table["fit"].unique()))
    base = alt.Chart(table, width=620, height=130).encode(
        x=alt.X("date:T", title=None, axis=alt.Axis(format="%b %Y", tickCount=8)),
        color=alt.Color("fit:N", scale=colours, legend=alt.Legend(orient="top", title=None, labelLimit=300)),
    )
    axis = {"title": title, "scale": alt.Scale(type=scale, nice=False), "axis": alt.Axis(format="~s", tickCount=4)}
    if scale != "log":
        axis["axis"] = alt.Axis(format="%", tickCount=4)
    area = base.mark_area(opacity=0.2).encode(y=alt.Y("q05:Q", **axis), y2="q95:Q")
    return area + base.mark_line(strokeWidth=1.5).encode(y="q50:Q")


def dots(dates, values, **style):
    table = pd.DataFrame({"date": np.asarray(dates), "value": np.asarray(values, float)})
    return (
        alt.Chart(table).mark_point(size=9, color="black", **{"filled": True} | style).encode(x="date:T", y="value:Q")
    )


def stacked(fits, name):
    return pd.concat(variable(fit, name).assign(fit=label) for label, fit in fits.items()).dropna()


def save(panels, title, subtitle, name):
    IMAGES.mkdir(exist_ok=True)
    chart = alt.vconcat(*panels, title=alt.Title(title, subtitle=subtitle, anchor="start"))
    chart.configure_axis(grid=False).save(IMAGES / name)


def draw_simulated():
    cases, load, truth, ascertainment = outbreak(next(iter(DESIGNS.values())), SEEDS[0])
    both = {"with wastewater": episieve.fit(cases, population=POPULATION, wastewater=load, workers=1)}
    fits = both | {"cases alone": episieve.fit(cases, population=POPULATION, workers=1)}
    panels = [
        bands(stacked(fits, "infectious"), "infectious") + dots(cases.index, truth),
        bands(stacked(both, "ascertainment"), "ascertainment", "linear") + dots(cases.index, ascertainment),
    ]
    save(panels, "Testing falls to a third", "Simulated. Medians and 90% bands; dots: the truth", "wastewater.png")


def new_zealand(folder):
    cases, load = (pd.read_csv(folder / f"nz_{name}_national.csv", parse_dates=[0]) for name in ("cases", "ww"))
    options = {"daily_mean": True, "population": 5_100_000, "workers": 1, "forecaster": "filter"}
    tests = [
        episieve.backtest(cases, wastewater=each, first_origin="2021-09-05", every=7, **options).table
        for each in (None, load)
    ]
    print(f"\nNew Zealand: {tests[0]['origin'].nunique()} origins\n")
    print("| weeks ahead | ratio of mean scores | geometric mean of ratios | 90% band, alone | 90% band, with |")
    print("| --- | --- | --- | --- | --- |")
    for horizon in 7, 14, 21, 28:
        alone, both = (each[each["horizon"] == horizon].set_index("date") for each in tests)
        held = [each["observed"].between(each["q05"], each["q95"]).mean() for each in (alone, both)]
        ratio, typical = both["wis"].mean() / alone["wis"].mean(), np.exp(np.log(both["wis"] / alone["wis"]).mean())
        print(f"| {horizon // 7} | {ratio:.2f} | {typical:.2f} | {held[0]:.0%} | {held[1]:.0%} |")

    peak = [each["wis"].groupby(each["origin"].between("2022-02-01", "2022-03-31")).sum() for each in tests]
    print(
        f"\nOrigins in February and March 2022 hold {peak[0][True] / peak[0].sum():.0%} of the score alone. "
        f"The ratio is {peak[1][True] / peak[0][True]:.2f} there, {peak[1][False] / peak[0][False]:.2f} otherwise."
    )

    whole = episieve.fit(cases, wastewater=load, **options)
    share = variable(whole, "ascertainment").set_index("date")["q50"]
    print("\nAscertainment, the year's median:", share.groupby(share.index.year).median().round(3).to_dict())

    known = cases["week_end_date"] <= LAST_CASES
    cut = episieve.fit(cases[known], wastewater=load, end=LAST_READING, **options)
    withheld = cases[~known & (cases["week_end_date"] <= LAST_READING)].set_index("week_end_date")["case_7d_avg"]
    expected = variable(cut, "expected_cases").set_index("date").loc[withheld.index - pd.Timedelta(days=3)]
    held = (expected["q05"] <= withheld.to_numpy()) & (withheld.to_numpy() <= expected["q95"])
    width = expected["q95"] / expected["q05"]
    ill = [variable(fit, "infectious").set_index("date").loc[withheld.index, "q50"] for fit in (cut, whole)]
    print(
        f"On wastewater alone for {len(withheld)} weeks: the 90% band of expected cases held {held.sum()} withheld "
        f"reports, and spanned a factor of {width.iloc[-1]:.0f} at the end. The infectious differ from the full "
        f"fit's by {np.abs(np.log(ill[0] / ill[1])).mean():.2f} in the log."
    )

    fits = {"all cases and wastewater": whole, f"no cases after {LAST_CASES}": cut}
    panels = [
        bands(stacked(fits, "expected_cases").iloc[::3], "cases a day") + dots(*cases.T.to_numpy()),
        bands(stacked(fits, "expected_wastewater").iloc[::3], "copies a person and day")
        + dots(load["week_end_date"], load["copies_per_day_per_person"]),
        bands(stacked(fits, "ascertainment").iloc[::3], "ascertainment", "linear"),
    ]
    save(panels, "New Zealand", f"Medians and 90% bands; dots: as reported. {CREDIT}", "wastewater_new_zealand.png")


if __name__ == "__main__":
    data = Path(os.environ["EPISIEVE_DATA"])
    simulated()
    draw_simulated()
    new_zealand(data / "wastewater")
