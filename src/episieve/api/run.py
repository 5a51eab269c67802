"""All that a fit consists of, and how it goes into a saved state and comes out again."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from episieve import __version__
from episieve.analysis.region import RegionFit
from episieve.analysis.timeline import Timeline
from episieve.api.evidence import pack_evidence, unpack_evidence
from episieve.api.request import Request
from episieve.storage.state import SavedRegions, SavedState

Summaries = Mapping[str, dict[str, Any]]  # by region, failed ones included


@dataclass(frozen=True, eq=False)
class Run:
    request: Request
    regions: Mapping[str, RegionFit]  # those that did not fail
    summaries: Summaries
    version: str = __version__  # that made the fit


def summary_of(request: Request, summaries: Summaries, version: str = __version__) -> dict[str, Any]:
    """As in summary.json. It shares nothing with the fit, so a user may change it."""
    cases = request.cases
    summary = {
        "regions": summaries,
        "warnings": cases.warnings,
        "settings": json.loads(request.settings.model_dump_json()),
        "input": {
            "file": cases.source,
            "sha256": cases.sha256,
            "options": cases.options.model_dump(mode="json", exclude_defaults=True),
        },
        "version": version,
    }
    strict: dict[str, Any] = json.loads(json.dumps(summary), parse_constant=lambda _: None)
    return strict


def describe_run(request: Request, summaries: Summaries) -> dict[str, Any]:
    """What the state holds beside the regions' posteriors."""
    return {
        "cases": request.cases,
        "settings": request.settings,
        "evidence": {name: pack_evidence(evidence) for name, evidence in request.evidence.items()},
        "remembered": request.remembered,
        "summaries": summaries,
    }


def open_run(folder: str | os.PathLike[str], *, check: bool = True) -> Run:
    state = SavedState(folder)
    if check:
        state.check()
    saved = state.run
    evidence = {name: unpack_evidence(*packed) for name, packed in saved["evidence"].items()}
    request = Request(saved["cases"], saved["settings"], evidence, saved["remembered"])
    timelines = {name: Timeline(request.cases.series[name], evidence.get(name, {})) for name in state.regions}
    return Run(request, SavedRegions(state, timelines), saved["summaries"], state.version)
