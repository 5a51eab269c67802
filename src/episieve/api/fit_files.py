"""The files of a fit. Each region's share is made in its worker and written as it arrives."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from episieve import __version__
from episieve.analysis import tables
from episieve.analysis.forecast import draw_paths
from episieve.analysis.jobs import Failure
from episieve.analysis.region import RegionFit
from episieve.analysis.summary import region_summary
from episieve.api.evidence import readings_table
from episieve.api.fitting import Machine, failed, fit_each
from episieve.api.request import Request
from episieve.api.run import Run, describe_run, summary_of
from episieve.data.text import csv_text
from episieve.storage.files import append_tables, write_json, write_text
from episieve.storage.folder import publishing
from episieve.storage.state import STATE_FILE, StateWriter, pack_region

REPORT = "report.html"
REGIONS_IN_FULL = 12  # a report on more keeps less detail of each
FORECAST_FILES = ("forecast.csv", "forecast_mean.csv", REPORT)
SCENARIO_FILES = ("scenarios.csv", "peaks.csv", "thresholds.csv")  # a new fit makes them stale
_FIT_FILES = ("estimates.csv", "diagnostics.csv", "summary.json", STATE_FILE, *FORECAST_FILES)


class RegionFiles(NamedTuple):
    tables: dict[str, str]
    summary: dict[str, Any]
    package: bytes
    panel: Any


@dataclass(frozen=True)
class Report:
    """What the report is to show beside the fit."""

    compact: bool
    truth: pd.DataFrame | None = None

    @classmethod
    def of(cls, request: Request, wanted: bool, truth: pd.DataFrame | None = None) -> "Report | None":
        return cls(len(request.cases.series) > REGIONS_IN_FULL, truth) if wanted else None

    def panel(
        self,
        fit: RegionFit,
        estimates: pd.DataFrame,
        diagnostics: pd.DataFrame,
        forecast: pd.DataFrame,
        summary: dict[str, Any],
        scenarios: pd.DataFrame | None = None,
    ) -> Any:
        from episieve.report.panel import region_panel

        evidence, truth = fit.timeline.evidence, self.truth
        if truth is not None and "region" in truth:
            truth = truth[truth["region"] == fit.region]
        readings = readings_table(evidence) if evidence else None
        return region_panel(
            estimates,
            diagnostics,
            forecast,
            summary,
            readings=readings,
            truth=truth,
            scenarios=scenarios,
            compact=self.compact,
        )

    def write(self, staging: Path, panels: dict[str, Any], summary: dict[str, Any]) -> None:
        from episieve.report.pages import fit_page

        write_text(fit_page(panels, summary, simulated=self.truth is not None), staging / REPORT)


def publishing_fit(out: str | os.PathLike[str], report: bool = True) -> AbstractContextManager[Path]:
    needed = [name for name in _FIT_FILES if report or name != REPORT]
    return publishing(out, needed, stale=(REPORT, *SCENARIO_FILES), adopt=holds_fit(out))


def holds_fit(out: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(out).expanduser() / STATE_FILE)  # noqa: PTH113 (pathlib raises if it may not look)


def write_fitting(
    staging: Path, request: Request, earlier: Run | None, report: Report | None, machine: Machine
) -> None:
    _write(staging, request, fit_each(request, earlier, _Render(report), machine), report)


def write_fitted(staging: Path, run: Run, report: Report | None) -> None:
    render = _Render(report)
    results = (
        (name, render(run.regions[name]) if name in run.regions else run.summaries[name]) for name in run.summaries
    )
    _write(staging, run.request, results, report, run.version)


@dataclass(frozen=True)
class _Render:
    report: Report | None

    def __call__(self, fit: RegionFit) -> RegionFiles:
        paths, summary = draw_paths(fit.fold, fit.checkpoints[-1], fit.settings.horizon), region_summary(fit)
        estimates, diagnostics = tables.estimates_table(fit), tables.diagnostics_table(fit)
        forecast = tables.forecast_table(paths)
        frames = {
            "estimates.csv": estimates,
            "diagnostics.csv": diagnostics,
            "forecast.csv": forecast,
            "forecast_mean.csv": tables.means_table(paths),
        }
        panel = self.report and self.report.panel(fit, estimates, diagnostics, forecast, summary)
        return RegionFiles({name: csv_text(frame) for name, frame in frames.items()}, summary, pack_region(fit), panel)


def _write(
    staging: Path,
    request: Request,
    results: Iterable[tuple[str, RegionFiles | Failure | dict[str, Any]]],
    report: Report | None,
    version: str = __version__,
) -> None:
    """A region that has failed comes as its failure, or as the summary of that."""
    summaries, panels = {}, {}
    with StateWriter(staging) as state:
        for name, result in results:
            if isinstance(result, RegionFiles):
                append_tables(staging, result.tables)
                state.add_region(name, result.package)
                summaries[name], panels[name] = result.summary, result.panel
            else:
                summaries[name] = failed(result) if isinstance(result, Failure) else result
        state.add_run(describe_run(request, summaries), version)
    summary = summary_of(request, summaries, version)
    write_json(summary, staging / "summary.json")
    if report:
        report.write(staging, panels, summary)
