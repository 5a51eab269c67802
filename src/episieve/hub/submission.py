"""A forecast in the format of a hubverse hub."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from episieve.errors import InputError
from episieve.forecasting.paths import PATHS, Paths, paths_of, quantiles
from episieve.hub.config import Hub, OutputType
from episieve.hub.file import check_submission, file_name, write_submission
from episieve.hub.plan import OUTPUT_TYPES, HubPlan, Step, plan
from episieve.inference.region import RegionFit
from episieve.maths.arrays import Doubles, rounded
from episieve.options.keywords import Place
from episieve.runs.run import Run
from episieve.storage.folder import publishing
from episieve.text.days import day_text, parse_day
from episieve.text.words import listing

USUAL_SAMPLES = 100  # where the hub leaves a choice


@dataclass(frozen=True, eq=False, repr=False)
class Submission:
    """Rows that keep the hub's rules, and the `path` within the hub where they belong."""

    table: pd.DataFrame
    path: Path
    warnings: tuple[str, ...]
    _hub: Hub

    def save(self, out: Place) -> Path:
        """Write the file at its `path` under `out`, which may be the hub's own folder."""
        with publishing(out) as staging:
            write_submission(self._hub, self.table, staging / self.path)
        return Path(out).expanduser() / self.path

    def __repr__(self) -> str:
        return f"<Submission {self.path.name}: {len(self.table):,} rows>"


def submission(
    run: Run,
    place: Place,
    model_id: str,
    target: str | None,
    round_id: object,
    tasks: Mapping[str, Any] | None,
    samples: bool,
) -> Submission:
    hub, request = Hub(place), run.request
    if not request.cases.dated:
        raise InputError("A hub needs dates, and this fit has day numbers. Fit a file with dates.")
    ends = {name: parse_day(run.summaries[name]["date"], True, "The fit's date") for name in run.regions}
    last_day = max(ends.values())
    chosen = plan(hub, list(ends), last_day, target, None if round_id is None else str(round_id), tasks or {})
    path = file_name(hub, chosen.round, chosen.round_id, str(model_id))
    steps = [step for step in chosen.steps if step.required or step.last_day > last_day]
    if not steps or steps[-1].last_day <= last_day:
        raise InputError(f"The round's targets all lie within the data, which end on {day_text(last_day, True)}.")
    outputs = {
        kind: output
        for kind, output in chosen.task.output_type.items()
        if kind in OUTPUT_TYPES and (kind != "sample" or samples or output.required)
    }
    rows = []
    for index, (name, location) in enumerate(chosen.locations.items()):
        totals = _totals(run.regions[name], steps, chosen.days)
        for kind, output in outputs.items():
            labels, values = _output(kind, output, totals, index, request.cases.options.pool)
            values = values.round() if output.value.type == "integer" else values
            rows += [
                chosen.cells | location | step.cells | {"output_type": kind, "output_type_id": label, "value": value}
                for step, each in zip(steps, values.tolist(), strict=True)
                for label, value in zip(labels, each, strict=True)
            ]
    columns = [*chosen.round.columns, "output_type", "output_type_id", "value"]
    table = pd.DataFrame(rows, columns=columns, dtype=object).astype({"value": float})
    check_submission(table, chosen.round, chosen.task)
    return Submission(table, path, tuple(_warnings(run, hub, chosen, model_id, ends)), hub)


def _totals(fit: RegionFit, steps: list[Step], days: int) -> Doubles:
    """[step, path]: the reports of the `days` up to each step's last."""
    paths = paths_of(fit, steps[-1].last_day - fit.timeline.last_day)
    return np.array([_total(fit, paths, step.last_day, days) for step in steps])


def _total(fit: RegionFit, paths: Paths, last_day: int, days: int) -> Doubles:
    if days == 7 and last_day in paths.week_ends:
        week: Doubles = paths.weekly[paths.week_ends == last_day][0]
        return week
    series, period = fit.timeline.series, np.arange(last_day - days + 1, last_day + 1)
    reports = np.searchsorted(series.day, period[period <= paths.origin])
    reported = np.append(series.count / series.span, np.nan)[reports].sum()
    if np.isnan(reported):
        raise InputError(f"{fit.region} lacks a report that the hub's target of {day_text(last_day, True)} includes.")
    reported = round(reported) + paths.beyond_expected(period[0], last_day)
    total: Doubles = (reported + paths.daily[np.isin(paths.days, period)].sum(axis=0)).clip(0)
    return total


def _output(kind: str, output: OutputType, totals: Doubles, location: int, pooled: bool) -> tuple[list[Any], Doubles]:
    """The output type's ids, and its values as [step, id]."""
    if kind == "quantile":
        levels = sorted(map(float, output.output_type_id.allowed))
        return levels, quantiles(totals, levels)
    if kind != "sample":
        return [None], rounded(totals.mean(axis=1, keepdims=True)) if kind == "mean" else quantiles(totals, [0.5])
    rules = output.output_type_id_params
    count = min(max(USUAL_SAMPLES, rules.min_samples_per_task), rules.max_samples_per_task or PATHS, PATHS)
    # An id is one joint draw. Locations share ids only where the hub asks for that, and are joint only if pooled.
    first = 0 if rules.compound_taskid_set and "location" not in rules.compound_taskid_set else location * count
    picked = np.random.default_rng(0 if pooled else location).permutation(np.arange(count) * PATHS // count)
    ids = range(first + 1, first + count + 1)
    return [str(each) if rules.type == "character" else each for each in ids], totals[:, picked]


def _warnings(run: Run, hub: Hub, chosen: HubPlan, model_id: str, ends: Mapping[str, int]) -> list[str]:
    found, last_day = [], max(ends.values())
    if unknown := [name for name in ends if name not in chosen.locations]:
        found.append(f"Left out, as the hub has no such location: {listing(unknown, 5)}.")
    if failed := [name for name in run.summaries if name not in ends]:
        found.append(f"Left out, as their fit failed: {listing(failed, 5)}.")
    if behind := [name for name in chosen.locations if ends[name] < last_day]:
        found.append(f"Forecast from data that end before {day_text(last_day, True)}: {listing(behind, 5)}.")
    for task in chosen.round.model_tasks:
        fixed = all(each.required or not each.allowed or "_date" in name for name, each in task.task_ids.items())
        if task is not chosen.task and fixed and any(output.required for output in task.output_type.values()):
            targets = listing([each.target_id for each in task.target_metadata], 3)
            found.append(f"The hub also requires rows for {targets}. Add them before you submit.")
    if not any((hub.folder / "model-metadata" / f"{model_id}.{ending}").exists() for ending in ("yml", "yaml")):
        found.append(f"The hub also needs model-metadata/{model_id}.yml, which describes your model.")
    return found
