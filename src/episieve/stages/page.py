"""The report of a fit: a panel from each region's worker, and the page from them all."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from episieve.forecasting.nowcast_tables import nowcast_rows, nowcast_table
from episieve.inference.region import RegionFit
from episieve.inference.tables import readings_table
from episieve.runs.request import Request
from episieve.stages.folders import REPORT
from episieve.storage.files import write_text

REGIONS_IN_FULL = 12  # a report on more keeps less detail of each


@dataclass(frozen=True)
class Page:
    """What the report is to show beside the fit."""

    compact: bool
    truth: pd.DataFrame | None = None

    @classmethod
    def of(cls, request: Request, wanted: bool, truth: pd.DataFrame | None = None) -> "Page | None":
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

        truth = self.truth
        if truth is not None and "region" in truth:
            truth = truth[truth["region"] == fit.region]
        readings = readings_table(fit.timeline.evidence) if fit.timeline.evidence else None
        nowcast = nowcast_table(rows) if (rows := nowcast_rows(fit)) else None
        beside: Any = {"readings": readings, "nowcast": nowcast, "truth": truth, "scenarios": scenarios}
        return region_panel(
            estimates, diagnostics, forecast, summary, **beside, compact=self.compact, outcome=fit.settings.outcome
        )

    def write(self, staging: Path, panels: dict[str, Any], summary: dict[str, Any]) -> None:
        from episieve.report.pages import fit_page

        write_text(fit_page(panels, summary, simulated=self.truth is not None), staging / REPORT)
