"""`study` and its result."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episieve import __version__
from episieve.analysis import sensitivity as rates
from episieve.analysis import study as trials
from episieve.analysis.forecast import check_size
from episieve.analysis.jobs import Failure
from episieve.analysis.region import prepare
from episieve.analysis.tables import rounded
from episieve.analysis.timeline import Evidence, Timeline
from episieve.analysis.truth import PAPER_PARTICLES, default_days, settings_to_fit, with_true_values
from episieve.analysis.workers import run_each
from episieve.api.evaluation import raise_if_all_failed, results_folder
from episieve.api.fitting import Machine, Progress
from episieve.api.request import Request
from episieve.api.simulate import simulate
from episieve.data.days import day_labels
from episieve.data.series import CaseSeries
from episieve.data.text import write_csv
from episieve.errors import FitError, InputError
from episieve.limits import MAX_DAYS
from episieve.model.settings import Settings
from episieve.report.plots import StudyPlots
from episieve.storage.files import write_json, write_text

RUNS = 50
MAX_RUNS = 10_000
MAX_FITTED_DAYS = 2_000_000  # of all fits together
TABLES = ("epidemic", "runs", "parameters", "errors", "trajectories", "sensitivity")
FILES = (*(f"{name}.csv" for name in TABLES), "study.json")


@dataclass(frozen=True, eq=False, repr=False)
class Study(StudyPlots):
    """Each table is the file of its name, and `summary` is study.json. A part that was not run has empty tables."""

    summary: dict[str, Any]
    epidemic: pd.DataFrame = field(default_factory=pd.DataFrame)  # the first, as `simulate` gives it
    runs: pd.DataFrame = field(default_factory=pd.DataFrame)  # run, status, died_out, log_likelihood, rt_error ...
    parameters: pd.DataFrame = field(default_factory=pd.DataFrame)  # run, parameter, truth, mean, q05, q95
    errors: pd.DataFrame = field(default_factory=pd.DataFrame)  # day, variable, relative_error, coverage, runs
    trajectories: pd.DataFrame = field(default_factory=pd.DataFrame)  # day, variable, truth, mean, q05, q95
    sensitivity: pd.DataFrame = field(default_factory=pd.DataFrame)  # region, variant, date, q50, q05, q95

    def save(self, out: str | os.PathLike[str], report: bool = True) -> None:
        with results_folder(out, "study", FILES, report) as places:
            self._write(*places)

    def _write(self, folder: Path, page: Path | None) -> None:
        for name in TABLES:
            if not getattr(self, name).empty:
                write_csv(getattr(self, name), folder / f"{name}.csv")
        write_json(self.summary, folder / FILES[-1])
        if page:
            from episieve.report.pages import study_page

            text = study_page(self.summary, self.trajectories, self.errors, self.sensitivity)
            write_text(text, page)

    def __repr__(self) -> str:
        found = self.summary["simulation"]
        if not found:
            return f"<Study of the sensitivity of Rt in {self.summary['input']['source']}>"
        return f"<Study of {found['runs']} runs of {found['days']} days, design {found['design']!r}>"


@dataclass
class _Counter:
    """Runs the fits of both parts, and counts them as one task."""

    machine: Machine
    total: int = 0
    done: int = 0

    def run(self, function: Callable[..., Any], jobs: Mapping[str, tuple[Any, ...]]) -> dict[str, Any]:
        where = {"workers": self.machine.workers, "scheduler": self.machine.scheduler}
        return dict(run_each(function, jobs, on_done=self._count, **where))

    def _count(self, _: str) -> None:
        self.done += 1
        if self.machine.progress:
            self.machine.progress(self.done, self.total)


def study(
    cases: Any = None,
    *,
    runs: int | None = None,
    days: int | None = None,
    design: str | None = None,
    truth: Mapping[str, Any] | None = None,
    change: float = 0.2,
    sensitivity: bool = True,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    **options: Any,
) -> Study:
    """Fit simulated epidemics `runs` times (50) and measure the errors; then see how Rt moves when q and γ do.

    `design` is "same" for one epidemic (the default) or "new" for one each run. `truth` holds the priors that
    epidemics are drawn from, and `priors` those of the fits. q and γ move up and down by the share `change`.
    Given `cases`, only the sensitivity is studied, on them. `preset="paper"` gives the paper's study.
    """
    if not isinstance(change, int | float) or not 0.001 <= change < 1:
        raise InputError(f"Invalid change {change!r}: give a share from 0.001 to below 1, such as --change 0.2.")
    machine = _Counter(Machine(workers, scheduler, progress))
    if cases is not None:
        if not sensitivity or any(each is not None for each in (runs, days, design, truth)):
            raise InputError(
                "With a case file, study only tests the sensitivity to q and γ. "
                "Leave out the file, or else --runs, --days, --design, --no-sensitivity and [truth]."
            )
        return _study_cases(Request.of(cases, options), change, machine)

    if design not in (None, "same", "new"):
        raise InputError(f"Invalid design {design!r}: give same for one epidemic, or new for one each run.")
    given = Settings.of(options)
    if given.preset == "paper" and options.get("particles") is None:
        given = given.changed(particles=PAPER_PARTICLES)
    runs, days = RUNS if runs is None else runs, default_days(given) if days is None else days
    check_size("runs", runs, MAX_RUNS)
    check_size("days", days, MAX_DAYS)
    _check_work(runs * days, "fewer --runs or --days")
    try:
        true = with_true_values(given.changed(priors=truth or {}))
    except InputError as error:
        raise InputError(str(error).replace("priors", "truth")) from None
    settings, epidemic = settings_to_fit(given, true), simulate(days, 0, **true.model_dump())

    # The first epidemic is the one that `simulate` draws with this seed.
    names = [f"run {number + 1}" for number in range(runs)]
    jobs = {name: (true, settings, days, name if design == "new" and name != names[0] else "", name) for name in names}
    machine.total = runs + bool(sensitivity) * len(rates.variants(settings, change))
    results = machine.run(trials.run_once, jobs)
    raise_if_all_failed(results)
    tables = trials.tabulate(list(results.values()), average=design != "new")
    found = {"design": design or "same", "days": int(days), **trials.summarise_runs(tables)}
    found["truth"] = true.priors.model_dump(mode="json", exclude_none=True)

    moved = None
    if sensitivity:
        moved, tables["sensitivity"] = _sensitivity(
            {"all": trials.as_series(epidemic, "all")}, settings, {}, change, machine
        )
    summary = _summary(settings, found, moved, trials.warnings_about_runs(found), None)
    return Study(summary, epidemic, **tables)


def _study_cases(request: Request, change: float, machine: _Counter) -> Study:
    cases, settings = request.cases, request.settings
    count = len(rates.variants(settings, change))
    _check_work(count * sum(int(each.span.sum()) for each in cases.series.values()), "fewer regions with --region")
    machine.total = count * len(cases.series)
    moved, table = _sensitivity(cases.series, settings, request.evidence, change, machine)
    if table.empty:
        name, found = next(iter(moved["regions"].items()))
        prepare(cases.series[name], settings, request.evidence.get(name))  # raises if the input is at fault
        raise FitError(found["reason"])
    source = {"source": cases.source, "sha256": cases.sha256}
    return Study(_summary(settings, None, moved, list(cases.warnings), source), sensitivity=table)


def _sensitivity(
    series: Mapping[str, CaseSeries],
    settings: Settings,
    evidence: Mapping[str, Evidence],
    change: float,
    machine: _Counter,
) -> tuple[dict[str, Any], pd.DataFrame]:
    variants = rates.variants(settings, change)
    jobs = {
        f"{region}, {variant}": (each, settings, evidence.get(region), changes)
        for region, each in series.items()
        for variant, changes in variants.items()
    }
    results, parts = machine.run(rates.track_rt, jobs), []
    regions: dict[str, Any] = {}
    for region, each in series.items():
        base = results[f"{region}, {rates.BASE}"]
        if isinstance(base, Failure):
            regions[region] = {"status": "failed", "reason": base.reason}
            continue
        dates, listed = day_labels(Timeline(each, {}).first_day + np.arange(len(base)), each.dated), []
        for variant, changes in variants.items():
            track = results[f"{region}, {variant}"]
            q, gamma = changes.get("q", settings.q), changes.get("gamma", settings.gamma)
            entry = {"variant": variant, "q": round(q, 9), "gamma": round(gamma, 9)}
            if isinstance(track, Failure):
                listed.append(entry | {"status": "failed", "reason": track.reason})
                continue
            if changes:
                listed.append(entry | {"status": "ok"} | rates.compare(base, track))
            columns = dict(zip(rates.STATISTICS, rounded(track).T, strict=True))
            parts.append(pd.DataFrame({"region": region, "variant": variant, "date": dates, **columns}))
        regions[region] = {"status": "ok", "variants": listed}
    return {"change": change, "regions": regions}, pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _summary(settings: Settings, simulation: Any, sensitivity: Any, warnings: list[str], source: Any) -> dict[str, Any]:
    for name, found in sensitivity["regions"].items() if sensitivity else ():
        # A failed region of a case file is more than a warning: the command exits with 1.
        failed = found.get("variants", [] if source else [found | {"variant": rates.BASE}])
        warnings += [
            f"No sensitivity for {name}, {each['variant']}: {each['reason']}" for each in failed if "reason" in each
        ]
    return {
        "simulation": simulation,
        "sensitivity": sensitivity,
        "warnings": warnings,
        "settings": json.loads(settings.model_dump_json()),
        "input": source,
        "version": __version__,
    }


def _check_work(days: int, mend: str) -> None:
    if days > MAX_FITTED_DAYS:
        raise InputError(f"That is {days:,} days to fit, and the limit is {MAX_FITTED_DAYS:,}: give {mend}.")
