"""What each of a hub's targets means, and in which units a series can answer it."""

import re
from dataclasses import dataclass
from typing import Literal

from episieve.hub.config import Hub, ModelTask, OutputType, Round, TargetMetadata, Value, days_among
from episieve.options.outcomes import kind_named
from episieve.options.units import Unit
from episieve.text.words import quoted

UNIT_DAYS = {"day": 1, "week": 7}
CHANGES = ("large_decrease", "decrease", "stable", "increase", "large_increase")
_ORIGINS = ("origin_date", "reference_date", "forecast_date")
_COUNTED = (
    r"\b(count|number|case|death|admission|hospitali[sz]ation|infection|visit|consultation|patient|person|people)s?\b"
)
_WHOLES = {1.0: r"\b(prop|proportion|fraction)\b", 100.0: r"\b(perc|percent|percentage|pct)\b|%"}
_SHARE = "|".join([*_WHOLES.values(), r"\b(share|positivity)\b"])
_PEOPLE = r"(?:pop\w*|people|persons?|inhabitants|residents)"
_PER = rf"(?:per|/)\s*(1(?:[,.'\s]?0)*)?\s*(k|thousand|m|million)?(?:\s*{_PEOPLE}\b|\W*$)"
_MULTIPLES = {"k": 10**3, "thousand": 10**3, "m": 10**6, "million": 10**6}
_NUMBER = r"\s*(-?(?:inf|\d+\.?\d*(?:e[-+]?\d+)?))\s*"

Kind = Literal["total", "change", "peak size", "peak week"]


@dataclass(frozen=True, eq=False)
class HubTarget:
    round: Round
    task: ModelTask
    metadata: TargetMetadata

    @property
    def name(self) -> str:
        return self.metadata.target_id

    @property
    def origin_column(self) -> str:
        """The column with the dates of the rounds, or "" if there is none."""
        names = [self.round.round_id] if self.round.round_id_from_variable else []
        return next((name for name in (*names, *_ORIGINS) if self.task.days_of(name)), "")

    @property
    def kind(self) -> Kind:
        pmf = self.task.output_type.get("pmf")
        if "peak" in self._words.split():
            return "peak week" if self.metadata.target_type == "date" or self.weeks else "peak size"
        return "change" if pmf and set(pmf.output_type_id.allowed) == set(CHANGES) else "total"

    @property
    def days(self) -> int:
        """The number of days that each of its totals covers."""
        return UNIT_DAYS.get(str(self.metadata.time_unit), 7)

    @property
    def weeks(self) -> list[int]:
        """The last days of the weeks in which the peak may fall, if its categories are dates."""
        return next((days for each in self.task.output_type.values() if (days := each.output_type_id.days)), [])

    @property
    def per(self) -> int | None:
        """The number of people that a rate refers to, such as 100,000."""
        found = re.search(_PER, self._units) if self.kind in ("total", "peak size") else None
        if not (found and any(found.groups())):
            return None
        return int(re.sub(r"\D", "", found[1] or "1")) * _MULTIPLES.get(found[2], 1)

    @property
    def outcome(self) -> str:
        """What its name says is counted, if anything."""
        return kind_named(self.name) or ""

    @property
    def required(self) -> bool:
        """Whether whoever answers its model task must answer it."""
        keys, choices = self.metadata.target_keys or {}, self.task.choices
        return any(name in choices and key in (choices[name].required or ()) for name, key in keys.items())

    @property
    def outputs(self) -> dict[str, OutputType]:
        """The output types that episieve can give."""
        return {name: each for name, each in self.task.output_type.items() if self._understands(name, each)}

    def cell(self, label: Value) -> tuple[float, float, str] | None:
        """The ends of a pmf's category, or a cdf's value twice, and the brackets that say which ends belong to it."""
        if self.kind == "change":
            return (CHANGES.index(label),) * 2 + ("[]",) if label in CHANGES else None
        if self.kind == "peak week":
            days = days_among([label])
            return (days[0], days[0], "[]") if days else None
        if found := re.fullmatch(rf"([\[(]){_NUMBER},{_NUMBER}([\])])|{_NUMBER}", str(label).lower()):
            low, high = (float(each or found[5]) for each in found.group(2, 3))
            return low, high, (found[1] or "[") + (found[4] or "]")
        return None

    @property
    def obstacle(self) -> str:
        """Why no fit answers it; empty if one may."""
        required = [name for name, each in self.task.output_type.items() if each.required]
        if lacking := [name for name in required if name not in self.outputs]:
            return f"its {lacking[0]} has categories or values whose meaning the hub's configuration does not give"
        if not self.outputs:
            return "the hub's configuration does not say what its categories mean"
        if not self.origin_column:
            return "its rounds have no dates"
        lies_ahead = self.metadata.is_step_ahead and self.metadata.time_unit in UNIT_DAYS
        if self.kind in ("total", "change") and not lies_ahead:
            return "it does not lie some days or weeks ahead"
        if self.kind not in ("total", "peak size"):
            return ""
        if re.search(r"\bcum", self._text):
            return "it is a running total"
        if re.search(r"\b(log|change|difference|growth|peak (week|time|timing|date))\b", self._text):
            return "it is derived from the counts in a way that the hub's configuration does not give"
        return ""

    def obstacle_for(self, unit: Unit) -> str:
        """Why a series in that unit does not answer it; empty if it does."""
        if self.obstacle:
            return self.obstacle
        sized, fitted = self.kind in ("total", "peak size"), f"the fit is of {unit.noun}s"
        if self._is_share and (sized or unit.whole) and self.kind != "change":
            if not unit.whole:
                return f"it is a share, and {fitted}"
            return "the hub's configuration does not say whether it is out of 1 or of 100" * (sized and not self.whole)
        if unit is not Unit.COUNT:
            is_rate = sized and (self.per or re.search(r"\b(rate|incidence|per)\b(?! ?(day|week))", self._text))
            return "" if unit is Unit.RATE and is_rate else f"it is no {unit.noun}, and {fitted}"
        divided = re.search(r"(\bper\b|/)(?! ?(day|week))|\brate\b", self._units)
        counted = re.search(_COUNTED, self._units or "count") and not divided
        if not sized or self.per or (counted and "rate" not in self._words.split()):
            return ""
        return f"its unit, {quoted(self._units or 'a rate')}, is neither a count nor a rate per so many people"

    @property
    def whole(self) -> float | None:
        """Whether a share is out of 1 or 100. None unless its unit (or else its name) and its maximum agree."""
        said = [
            {whole for whole, words in _WHOLES.items() if re.search(words, text)} for text in (self._units, self._words)
        ]
        named, allowed = said[0] or said[1], self._highest_values & _WHOLES.keys()
        found = named & allowed if named and allowed else named or allowed
        return found.pop() if len(found) == 1 else None

    @property
    def _highest_values(self) -> set[float | None]:
        return {each.value.maximum for name, each in self.task.output_type.items() if name not in ("pmf", "cdf")}

    @property
    def _is_share(self) -> bool:
        return bool(re.search(_SHARE, self._text) or (not self._units and self._highest_values & _WHOLES.keys()))

    @property
    def _text(self) -> str:
        return f"{self._words} {self._units}"

    def _understands(self, name: str, output: OutputType) -> bool:
        labels = output.output_type_id.allowed
        if name not in ("pmf", "cdf"):
            # Early schemas list the ids of samples, and say nothing of what they share.
            known = {"quantile": bool(labels), "sample": not labels, "mean": True, "median": True}
            return known.get(name, False) and self.kind in ("total", "peak size")
        cells = [self.cell(label) for label in labels]
        return bool(cells) and all(cell and (name == "pmf" or cell[0] == cell[1]) for cell in cells)

    @property
    def _words(self) -> str:
        return re.sub(r"[\W_]+", " ", self.name.lower())

    @property
    def _units(self) -> str:
        return self.metadata.target_units.lower()


def targets_of(hub: Hub) -> list[HubTarget]:
    """All targets of the hub. One that is in several rounds is listed once for each."""
    return [
        HubTarget(each, task, metadata)
        for each in hub.tasks.rounds
        for task in each.model_tasks
        for metadata in task.target_metadata
    ]
