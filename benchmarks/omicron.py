"""The paper's Omicron example: Austria from 2021-12-23, with and without a variant, beside what was reported.

Run `EPISIEVE_DATA=folder python benchmarks/omicron.py`. It prints the table of docs/accuracy.md and redraws its
picture.
"""

import os
from pathlib import Path

import altair as alt
import pandas as pd

import episieve

IMAGE = Path(__file__).parents[1] / "docs" / "images" / "omicron.png"
ORIGIN, POPULATION = "2021-12-23", 9_028_000
VARIANT = {"variant": "2021-12-24:1.5-2.5:14"}
FILES = {"surveillance": "austria_daily.csv", "paper": "paper_input.csv"}
# Both show the filter alone. As published it depends on its seed, which the paper's two settings here take away.
OPTIONS = {
    "surveillance": {"forecaster": "filter"},
    "paper": {"particles": "300x600", "jitter": "adaptive", "resampling": "systematic"},
}


def compare(preset, path):
    reported = pd.read_csv(path, parse_dates=["date"]).set_index("date")["cases"]
    fit = episieve.fit(path, end=ORIGIN, population=POPULATION, preset=preset, workers=1, **OPTIONS[preset])
    table = fit.scenarios(VARIANT).quantiles
    table = table[table["quantile"].isin([0.05, 0.5, 0.95])]
    table = table.pivot(index=["period", "scenario", "date"], columns="quantile", values="value")
    table.columns = ["low", "median", "high"]
    weeks = table.loc["week"]
    for date in weeks.loc["variant"].index[1:]:
        cells = [
            "{median:,.0f} ({low:,.0f} to {high:,.0f})".format(**weeks.loc[name, date])
            for name in ("no change", "variant")
        ]
        print(f"| {preset} | {date:%Y-%m-%d} | {reported[:date].iloc[-7:].sum():,} | {' | '.join(cells)} |")
    return picture(table.loc["day"].reset_index(), reported["2021-11-25":"2022-01-20"].reset_index(), preset)


def picture(days, reported, preset):
    colours = alt.Scale(domain=["no change", "variant"], range=["#1f6fb2", "#d9741a"])
    base = alt.Chart(days, width=300, height=220, title=f"--preset {preset}").encode(
        x=alt.X("date:T", title=None, axis=alt.Axis(format="%d %b", tickCount=4)),
        color=alt.Color("scenario:N", scale=colours, legend=alt.Legend(orient="top", title=None)),
    )
    cases = alt.Y("low:Q", title="cases a day", scale=alt.Scale(type="log"), axis=alt.Axis(format="~s", tickCount=4))
    dots = alt.Chart(reported).mark_circle(size=14, color="black").encode(x="date:T", y="cases:Q")
    return base.mark_area(opacity=0.2).encode(y=cases, y2="high:Q") + base.mark_line().encode(y="median:Q") + dots


if __name__ == "__main__":
    folder = Path(os.environ["EPISIEVE_DATA"]) / "austria"
    print("| preset | week to | reported | no change | variant |\n| --- | --- | --- | --- | --- |")
    panels = [compare(preset, folder / name) for preset, name in FILES.items()]
    title = alt.Title(
        f"Austria: scenarios from {ORIGIN}",
        subtitle=[
            "Medians and 90% bands; dots: as reported. Data: AGES and BMSGPK, CC BY 4.0;",
            "on the right as smoothed by Colaneri, Damian and Frey",
        ],
        anchor="start",
    )
    IMAGE.parent.mkdir(exist_ok=True)
    alt.hconcat(*panels, title=title).resolve_scale(y="shared").configure_axis(grid=False).save(IMAGE)
