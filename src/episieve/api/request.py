"""From a user's arguments to checked settings, cases and further evidence, before any work starts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from episieve.analysis.timeline import Evidence, Timeline
from episieve.api.evidence import EVIDENCE_OPTIONS, Remembered, gather_evidence, rereadable
from episieve.data.cases import Cases
from episieve.data.options import ReadOptions
from episieve.data.read import read_cases
from episieve.model.events import check_events
from episieve.model.settings import Settings


@dataclass(frozen=True)
class Request:
    cases: Cases  # their warnings include those about the evidence and the events
    settings: Settings
    evidence: Mapping[str, Evidence] = field(default_factory=dict)  # by region; a region may have none
    remembered: Remembered = field(default_factory=dict)  # plain JSON that `gather_evidence` needs for an update

    @classmethod
    def of(cls, source: Any, options: Mapping[str, Any]) -> "Request":
        """`options` mixes those of `read_cases`, the signals and the settings."""
        reading = {name: value for name, value in options.items() if name in ReadOptions.model_fields}
        others = {*reading, *EVIDENCE_OPTIONS}
        settings = Settings.of({name: value for name, value in options.items() if name not in others})
        source = rereadable(source, options)
        cases = read_cases(source, **reading)
        return cls.checked(cases, settings, *gather_evidence(cases, source, options))

    @classmethod
    def checked(
        cls,
        cases: Cases,
        settings: Settings,
        evidence: Mapping[str, Evidence],
        remembered: Remembered,
        warnings: Sequence[str],
    ) -> "Request":
        """Check the events against the cases, and put all warnings with the cases."""
        first_days = {name: Timeline(each, {}).first_day for name, each in cases.series.items()}
        if settings.population and len(cases.series) > 1:
            shared = f"--population gives each of the {len(cases.series):,} regions {settings.population:,.0f} people."
            warnings = (*warnings, f"{shared} If they differ, leave it out and use a population column.")
        warnings = (*cases.warnings, *warnings, *check_events(settings.events, first_days, cases.dated))
        return cls(replace(cases, warnings=tuple(dict.fromkeys(warnings))), settings, evidence, remembered)
