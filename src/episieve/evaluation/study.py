"""A study: trials on simulated epidemics, and the sensitivity of Rt to the fixed rates."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from episieve import __version__
from episieve.data.series.read import read_cases
from episieve.errors import FitError, InputError
from episieve.evaluation.sensitivity import BASE, sensitivity_of, variants_of
from episieve.evaluation.simulation import simulated_table
from episieve.evaluation.trials import run_once, summarise_runs, tabulate, warnings_about_runs
from episieve.evaluation.truth import testbed_of
from episieve.execution.jobs import Failure, raise_if_all_failed
from episieve.execution.machine import Machine
from episieve.inference.fit import prepare
from episieve.inputs.request import Request
from episieve.limits import MAX_DAYS
from episieve.options.assumed import assumed_laws
from episieve.options.checked import check_size
from episieve.options.declaration import flag, given, with_defaults
from episieve.options.keywords import EvidenceKeywords, ModelKeywords, ReadKeywords, StudyKeywords, TrialKeywords
from episieve.options.settings import Settings, Truth
from episieve.pipeline.snapshot import Snapshot

MAX_RUNS = 10_000
MAX_FITTED_DAYS = 2_000_000  # of all fits together
Findings = tuple[dict[str, Any], dict[str, pd.DataFrame]]  # study.json, and the tables by name


def run_study(cases: Any, options: Mapping[str, Any]) -> Findings:
    chosen, machine = with_defaults(options, StudyKeywords), Machine.of(options)
    change = chosen["change"]
    if not isinstance(change, int | float) or not 0.001 <= change < 1:
        raise InputError(f"Invalid change {change!r}: give a share from 0.001 to below 1, such as --change 0.2.")
    if cases is None:
        for name in given(options, ReadKeywords, EvidenceKeywords):
            raise InputError(f"{flag(name)} needs a case file.")
        settings = Settings.of(given(options, ModelKeywords))
        return _study_simulations(
            settings.changed(particles=chosen["particles"] or testbed_of(settings).particles), chosen, machine
        )
    if not chosen["sensitivity"] or given(options, TrialKeywords).keys() - {"sensitivity"}:
        raise InputError(
            "With a case file, study only tests the sensitivity to q and γ. "
            "Leave out the file, or else --runs, --days, --design, --no-sensitivity and [truth]."
        )
    return _study_cases(Request.of(cases, options), change, machine)


def _study_simulations(settings: Settings, chosen: StudyKeywords, machine: Machine) -> Findings:
    design, runs, change, testbed = chosen["design"], chosen["runs"] or 0, chosen["change"], testbed_of(settings)
    if design not in ("same", "new"):
        raise InputError(f"Invalid design {design!r}: give same for one epidemic, or new for one each run.")
    days = testbed.days if chosen["days"] is None else chosen["days"]
    check_size("runs", runs, MAX_RUNS)
    check_size("days", days, MAX_DAYS)
    _check_work(runs * days, "fewer --runs or --days")
    true = testbed.true_values(settings.changed(priors=Truth.of({"truth": chosen["truth"] or {}}).truth))
    settings, epidemic = testbed.settings_to_fit(settings, true), simulated_table(true, days, 0)

    # The first epidemic is the one that `simulate` draws with this seed.
    names = [f"run {number + 1}" for number in range(runs)]
    jobs = {name: (true, settings, days, name if design == "new" and name != names[0] else "", name) for name in names}
    total = runs + bool(chosen["sensitivity"]) * len(variants_of(settings, change))
    results = dict(machine.within(0, total).run(run_once, jobs, jobs.__getitem__))
    raise_if_all_failed(results, runs)
    tables = tabulate(list(results.values()), average=design != "new") | {"epidemic": epidemic}
    found = {"design": design, "days": int(days), **summarise_runs(tables)}
    found["truth"] = true.priors.model_dump(mode="json", exclude_none=True)

    moved = None
    if chosen["sensitivity"]:
        request = Request(read_cases(epidemic[["date", "cases"]], cumulative=False), settings)
        moved, tables["sensitivity"] = sensitivity_of(Snapshot.for_each(request), change, machine.within(runs, total))
    return _summary(settings, found, moved, warnings_about_runs(found), None), tables


def _study_cases(request: Request, change: float, machine: Machine) -> Findings:
    cases, settings = request.cases, request.settings
    settings.require_ascertainment("a study of q and γ")
    count = len(variants_of(settings, change))
    _check_work(count * sum(int(each.span.sum()) for each in cases.series.values()), "fewer regions with --region")
    moved, table = sensitivity_of(Snapshot.for_each(request), change, machine)
    moved["regions"] |= {name: Failure(InputError(reason)).summary for name, reason in request.cases.left_out.items()}
    if table.empty:
        name, found = next(iter(moved["regions"].items()))
        prepare(request.timeline(name), settings)  # raises if the input is at fault
        raise FitError(found["reason"])
    source = {"source": cases.source, "sha256": cases.sha256}
    return _summary(settings, None, moved, list(cases.warnings), source), {"sensitivity": table}


def _summary(settings: Settings, simulation: Any, sensitivity: Any, warnings: list[str], source: Any) -> dict[str, Any]:
    for name, found in sensitivity["regions"].items() if sensitivity else ():
        # A failed region of a case file is more than a warning: the command exits with 1.
        failed = found.get("variants", [] if source else [found | {"variant": BASE}])
        warnings += [
            f"No sensitivity for {name}, {each['variant']}: {each['reason']}" for each in failed if "reason" in each
        ]
    return {
        "outcome": settings.outcome,
        "simulation": simulation,
        "sensitivity": sensitivity,
        "warnings": warnings,
        "assumed": assumed_laws(settings),
        "settings": settings.plain(),
        "input": source,
        "version": __version__,
    }


def _check_work(days: int, mend: str) -> None:
    if days > MAX_FITTED_DAYS:
        raise InputError(f"That is {days:,} days to fit, and the limit is {MAX_FITTED_DAYS:,}: give {mend}.")
