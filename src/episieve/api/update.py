"""From a fit's request and newer data to the request that a fresh fit of it all would have."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from episieve.analysis.timeline import Timeline
from episieve.api.evidence import EVIDENCE_OPTIONS, gather_evidence, rereadable
from episieve.api.request import Request
from episieve.data.days import day_text
from episieve.data.options import ReadOptions
from episieve.data.read import continue_cases, read_cases
from episieve.data.series import Readings
from episieve.errors import InputError
from episieve.model.settings import Settings


def continued(earlier: Request, source: Any, options: Mapping[str, Any]) -> Request:
    """`options` are those of a fit, and change the remembered ones. Events are added to the earlier events."""
    given = {name: value for name, value in options.items() if value is not None}
    reading = {name: given.pop(name) for name in given.keys() & ReadOptions.model_fields.keys()}
    settings = _changed(earlier.settings, {name: given[name] for name in given if name not in EVIDENCE_OPTIONS})
    end = reading.pop("end", None)
    source = rereadable(source, options, earlier.remembered)
    cases = read_cases(continue_cases(earlier.cases.as_read, earlier.cases.options.replace(**reading), source), end=end)
    return Request.checked(
        cases, settings, *gather_evidence(cases, source, options, earlier.evidence, earlier.remembered)
    )


def _changed(settings: Settings, changes: dict[str, Any]) -> Settings:
    if changes.get("preset", settings.preset) != settings.preset:
        raise InputError(f"An update keeps the fit's preset, {settings.preset}. For another, fit the whole file again.")
    if "delta" in changes:
        changes = changes | {"immunity": changes.get("immunity")}
    added = Settings.of({"events": changes.get("events")}).events
    return settings.changed(**changes | {"events": [*settings.events, *(e for e in added if e not in settings.events)]})


def revisions(earlier: Request, newer: Request) -> dict[str, str]:
    """For each region whose past reports or readings have changed, the first day that has."""
    found = {}
    for name in filter(earlier.cases.series.__contains__, newer.cases.series):
        old, new = Timeline(earlier.cases.series[name], {}), Timeline(newer.cases.series[name], {})
        shared = new.shared_days(old)
        days = [min(old.first_day, new.first_day) + shared] if shared < len(old) else []
        readings = {signal.name: each for signal, each in newer.evidence.get(name, {}).items()}
        for signal, before in earlier.evidence.get(name, {}).items():
            days += _changed_days(before, readings[signal.name]) if signal.name in readings else []
        if days:
            found[name] = day_text(min(days), newer.cases.dated)
    return found


def _changed_days(old: Readings, new: Readings) -> list[int]:
    def rows(each: Readings) -> set[tuple[float, ...]]:
        fields = [field for field in (each.day, each.value, each.tested, each.below_limit) if field is not None]
        return set(map(tuple, np.column_stack(fields).tolist()))

    return [int(day) for day, *_ in rows(old) ^ rows(new) if old.day.size and day <= old.day[-1]]
