"""Which round a fit belongs to, and which dates a round's horizons stand for."""

import csv
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from episieve.errors import InputError
from episieve.hub.config import Hub, Value, days_among
from episieve.hub.targets import HubTarget
from episieve.options.keywords import Place
from episieve.text.days import day_text, parse_day, weekday_name

TARGET_DATES = ("target_end_date", "target_date")
FOLDERS = ("supporting-files", "auxiliary-data", "hub-config")  # where a hub may keep a calendar
ADVICE = "Give --calendar a CSV file with the columns {}, horizon and target_end_date"


class Step(NamedTuple):
    last_day: int
    cells: dict[str, Value]  # the horizon and the target date
    required: bool


class Calendar:
    """The dates of one target. Hubs differ in the day on which horizon 0 ends, and tasks.json may not say."""

    def __init__(self, hub: Hub, target: HubTarget, file: Place | None) -> None:
        self.target, self._hub, self._file = target, hub, file
        self._column = next((name for name in TARGET_DATES if target.task.days_of(name)), "")
        self._dates, self._advice = target.task.days_of(self._column), ADVICE.format(target.origin_column)
        self._horizons = target.task.choices.get("horizon")

    def shift(self, origin: int) -> tuple[int | None, str]:
        """The days from a round's date to the end of its horizon 0, with any warning. Or None, with the reason."""
        days, round_text = self.target.days, day_text(origin, True)
        if listed := self._listed:
            shifts = listed.get(origin) or set[int]().union(*listed.values())
            if len(shifts) > 1:
                return None, f"The calendar has no evenly spaced dates for the round of {round_text}. {self._advice}."
            assumed = f"The calendar lacks the round of {round_text}, so it is counted as all the others are."
            return min(shifts), "" if origin in listed else assumed
        behind = min(((origin - day) % days for day in self._dates), default=0)
        if not behind or not self._horizons:
            return 0, ""
        starts, ends = weekday_name(origin), weekday_name(origin - behind)
        if ends == "Saturday" and behind <= 2:  # as in the COVID-19 hubs of the US and Europe
            return -behind, f"Horizon 1 is taken to end on the Saturday after the round. If not: {self._advice}."
        return None, (
            f"The hub's rounds fall on {starts}s and its weeks end on {ends}s, so which week a horizon means cannot be "
            f"told. Use a copy of the hub with its {FOLDERS[0]} folder. Or: {self._advice}."
        )

    def steps(self, origin: int, warnings: list[str]) -> list[Step]:
        column, found = self._column, []
        if self._horizons:
            shift, remark = self.shift(origin)
            if shift is None:
                raise InputError(remark)
            warnings += filter(None, [remark])
            for horizon in sorted(each for each in self._horizons.allowed if isinstance(each, int)):
                day = origin + shift + horizon * self.target.days
                cells: dict[str, Value] = {"horizon": horizon} | ({column: day_text(day, True)} if column else {})
                if not column or day in self._dates:
                    found.append(Step(day, cells, horizon in (self._horizons.required or ())))
        elif column:
            needed = days_among(self.target.task.choices[column].required or ())
            days = [day for day in self._dates if day in needed or origin <= day <= origin + 28]
            found = [Step(day, {column: day_text(day, True)}, day in needed) for day in days]
        return found

    @cached_property
    def _listed(self) -> dict[int, set[int]]:
        """The shifts of each round in the hub's calendar files. More than one means that the rows disagree."""
        nearby = [path for name in FOLDERS for path in sorted((self._hub.folder / name).glob("*.csv"))]
        found: dict[int, set[int]] = {}
        for path in [Path(self._file).expanduser()] if self._file else nearby if self._horizons else []:
            for origin, shift in self._read(path):
                found.setdefault(origin, set()).add(shift)
        if self._file and not found:
            raise InputError(f"{self._file} is no calendar. {self._advice}.")
        return found

    def _read(self, path: Path) -> Iterator[tuple[int, int]]:
        origin_column = self.target.origin_column
        try:
            with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
                rows = csv.DictReader(file, restval="")
                column = next((name for name in TARGET_DATES if name in (rows.fieldnames or ())), "")
                names = set(rows.fieldnames or ())
                is_example = "output_type" in names and not self._file  # a submission, whose dates may be made up
                for row in rows if column and {origin_column, "horizon"} <= names and not is_example else ():
                    if {row["horizon"], row[column]} & {"", "NA"}:
                        continue
                    origin, day = (parse_day(row[name], True, name) for name in (origin_column, column))
                    yield origin, day - origin - int(row["horizon"]) * self.target.days
        except (OSError, ValueError, csv.Error, InputError) as error:
            cause = str(getattr(error, "strerror", None) or error).removesuffix(".")
            raise InputError(f"Cannot read the calendar {path}: {cause}. {self._advice}.") from None


class DatedRound(NamedTuple):
    calendar: Calendar
    name: str
    origin: int

    @property
    def last_data_day(self) -> int:
        """The last day of data that the round may use: no later than its own date, and before its horizon 1."""
        shift = self.calendar.shift(self.origin)[0] or 0
        return min(self.origin, self.origin + shift + self.calendar.target.days - 1)


def choose_round(calendars: Sequence[Calendar], last_day: int, wanted: str | None) -> DatedRound:
    """Choose the wanted round, or else the first after the data. A round may not use data from after its date."""
    rounds = [
        DatedRound(each, day_text(day, True) if target.round.round_id == column else target.round.round_id, day)
        for each in calendars
        for target, column in [(each.target, each.target.origin_column)]
        for day in target.task.days_of(column)
    ]
    rounds.sort(key=lambda each: abs(each.origin - last_day))
    end, nearest = day_text(last_day, True), ", ".join(sorted({each.name for each in rounds[:3]}))
    rounds.sort(key=lambda each: each.origin <= last_day)
    if wanted is None:
        if found := [each for each in rounds if 0 <= each.last_data_day - last_day <= 7]:
            return found[0]
        raise InputError(
            f"The data end on {end}, and the hub has no round in the week after. The nearest are {nearest}. "
            "Choose a later one with --round, or for an earlier one fit with --end."
        )
    if not (found := [each for each in rounds if each.name == wanted]):
        raise InputError(f"The hub has no round {wanted!r} for this target. The nearest are {nearest}.")
    if found[0].origin < last_day:
        raise InputError(f"The data run to {end}, past the round {wanted}. Fit with an --end before it.")
    return found[0]
