"""`fit`, `load` and their result."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from episieve.analysis.forecast import PATHS
from episieve.analysis.region import RegionFit
from episieve.analysis.tables import diagnostics_table, estimates_table
from episieve.api.evidence import readings_table
from episieve.api.fit_files import Report, publishing_fit, write_fitted, write_fitting
from episieve.api.fitting import Machine, Progress, fit_in_memory
from episieve.api.forecast import Forecast, forecast_regions, forecast_scenarios, parse_scenarios
from episieve.api.forecast_files import Scenarios, publishing_forecast, write_forecast
from episieve.api.request import Request
from episieve.api.run import Run, open_run, summary_of
from episieve.api.update import continued, revisions
from episieve.data.cases import Cases
from episieve.data.names import listing
from episieve.errors import FitError
from episieve.report.plots import FitPlots
from episieve.storage.state import state_file

if TYPE_CHECKING:
    from episieve.api.hub import Submission

Folder = str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitPlots):
    """The fit of one region or many. Its tables carry `region`, and `fit["Wien"]` selects one."""

    _run: Run
    #: After an update: the regions whose past data had changed, each with the first day that had.
    revisions: Mapping[str, str] = field(default_factory=dict)

    @property
    def regions(self) -> list[str]:
        """Those that were fitted."""
        return list(self._regions)

    @property
    def failures(self) -> dict[str, str]:
        """The other regions, each with its reason."""
        return {name: each["reason"] for name, each in self._run.summaries.items() if each["status"] == "failed"}

    @property
    def cases(self) -> Cases:
        return self._request.cases

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """As in estimates.csv."""
        return pd.concat(map(estimates_table, self._regions.values()), ignore_index=True)

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """As in diagnostics.csv."""
        return pd.concat(map(diagnostics_table, self._regions.values()), ignore_index=True)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        return summary_of(self._request, self._run.summaries, self._run.version)

    def forecast(self, horizon: int | None = None, paths: int = PATHS) -> Forecast:
        return forecast_regions(self._regions.values(), self._horizon(horizon), paths)

    def scenarios(self, scenarios: Scenarios, horizon: int | None = None, paths: int = PATHS) -> Forecast:
        """Named changes of transmission, such as {"variant": "2021-12-24:1.5-2.5:14"}, beside "no change"."""
        return forecast_scenarios(self._regions.values(), parse_scenarios(scenarios), self._horizon(horizon), paths)

    def update(
        self,
        cases: Any,
        *,
        out: Folder | None = None,
        report: bool = True,
        workers: int | None = None,
        scheduler: Any = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> "Fit":
        """Return the fit continued with a newer edition of the cases, or with only the new rows. This one stays.

        The result equals a fresh fit. The fit's options are remembered, all but `end`; `options` change them, and
        `events` are added to the earlier ones. A signal of your own must be passed again.
        """
        machine, request = Machine(workers, scheduler, progress), continued(self._request, cases, options)
        return Fit(fitted(request, self._run, machine, out, report), revisions(self._request, request))

    def save(self, out: Folder, report: bool = True, *, truth: pd.DataFrame | None = None) -> None:
        """Write the run folder. `truth` is the table from `simulate`, for the report to show beside the estimates."""
        with publishing_fit(out, report) as staging:
            write_fitted(staging, self._run, Report.of(self._request, report, truth))

    def save_forecast(
        self,
        out: Folder,
        horizon: int | None = None,
        *,
        scenarios: Scenarios | None = None,
        threshold: float | None = None,
        report: bool = True,
        workers: int | None = None,
        scheduler: Any = None,
        progress: Progress | None = None,
    ) -> None:
        """Write a forecast's files, as `episieve forecast` does. `out` may be the run folder."""
        machine = Machine(workers, scheduler, progress)
        with publishing_forecast(out, report) as staging:
            write_forecast(staging, self._run, machine, horizon, scenarios, threshold, report)

    def for_hub(
        self,
        hub: Folder,
        model_id: str,
        *,
        target: str | None = None,
        round_id: object = None,
        tasks: Mapping[str, Any] | None = None,
        samples: bool = True,
    ) -> "Submission":
        """The forecast as the hubverse hub in that folder wants it. `tasks` fills further columns of the hub."""
        from episieve.api.hub import submission

        return submission(self._run, hub, model_id, target, round_id, tasks or {}, samples)

    def __getitem__(self, region: str) -> "Fit":
        if region in self.failures:
            raise FitError(f"{region} has no fit. {self.failures[region]}")
        if region not in self._regions:
            raise KeyError(f"There is no region {region!r}. The fit has {listing(self.regions, 10)}.")

        def only(parts: Mapping[str, Any]) -> dict[str, Any]:
            return {region: parts[region]} if region in parts else {}

        cases = self.cases
        options = cases.options.replace(region=region) if len(cases.as_read) > 1 else cases.options
        cases = replace(cases, series=only(cases.series), as_read=only(cases.as_read), options=options)
        request = replace(self._request, cases=cases, evidence=only(self._request.evidence))
        return Fit(
            Run(request, only(self._regions), only(self._run.summaries), self._run.version), only(self.revisions)
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._regions)

    def __repr__(self) -> str:
        fitted = [each for each in self._run.summaries.values() if each["status"] != "failed"]
        if len(self._run.summaries) > 1:
            growing = sum(each["probability_growing"] > 0.5 for each in fitted)
            failed = f", {len(self.failures):,} failed" if self.failures else ""
            latest = max(each["date"] for each in fitted)
            return f"<Fit of {len(self._run.summaries):,} regions to {latest}: {growing:,} likely growing{failed}>"
        only, rt = fitted[0], fitted[0]["rt"]
        return (
            f"<Fit of {self.regions[0]} to {only['date']}: Rt {rt['q50']:.2f} (90%: {rt['q05']:.2f} to "
            f"{rt['q95']:.2f}), verdict {only['verdict']['grade']}>"
        )

    @property
    def _request(self) -> Request:
        return self._run.request

    @property
    def _regions(self) -> Mapping[str, RegionFit]:
        return self._run.regions

    def _plot_tables(self, region: str) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """A region's forecast quantiles, and its signals' readings if it has any."""
        evidence = self._request.evidence.get(region)
        return self[region].forecast().quantiles, readings_table(evidence) if evidence else None

    def _horizon(self, horizon: int | None) -> int:
        return self._request.settings.horizon if horizon is None else horizon


def fit(
    cases: Any,
    *,
    out: Folder | None = None,
    report: bool = True,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> Fit:
    """Estimate and forecast from `cases`: whatever `read_cases` takes or returns.

    The options are named as the command's flags, with `priors`, `events` and `signals`. With `out`, each region goes
    to that run folder as it finishes, so memory does not grow with their number. `scheduler` is a Dask address or
    client. `progress(done, total)` is called as the work goes on. A region that fails is listed in `failures`; if no
    other is left, its error is raised.
    """
    machine = Machine(workers, scheduler, progress)
    return Fit(fitted(Request.of(cases, options), None, machine, out, report))


def load(folder: Folder) -> Fit:
    """The fit that a run folder holds."""
    return Fit(open_run(folder))


def update_folder(folder: Folder, cases: Any, report: bool, machine: Machine, **options: Any) -> tuple[Cases, Fit]:
    """The earlier cases and the updated fit. Unlike `load(...).update(...)`, this locks the folder before it reads."""
    state_file(folder)
    with publishing_fit(folder, report) as staging:
        earlier = open_run(folder)
        request = continued(earlier.request, cases, options)
        write_fitting(staging, request, earlier, Report.of(request, report), machine)
        before = earlier.request
        del earlier  # closes the old state, which Windows could not replace otherwise
    return before.cases, Fit(open_run(folder, check=False), revisions(before, request))


def fitted(request: Request, earlier: Run | None, machine: Machine, out: Folder | None, report: bool) -> Run:
    if out is None:
        return fit_in_memory(request, earlier, machine)
    with publishing_fit(out, report) as staging:
        write_fitting(staging, request, earlier, Report.of(request, report), machine)
    return open_run(out, check=False)
