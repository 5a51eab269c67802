"""Tell a column's unit, and find the columns that --secondary-column names."""

import re
from typing import NamedTuple

import numpy as np

from episieve.data.cells.names import match_name, meanings, words
from episieve.data.cells.numbers import Numbers, read_numbers
from episieve.data.cells.table import Column, Table
from episieve.maths.arrays import Doubles
from episieve.options.reading import ReadOptions
from episieve.options.units import Unit
from episieve.text.words import quoted

_NAMES = {
    Unit.PERCENT: r"percent\w*|pct|perc|pro[zc]ent|pourcentage|porcentaje",
    Unit.RATE: r"(per|pro|par|por|pour) (\d+|pop|capita|thousand|million)\w*|100 ?k|100000|inzidenz",
    Unit.SHARE: "shares?|proportion|prop|fraction|positivity|anteil",
}
_READINGS = {Unit.SHARE: "shares of 1", Unit.PERCENT: "percentages", Unit.RATE: "rates, which have no upper bound"}


class SecondaryColumn(NamedTuple):
    name: str
    denominator: str | None
    unit: Unit | None  # this and `cumulative` are None unless the user gave them
    cumulative: bool | None

    def holds_counts(self, table: Table, options: ReadOptions) -> bool:
        if self.unit or self.denominator:
            return self.unit is Unit.COUNT
        return holds_counts(table, self.name, options)


def secondary_columns(table: Table, options: ReadOptions) -> list[SecondaryColumn]:
    """Each is written NAME, then /DENOMINATOR if any, then :KIND if any. A column's own name wins over that reading."""
    found: list[SecondaryColumn] = []
    for text in options.secondary_column:
        name, denominator, unit, cumulative = text, None, None, None
        if not match_name(name, table.names) and (ending := re.fullmatch(rf"(.+):({'|'.join(Unit)}|cumulative)", name)):
            name, cumulative = ending[1], ending[2] == "cumulative"
            unit = Unit.COUNT if cumulative else Unit(ending[2])
        if not match_name(name, table.names):
            parts = [(name[:place], name[place + 1 :]) for place, letter in enumerate(name) if letter == "/"]
            name, denominator = next((each for each in parts if match_name(each[0], table.names)), (name, None))
        name = table.find(name, "--secondary-column")
        denominator = denominator and table.find(denominator, "--secondary-column")
        if denominator and unit in (Unit.COUNT, Unit.RATE):
            raise table.error(f"--secondary-column {quoted(text)} is a share: end it in :share, :percent or neither.")
        if any(name == each.name for each in found):
            raise table.error(f"--secondary-column names {quoted(name)} twice. Leave one out.")
        found.append(SecondaryColumn(name, denominator, unit, cumulative))
    return found


def read_values(table: Table, column: Column, options: ReadOptions) -> Numbers:
    """Counts, or values that may carry a percent sign."""
    if not options.share or options.denominator_column:
        return read_numbers(table, column, options.decimal)
    plain = Column(column.name, column.codes, [text.rstrip("% \xa0\u202f") or text for text in column.texts])
    return read_numbers(table, plain, options.decimal, counts=False)


def holds_counts(table: Table, name: str, options: ReadOptions) -> bool:
    """Whether a column holds counts and not shares or rates, judging by its name and its cells."""
    if "rate" in meanings(name) or _unit_in_name(name) or _has_percent_signs(table[name]):
        return False
    values = read_numbers(table, table[name], options.decimal).value
    return bool(options.round or options.daily_mean or not (np.abs(values - np.rint(values)) > 1e-6).any())


def choose_unit(table: Table, column: Column, values: Doubles, options: ReadOptions, warnings: list[str]) -> Unit:
    """Decide whether values that are not counts are shares, percentages or rates."""
    name, marked = column.name, _has_percent_signs(column)
    if marked and options.unit not in (None, Unit.PERCENT):
        raise table.error(
            f"its cells are percentages, and the unit is {options.unit}. Give --unit percent.", None, name
        )
    if options.unit or options.denominator_column:
        return Unit(options.unit or Unit.SHARE)
    name_says, highest = _unit_in_name(name), np.nanmax(values, initial=0)
    if marked or (name_says is Unit.PERCENT and highest > 1):
        return Unit.PERCENT
    if name_says is Unit.RATE:
        return Unit.RATE
    # A column that is named for percentages often holds shares, so small values get a warning.
    if name_says is Unit.PERCENT:
        unit = Unit.PERCENT
    else:
        unit = Unit.SHARE if highest <= 1 else Unit.PERCENT if name_says is Unit.SHARE and highest <= 100 else Unit.RATE
    if not (unit is Unit.SHARE and name_says is Unit.SHARE):
        others = " or ".join(
            f"--unit {each}" for each in _READINGS if each is not unit and highest <= (each.whole or np.inf)
        )
        advice = f" If they are not, give {others}." * bool(others)
        warnings.append(f"The values{f' of {quoted(name)}' * bool(name)} are read as {_READINGS[unit]}.{advice}")
    return unit


def _unit_in_name(name: str) -> Unit | None:
    text = " ".join(words(name)) + " percent" * ("%" in name)
    return next((unit for unit, pattern in _NAMES.items() if re.search(rf"\b({pattern})\b", text)), None)


def _has_percent_signs(column: Column) -> bool:
    return any(text.endswith("%") for text in column.texts)
