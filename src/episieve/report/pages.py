"""The pages that the commands write. Each is one file that works offline."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from episieve.report import fit_charts
from episieve.report.calibration_charts import pit_chart
from episieve.report.panel import Panel, region_panel
from episieve.report.rendering import render
from episieve.report.series import Layout

__all__ = ["Panel", "fit_page", "region_panel"]


def fit_page(panels: Mapping[str, Panel], summary: Mapping[str, Any], *, simulated: bool = False) -> str:
    """`summary` is as in summary.json. A region of it that has no panel is listed as failed."""
    failed = {
        name: region.get("reason", "No result.") for name, region in summary["regions"].items() if name not in panels
    }
    return render(
        "fit.html",
        panels=panels,
        failed=failed,
        settings=summary["settings"],
        source=summary.get("input"),
        simulated=simulated,
        charts_of=cache(_charts),
    )


def _charts(layout: Layout) -> dict[str, Any]:
    return {
        "cases": fit_charts.cases_chart(layout),
        "rt": fit_charts.rt_chart(layout),
        "infections": fit_charts.infection_charts(layout),
        "signals": fit_charts.signal_charts(layout),
        "parameters": fit_charts.parameter_charts(layout),
        "special": fit_charts.special_days_chart(layout) if layout.special else None,
        "scenarios": fit_charts.scenarios_chart(layout) if layout.scenarios else None,
        "pit": pit_chart(),
    }
