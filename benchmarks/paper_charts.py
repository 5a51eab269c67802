"""The paper's nine figures, for paper.py."""

import altair as alt
import pandas as pd

import episieve

SYMBOLS = {"mu": "μ", "stationary_variance": "σ²/2κ", "kappa": "κ", "sigma": "σ"}
BLACK, MAGENTA, BLUE, RED = "#222222", "#c2188f", "#2a6fbb", "#d1342b"
WIDTH = 680
CASES_CREDIT = "Cases: BMSGPK (CC BY 4.0), as smoothed by Colaneri, Damian and Frey."

alt.data_transformers.disable_max_rows()


def lines(
    table: pd.DataFrame, colours: dict[str, str], title: str, *, log: bool = False, dates: str = "%b %Y", **size: int
) -> alt.Chart:
    """A line for each of the columns named in `colours`, against the index of days or dates."""
    long = table[list(colours)].rename_axis(index="x", columns=None).reset_index().melt("x").dropna()
    if isinstance(table.index, pd.DatetimeIndex):
        axis = alt.Axis(format=dates, tickCount=7, labelFlush=False)
        x = alt.X("x:T", title=None, scale=alt.Scale(type="utc"), axis=axis)
    else:
        x = alt.X("x:Q", title="Day", scale=alt.Scale(nice=False), axis=alt.Axis(tickCount=8))
    y = alt.Y(
        "value:Q", title=title, axis=alt.Axis(tickCount=5), scale=alt.Scale(type="log" if log else "linear", zero=False)
    )
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    legend = alt.Legend(orient="top", title=None, symbolStrokeWidth=3) if len(colours) > 1 else None
    chart = alt.Chart(long).mark_line(strokeWidth=1.2).encode(x, y, alt.Color("variable:N", scale=scale, legend=legend))
    return chart.properties(**{"width": WIDTH, "height": 200} | size)


def titled(chart, title: str, subtitle: str):
    heading = alt.Title(title, subtitle=subtitle, anchor="start", subtitleColor="#555555")
    return chart.properties(title=heading).configure_axis(gridColor="#eeeeee")


def track(table: pd.DataFrame, variable: str, time: str) -> pd.DataFrame:
    return table[table["variable"] == variable].set_index(time)


def runs_of(study: episieve.Study) -> str:
    return f"Mean of {study.summary['simulation']['runs']} runs of the filter on one simulated epidemic."


def simulated_cases(study: episieve.Study):
    chart = lines(study.epidemic.set_index("date"), {"cases": BLACK}, "Cases a day")
    return titled(chart, "Simulated positive tests", "Drawn with the true values of the paper's study.")


def simulated_rt(study: episieve.Study):
    rt = track(study.trajectories, "rt", "day").rename(columns={"truth": "true", "mean": "filtered"})
    return titled(lines(rt, {"true": BLACK, "filtered": MAGENTA}, "Rt"), "True and filtered Rt", runs_of(study))


def parameters(table: pd.DataFrame, time: str):
    simulated = "truth" in table
    colours = {"mean": RED, "5%": BLUE, "95%": BLUE} | ({"truth": BLACK} if simulated else {})
    table = table.rename(columns={"q05": "5%", "q95": "95%"})
    panels = [lines(track(table, name, time), colours, SYMBOLS[name], height=120) for name in ("mu", "kappa", "sigma")]
    subtitle = "Each line is the mean over the runs on one simulated epidemic." if simulated else CASES_CREDIT
    return titled(alt.vconcat(*panels), "Posterior of the parameters" + " in Austria" * (not simulated), subtitle)


def errors(study: episieve.Study):
    panels = [
        lines(track(study.errors, name, "day"), {"relative_error": BLACK}, symbol, log=True, width=305, height=150)
        for name, symbol in SYMBOLS.items()
    ]
    return titled(alt.concat(*panels, columns=2), "Relative error of the posterior mean", runs_of(study))


def austrian_cases(cases: pd.DataFrame):
    chart = lines(cases.set_index("date"), {"cases": BLACK}, "Cases a day, 7-day mean")
    return titled(chart, "Confirmed cases of Covid-19 in Austria", CASES_CREDIT)


def transmission(estimates: pd.DataFrame):
    chart = lines(track(estimates, "transmission_rate", "date"), {"mean": MAGENTA}, "β")
    return titled(chart, "Filtered transmission rate in Austria", CASES_CREDIT)


def austrian_rt(estimates: pd.DataFrame, official: pd.Series):
    rt = track(estimates, "rt", "date").rename(columns={"mean": "filtered"}).assign(AGES=official)
    chart = lines(rt, {"AGES": BLACK, "filtered": MAGENTA}, "Rt")
    return titled(chart, "Rt in Austria", f"{CASES_CREDIT} Official Rt: AGES and TU Graz (CC BY 4.0).")


def forecasts(by_day: dict[str, episieve.Forecast], cases: pd.DataFrame):
    colours = {"25%": "#8fc1e3", "50%": BLUE, "75%": "#7b4fb0", "90%": "#e08a1e", "mean": RED, "observed": BLACK}
    panels = []
    for day, forecast in by_day.items():
        wide = forecast.quantiles.query("period == 'day'").pivot(index="date", columns="quantile", values="value")
        wide = wide.rename(columns="{:.0%}".format).assign(
            mean=forecast.mean.query("period == 'day'").set_index("date")["mean"],
            observed=cases.set_index("date")["cases"],
        )
        panel = lines(wide, colours, "Cases a day", log=True, dates="%d %b", width=305, height=230)
        panels.append(panel.properties(title=f"From {day}"))
    return titled(alt.hconcat(*panels), "Quantiles of the 14-day forecasts", CASES_CREDIT)
