"""The data and the charts of a study."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from episieve.report.axes import TimeAxis, rt_axis, value_axis
from episieve.report.fit_charts import DASHED, PARAMETERS, TRUTH
from episieve.report.grammar import Chart, LegendKey, legend, line_at_one
from episieve.report.packing import Table, column, day_numbers, is_dated
from episieve.report.theme import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, VERMILION
from episieve.report.tooltips import estimate, number

TITLES = {
    "rt": "Rt in real time",
    "rt_smoothed": "Rt in hindsight",
    "stationary_variance": "Stationary variance (σ²/2κ)",
    **{name: title for name, (title, _) in PARAMETERS.items()},
}
VARIANT_COLOURS = (VERMILION, ORANGE, GREEN, SKY, PURPLE, GREY)


class Drawing(NamedTuple):
    """A part of a study, ready to draw. `errors` pair with `charts`, where the part has them."""

    tables: dict[str, Table]
    charts: list[Chart]
    errors: list[Chart]
    first_day: int
    last_day: int


def simulation_drawing(trajectories: pd.DataFrame, errors: pd.DataFrame) -> Drawing:
    days = np.unique(trajectories["day"])
    table: Table = {"day": days.tolist()}
    charts, error_charts = [], []
    for place, (name, own) in enumerate(trajectories.groupby("variable", sort=False)):
        prefix, title = f"variable{place}", TITLES.get(str(name), str(name))
        fields = {"q50": "mean", "q05": "q05", "q95": "q95", "true": "truth"}
        table |= {f"{prefix}_{field}": column(own[source]) for field, source in fields.items()}
        table[f"{prefix}_error"] = column(errors.loc[errors["variable"] == name, "relative_error"])
        charts.append(_recovery(prefix, title, is_rt=str(name).startswith("rt")))
        error_charts.append(_error(prefix, title))
    return Drawing({"recovery": table}, charts, error_charts, int(days[0]), int(days[-1]))


def _recovery(prefix: str, title: str, is_rt: bool) -> Chart:
    time = TimeAxis(prefix, dated=False)
    layers = [*time.fan(prefix, BLUE, inner=False), time.line(f"{prefix}_true", INK, **DASHED)]
    if is_rt:
        layers.append(line_at_one())
    mean = f"isValid(datum.{prefix}_q05) ? ({estimate(prefix)}) : {number(f'datum.{prefix}_q50')}"
    tips = {"Date": time.date(), "Estimate": mean, "Truth": number(f"datum.{prefix}_true")}
    layers += [legend([LegendKey("Estimate", BLUE), TRUTH]), time.hover(tips)]
    values = ", ".join(f"datum.{prefix}_{field}" for field in ("q50", "true"))
    low, high = (
        f"{end}({values}, isValid(datum.{prefix}_{level}) ? datum.{prefix}_{level} : datum.{prefix}_q50)"
        for end, level in (("min", "q05"), ("max", "q95"))
    )
    lowest, highest = time.extent
    margin = f"max(0.05 * ({highest} - {lowest}), 0.01 * abs({highest}), 1e-9)"
    axis = value_axis(f"{lowest} - {margin}", f"{highest} + {margin}")
    return Chart(prefix, title, "", time.chart("recovery", layers, height=150, y=axis, low=low, high=high))


def _error(prefix: str, title: str) -> Chart:
    time, field = TimeAxis(f"{prefix}_error", dated=False), f"{prefix}_error"
    tips = {"Date": time.date(), "Relative error": f"isValid(datum.{field}) ? format(datum.{field}, '.1%') : '–'"}
    layers = [time.line(field, VERMILION), legend([LegendKey("Mean over the runs", VERMILION)]), time.hover(tips)]
    axis = value_axis("0", f"max({time.extent[1]} * 1.06 || 0, 0.01)", labelExpr="format(datum.value, ',.3~p')")
    spec = time.chart("recovery", layers, height=150, y=axis, high=f"datum.{field}")
    return Chart(field, f"{title}: relative error", "", spec)


def sensitivity_drawing(sensitivity: pd.DataFrame) -> Drawing:
    """From one region's rows. The first variant is the fit as given."""
    (_, base), *others = sensitivity.groupby("variant", sort=False)
    days = day_numbers(base["date"])
    table: Table = {"day": days.tolist(), **{f"base_{level}": column(base[level]) for level in ("q05", "q50", "q95")}}
    table |= {f"variant{place}": column(own["q50"]) for place, (_, own) in enumerate(others)}
    chart = _sensitivity([variant_text(str(name)) for name, _ in others], is_dated(base["date"]))
    return Drawing({"sensitivity": table}, [chart], [], int(days[0]), int(days[-1]))


def variant_text(name: str) -> str:
    return name.replace("gamma", "γ").replace("-", "−")


def _sensitivity(variants: Sequence[str], dated: bool) -> Chart:
    time = TimeAxis("sensitivity", dated)
    keys = [LegendKey(name, colour) for name, colour in zip(variants, VARIANT_COLOURS, strict=False)]
    layers = time.fan("base", BLUE, inner=False)
    layers[1:1] = [time.line(f"variant{place}", key.colour, strokeWidth=1.1) for place, key in enumerate(keys)]
    tips = {"Date": time.date(), "As given": estimate("base", ".2f")}
    tips |= {key.label: f"format(datum.variant{place}, '.2f')" for place, key in enumerate(keys)}
    layers += [line_at_one(), legend([LegendKey("As given", BLUE), *keys]), time.hover(tips)]
    axis = rt_axis(time.extent)
    high = "max(min(datum.base_q95, 4), datum.base_q50)"
    spec = time.chart("sensitivity", layers, height=260, y=axis, low="datum.base_q05", high=high)
    note = "q is the daily chance of being reported, and γ of recovering. Shading holds 90% of the fit as given."
    return Chart("sensitivity", "Real-time Rt when the fixed rates change", note, spec)
