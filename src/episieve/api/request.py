"""From a user's arguments to checked settings, cases and further evidence, before any work starts."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from episieve.analysis.timeline import Evidence
from episieve.data.cases import Cases
from episieve.data.options import ReadOptions
from episieve.data.read import read_cases
from episieve.model.settings import Settings


@dataclass(frozen=True)
class Request:
    cases: Cases
    settings: Settings
    evidence: Mapping[str, Evidence] = field(default_factory=dict)  # by region; a region may have none

    @classmethod
    def of(cls, source: Any, options: Mapping[str, Any]) -> "Request":
        """`options` mixes those of `read_cases`, the signals and the settings."""
        reading = {name: value for name, value in options.items() if name in ReadOptions.model_fields}
        settings = Settings.of({name: value for name, value in options.items() if name not in reading})
        return cls(read_cases(source, **reading), settings)
