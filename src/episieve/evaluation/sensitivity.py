"""How far Rt moves when the fixed rates q and γ do."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from episieve.evaluation.truth import testbed_of
from episieve.execution.jobs import Failure
from episieve.execution.machine import Machine
from episieve.inference.timeline import FIRST_WEEK
from episieve.maths.arrays import Doubles
from episieve.maths.decimals import rounded
from episieve.options.settings import Settings
from episieve.pipeline.snapshot import Snapshot
from episieve.text.days import day_labels

BASE = "as given"
TRACKED = ("q50", "q05", "q95")


def variants_of(settings: Settings, change: float) -> dict[str, dict[str, Any]]:
    """Each variant's changes. Another seed shows how much of a difference is the filter's own noise."""
    found: dict[str, dict[str, Any]] = {BASE: {}}
    for name, rate in ("q", settings.q), ("gamma", settings.gamma):
        if rate > 1e-12:  # with quarantine and full ascertainment, γ is 0 and has no share to move by
            found |= {f"{name} {100 * share:+g}%": {name: rate * (1 + share)} for share in (-change, change)}
    return found | {"another seed": {"seed": settings.seed + 1}}


def track_rt(snapshot: Snapshot, changes: Mapping[str, Any], threads: int = 1) -> Doubles:
    """[day, statistic]: the real-time Rt under the changed settings."""
    settings = snapshot.settings
    changes = {**changes, **dict.fromkeys(testbed_of(settings).follow_rates)}
    if "q" in changes and (start := settings.priors.initial_infectious):
        # The first count is as it was, so it stands for more or fewer people.
        scale = settings.q / changes["q"]
        scaled = {"mean": start.mean * scale, "variance": start.variance * scale**2}
        changes["priors"] = settings.priors.model_dump() | {"initial_infectious": scaled}
    fit = replace(snapshot, settings=settings.changed(**changes), own_forecasters=()).fit(threads=threads)
    return np.column_stack([fit.estimate("rt", each) for each in TRACKED]).astype(float)


def compare(base: Doubles, other: Doubles) -> dict[str, float | None]:
    """A variant's median against the base, after the first week, in which the prior rules."""
    skipped = FIRST_WEEK if len(base) > 2 * FIRST_WEEK else 0
    (median, low, high), moved = base[skipped:].T, other[skipped:, 0]
    measures = {
        "mean_change": np.abs(moved - median).mean(),
        "largest_change": np.abs(moved - median).max(),
        "correlation": np.corrcoef(median, moved)[0, 1] if np.ptp(median) and np.ptp(moved) else np.nan,
        "same_side_of_1": np.mean((moved > 1) == (median > 1)),
        "within_90": np.mean((low <= moved) & (moved <= high)),
    }
    return {name: None if np.isnan(value) else round(float(value), 4) for name, value in measures.items()}


def sensitivity_of(
    snapshots: Mapping[str, Snapshot], change: float, machine: Machine
) -> tuple[dict[str, Any], pd.DataFrame]:
    variants = variants_of(settings := next(iter(snapshots.values())).settings, change)
    jobs = {f"{name}, {each}": (snapshots[name], variants[each]) for name in snapshots for each in variants}
    results, parts = dict(machine.run(track_rt, jobs, jobs.__getitem__)), []
    regions: dict[str, Any] = {}
    for region, snapshot in snapshots.items():
        each, base = snapshot.series, results[f"{region}, {BASE}"]
        if isinstance(base, Failure):
            regions[region] = base.summary
            continue
        dates, listed = day_labels(each.first_day + np.arange(len(base)), each.dated), []
        for variant, changes in variants.items():
            track = results[f"{region}, {variant}"]
            q, gamma = changes.get("q", settings.q), changes.get("gamma", settings.gamma)
            entry = {"variant": variant, "q": round(q, 9), "gamma": round(gamma, 9)}
            if isinstance(track, Failure):
                listed.append(entry | track.summary)
                continue
            if changes:
                listed.append(entry | {"status": "ok"} | compare(base, track))
            columns = dict(zip(TRACKED, rounded(track).T, strict=True))
            parts.append(pd.DataFrame({"region": region, "variant": variant, "date": dates, **columns}))
        regions[region] = {"status": "ok", "variants": listed}
    return {"change": change, "regions": regions}, pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
