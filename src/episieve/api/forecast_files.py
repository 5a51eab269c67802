"""The files of a new forecast from a finished fit, with its scenarios."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from episieve.analysis import tables
from episieve.analysis.forecast import LEVELS, PATHS, check_size
from episieve.analysis.jobs import Failure
from episieve.analysis.region import RegionFit
from episieve.api.fit_files import FORECAST_FILES, REPORT, SCENARIO_FILES, Report, holds_fit
from episieve.api.fitting import Machine
from episieve.api.forecast import BASELINE, Change, check_threshold, forecast_scenarios, parse_scenarios
from episieve.api.run import Run, summary_of
from episieve.data.text import csv_text
from episieve.errors import InputError
from episieve.limits import MAX_HORIZON
from episieve.model.settings import Event
from episieve.storage.files import append_tables
from episieve.storage.folder import publishing
from episieve.storage.state import PackedRegion, portable, unpacked

Scenarios = Mapping[str, Change | Sequence[Change]]


class Outlook(NamedTuple):
    """The last week of a region's forecast, or its last day if it holds no whole week."""

    region: str
    scenario: str
    period: str
    date: str
    low: float
    median: float
    high: float
    chance_above: float | None  # that any such period passes the threshold


def publishing_forecast(out: str | os.PathLike[str], report: bool) -> AbstractContextManager[Path]:
    """Without a new report, the fit's own stays."""
    names = [name for name in FORECAST_FILES if report or name != REPORT]
    return publishing(out, names, stale=SCENARIO_FILES, adopt=holds_fit(out))


def write_forecast(
    staging: Path,
    run: Run,
    machine: Machine,
    horizon: int | None,
    scenarios: Scenarios | None,
    threshold: float | None,
    report: bool,
) -> list[Outlook]:
    horizon = run.request.settings.horizon if horizon is None else horizon
    check_size("horizon", horizon, MAX_HORIZON)
    if threshold is not None:
        check_threshold(threshold)
    render = _Render(horizon, parse_scenarios(scenarios or {}), threshold, Report.of(run.request, report))
    panels, outlooks = {}, list[Outlook]()
    for name, result in machine.run(
        render, run.regions, lambda name: (portable(run.regions, name), run.summaries[name])
    ):
        if isinstance(result, Failure):
            raise InputError(f"{name}: {result.reason}") if len(run.regions) > 1 else result.error
        append_tables(staging, result[0])
        panels[name] = result[1]
        outlooks += result[2]
    if render.report:
        summary = summary_of(run.request, run.summaries, run.version)
        summary["settings"]["horizon"] = horizon
        summary["scenarios"] = {
            name: [change.model_dump(mode="json") for change in changes]
            for name, changes in render.scenarios.items()
            if changes
        }
        render.report.write(staging, panels, summary)
    return outlooks


@dataclass(frozen=True)
class _Render:
    horizon: int
    scenarios: Mapping[str, Sequence[Event]]  # the baseline first
    threshold: float | None
    report: Report | None

    def __call__(
        self, region: RegionFit | PackedRegion, summary: dict[str, Any], threads: int
    ) -> tuple[dict[str, str], Any, list[Outlook]]:
        fit = unpacked(region)
        drawn = forecast_scenarios([fit], self.scenarios, self.horizon, PATHS)
        # The baseline is the forecast, to the bit.
        forecast, mean = (
            table[table["scenario"] == BASELINE].drop(columns="scenario") for table in (drawn.quantiles, drawn.mean)
        )
        scenarios = drawn.quantiles if len(self.scenarios) > 1 else None
        frames = {
            "forecast.csv": forecast,
            "forecast_mean.csv": mean,
            "scenarios.csv": scenarios,
            "peaks.csv": drawn.peak,
            "thresholds.csv": None if self.threshold is None else drawn.chance_above(self.threshold),
        }
        panel = self.report and self.report.panel(
            fit, tables.estimates_table(fit), tables.diagnostics_table(fit), forecast, summary, scenarios
        )
        texts = {name: csv_text(frame) for name, frame in frames.items() if frame is not None}
        return texts, panel, [_outlook(name, drawn.quantiles, frames["thresholds.csv"]) for name in self.scenarios]


def _outlook(scenario: str, quantiles: pd.DataFrame, chances: pd.DataFrame | None) -> Outlook:
    rows = quantiles[quantiles["scenario"] == scenario].tail(LEVELS.size)
    last, values = rows.iloc[-1], dict(zip(rows["quantile"], rows["value"], strict=True))
    chance = None if chances is None else chances[chances["scenario"] == scenario]["chance_by_then"].iloc[-1]
    date = str(last["date"]).partition(" ")[0]
    return Outlook(last["region"], scenario, last["period"], date, values[0.05], values[0.5], values[0.95], chance)
