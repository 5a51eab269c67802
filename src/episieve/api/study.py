"""`study` and its result."""

from dataclasses import dataclass, field
from typing import Any, Unpack

import pandas as pd

from episieve.data.formats.source import Source
from episieve.data.series.cases import Cases
from episieve.evaluation.study import run_study
from episieve.options.declaration import with_keywords
from episieve.options.keywords import Place, StudyKeywords
from episieve.pipeline.folders import Write, results_folder
from episieve.report.plots import StudyPlots

TABLES = ("epidemic", "runs", "parameters", "errors", "trajectories", "sensitivity")
FILES = [f"{name}.csv" for name in TABLES]


@dataclass(frozen=True, eq=False, repr=False)
class Study(StudyPlots):
    """Each table is the file of its name, and `summary` is study.json. A part that was not run has empty tables."""

    #: As in study.json.
    summary: dict[str, Any]
    #: The first epidemic, as `simulate` gives it.
    epidemic: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Columns: run, status, died_out, log_likelihood, rt_error and more.
    runs: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Columns: run, parameter, truth, mean, q05, q95.
    parameters: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Columns: day, variable, relative_error, coverage, runs.
    errors: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Columns: day, variable, truth, mean, q05, q95.
    trajectories: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Columns: region, variant, date, q50, q05, q95.
    sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)

    def save(self, out: Place, report: bool = True) -> None:
        """Write the files that the command writes."""
        with results_folder(out, "study", FILES, report) as write:
            self._write(write)

    def _page(self) -> str:
        from episieve.report.pages import study_page

        return study_page(self.summary, self.trajectories, self.errors, self.sensitivity)

    def _write(self, write: Write) -> None:
        write([getattr(self, name) for name in TABLES], self.summary, self._page)

    def __repr__(self) -> str:
        found = self.summary["simulation"]
        if not found:
            return f"<Study of the sensitivity of Rt in {self.summary['input']['source']}>"
        return f"<Study of {found['runs']} runs of {found['days']} days, design {found['design']!r}>"


@with_keywords(StudyKeywords)
def study(cases: Source | Cases | None = None, **options: Unpack[StudyKeywords]) -> Study:
    """Fit simulated epidemics and measure the errors; then see how Rt moves when q and γ do.

    `truth` holds the priors that epidemics are drawn from, and `priors` those of the fits. Given `cases`, only the
    sensitivity is studied, on them. `preset="paper"` gives the paper's study.
    """
    with results_folder(options.get("out"), "study", FILES, options.get("report", True)) as write:
        summary, tables = run_study(cases, options)
        result = Study(summary, **tables)
        result._write(write)
    return result
