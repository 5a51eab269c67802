"""How far Rt moves when the fixed rates q and γ do."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from episieve.analysis.region import fit_region
from episieve.analysis.timeline import FIRST_WEEK, Evidence
from episieve.data.series import CaseSeries
from episieve.maths.arrays import Doubles
from episieve.model.settings import Settings

BASE = "as given"
STATISTICS = ("q50", "q05", "q95")


def variants(settings: Settings, change: float) -> dict[str, dict[str, Any]]:
    """Each variant's changes. Another seed shows how much of a difference is the filter's own noise."""
    found: dict[str, dict[str, Any]] = {BASE: {}}
    for name, rate in ("q", settings.q), ("gamma", settings.gamma):
        if rate > 1e-12:  # with quarantine and full ascertainment, γ is 0 and has no share to move by
            found |= {f"{name} {100 * share:+g}%": {name: rate * (1 + share)} for share in (-change, change)}
    return found | {"another seed": {"seed": settings.seed + 1}}


def track_rt(
    series: CaseSeries, settings: Settings, evidence: Evidence | None, changes: Mapping[str, Any], threads: int = 1
) -> Doubles:
    """[day, statistic]: the real-time Rt under the changed settings."""
    changes = dict(changes)
    if settings.preset == "paper":
        changes["reporting_delay"] = None  # there it is the generation time, which moves with the rates
    if "q" in changes and (start := settings.priors.initial_infectious):
        # The first count is as it was, so it stands for more or fewer people.
        scale = settings.q / changes["q"]
        scaled = {"mean": start.mean * scale, "variance": start.variance * scale**2}
        changes["priors"] = settings.priors.model_dump() | {"initial_infectious": scaled}
    fit = fit_region(series, settings.changed(**changes), evidence, threads=threads)
    return np.column_stack([fit.estimate("rt", each) for each in STATISTICS]).astype(float)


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
