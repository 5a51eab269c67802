"""Tooltips, and the Vega expressions that format their text."""

from collections.abc import Mapping

from episieve.options.units import Unit
from episieve.report.grammar import Spec


def number(value: str, form: str | None = None) -> str:
    """An expression for a value as text: to three digits, or in a d3 format."""
    if form:
        return f"format({value}, '{form}')"
    return f"format({value}, abs({value}) >= 1e9 ? '.3~e' : ',.3~r')"


def count(field: str, unit: Unit = Unit.COUNT) -> str:
    return f"isValid(datum.{field}) ? format(datum.{field}, '{',.0f' if unit is Unit.COUNT else ',.4~r'}') : '–'"


def estimate(prefix: str, form: str | None = None) -> str:
    """An expression for "median (low to high)"."""
    values = [f"datum.{prefix}_{level}" for level in ("q50", "q05", "q95")]
    middle, low, high = (number(each, form) for each in values)
    return f"isValid({values[0]}) ? {middle} + ' (' + {low} + ' to ' + {high} + ')' : '–'"


def lookup(field: str, words: dict[str, str]) -> str:
    return f"{list(words.values())}[indexof({list(words)}, datum.{field})]"


def with_tips(layer: Spec, tips: Mapping[str, str]) -> Spec:
    """`tips` maps a label to the expression for its text."""
    steps = [{"calculate": text, "as": f"tip{index}"} for index, text in enumerate(tips.values())]
    lines = [{"field": f"tip{index}", "type": "nominal", "title": label} for index, label in enumerate(tips)]
    transform = [*layer.get("transform", []), *steps]
    return layer | {"transform": transform, "encoding": layer["encoding"] | {"tooltip": lines}}
