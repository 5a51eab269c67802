"""Which of a fit's series answers each of a hub's targets, and which targets go into the file."""

from collections.abc import Sequence
from typing import NamedTuple

from episieve.data.series.cases import Cases
from episieve.errors import InputError
from episieve.hub.targets import HubTarget
from episieve.options.outcomes import CASES, kind_named
from episieve.options.units import Unit
from episieve.text.words import listing, quoted

EVERY_TARGET = "all"


class FittedSeries(NamedTuple):
    column: str | None  # None for the main one
    outcome: str
    unit: Unit

    @classmethod
    def each_of(cls, cases: Cases) -> list["FittedSeries"]:
        """The main one first. A secondary one is known by its name alone."""
        secondary = (cls(name, name, each.options.value_unit) for name, each in cases.secondary.items() if each.series)
        return [cls(None, cases.options.outcome, cases.options.value_unit), *secondary]

    def obstacle(self, target: HubTarget) -> str:
        """Why it cannot answer the target, or "". The default outcome fits any; secondary counts must match by name."""
        kind, loose = kind_named(self.outcome), self.column is None or self.unit is not Unit.COUNT
        agrees = kind == target.outcome or (loose and (not target.outcome or kind in (None, CASES)))
        differs = f"it counts {target.outcome}, and the fit is of {self.outcome}"
        return target.obstacle_for(self.unit) or ("" if agrees else differs)


def series_for(target: HubTarget, fitted: Sequence[FittedSeries]) -> FittedSeries | str:
    """The series that answers it, or why none does."""
    able = [each for each in fitted if not each.obstacle(target)]
    able = [each for each in able if kind_named(each.outcome) == target.outcome] or able
    if len(able) > 1 and able[0].column is not None:
        return f"the secondary columns {listing(str(each.column) for each in able)} would each answer it"
    return able[0] if able else fitted[0].obstacle(target)


def choose_targets(every: Sequence[HubTarget], wanted: Sequence[str], fitted: Sequence[FittedSeries]) -> list[str]:
    """The names of the targets to write. The first one decides the round."""
    answers = [(each, series_for(each, fitted)) for each in every]
    usable = {each.name: each for each, found in answers if not isinstance(found, str)}
    series = {each.name: found for each, found in answers if not isinstance(found, str)}
    obstacles = {each.name: found for each, found in answers if each.name not in usable}
    if not usable:
        causes = "; ".join(f"{quoted(name)}: {cause}" for name, cause in list(obstacles.items())[:3])
        raise InputError(f"The hub has no target that episieve can forecast. {causes}".strip().removesuffix(".") + ".")
    names = [name for name in dict.fromkeys(wanted) if name != EVERY_TARGET or name in usable]
    for name in names:
        if name not in usable:
            cause = obstacles.get(name, "the hub has none of that name")
            raise InputError(
                f"episieve cannot forecast the target {name!r}: {cause}. Give --target one of {listing(usable, 20)}."
            )
    considered = names
    if len(names) < len(set(wanted)):
        names = considered = list(dict.fromkeys([*names, *usable]))
    elif not names:
        considered = [name for name, each in usable.items() if each.kind == "total"] or list(usable)
        considered = [name for name in considered if series[name].column is None] or considered
        first = min((usable[name] for name in considered), key=lambda each: bool(each.per))
        names = [name for name in considered if bool(usable[name].per) == bool(first.per)]
        names += [
            name for name, each in usable.items() if each.task is first.task and each.required and name not in names
        ]
    meanings = [
        (series[name], usable[name].kind, usable[name].per, usable[name].days if wanted else 0) for name in names
    ]
    outcomes = {usable[name].outcome for name in considered if series[name].column is None}
    if len(set(meanings)) < len(names) or len(outcomes - {""}) > 1:
        raise InputError(
            f"The hub has several targets, and one series cannot answer them all. Give --target for each that it "
            f"answers, among {listing(usable, 20)}."
        )
    return sorted(names, key=lambda name: (usable[name].kind != "total", series[name].column is not None))
