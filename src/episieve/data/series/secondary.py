"""A secondary column is read as the main one is, from the same rows, with choices of its own."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from episieve.data.cells.advice import Offer, RefusalError
from episieve.data.cells.names import fold, outcome_of
from episieve.data.cells.numbers import missing_rows
from episieve.data.cells.table import Table
from episieve.data.layout.columns import NO_COLUMN
from episieve.data.layout.units import SecondaryColumn
from episieve.errors import InputError
from episieve.options.outcomes import CASES
from episieve.options.reading import ReadOptions
from episieve.text.words import quoted

# What is worked out for each column, and what concerns the main one alone.
_OWN = {"cases_column", "outcome", "share", "unit", "denominator_column", "cumulative", "usual_spacing"}
_OWN |= {"daily_mean", "round", "decimal", "spacing"}
_MAIN_ONLY = ("secondary_column", "imported_column", "drop_last", "smooth", "completeness")
_KINDS = {"unit ": "", "no-cumulative": "count", "cumulative": "cumulative"}  # what stands for each flag after its name


def secondary_options(main: ReadOptions, own: ReadOptions) -> ReadOptions:
    """A secondary column's options, with the main one's layout and selection."""
    return _with_main_layout(main, own.model_dump(include=_OWN))


def was_read_as_given(column: SecondaryColumn, own: ReadOptions) -> bool:
    """Whether what the user says of a column is how it was read before."""
    same_kind = column.unit in (None, own.value_unit) and column.cumulative in (None, bool(own.cumulative))
    return same_kind and column.denominator == own.denominator_column


def initial_options(table: Table, column: SecondaryColumn, main: ReadOptions, given: ReadOptions) -> ReadOptions:
    """`main` holds what was worked out for the main column, and `given` what the user said."""
    own: dict[str, Any] = dict.fromkeys(_OWN) | {"cases_column": column.name, "decimal": main.decimal}
    empty = [missing_rows(table[name]) for name in (column.name, main.cases_column or column.name)]
    own["spacing"] = main.spacing if np.mean(empty[0] == empty[1]) > 0.5 else None  # else it is inferred anew
    if column.holds_counts(table, given):
        cumulative = (given.cumulative or None) if column.cumulative is None else column.cumulative
        own |= {"cumulative": cumulative, "daily_mean": given.daily_mean, "round": given.round}
    else:
        own |= {"share": True, "unit": column.unit, "denominator_column": column.denominator}
    return _with_main_layout(main, own | {"outcome": outcome_of(column.name) or CASES})


def _with_main_layout(main: ReadOptions, own: dict[str, Any]) -> ReadOptions:
    return main.replace(**dict.fromkeys(_MAIN_ONLY) | own | {"region_column": main.region_column or NO_COLUMN})


def _for_column(offer: Offer, name: str, options: ReadOptions) -> Offer:
    """What kind of values a secondary column holds is written after its name."""
    changes = offer.changes
    kind = (
        {True: "cumulative", False: "count"}[changes["cumulative"]] if "cumulative" in changes else changes.get("unit")
    )
    if not (kind := kind or (changes.get("share") and "rate")):
        return offer
    given = [
        re.sub(r":\w+$", "", text) + f":{kind}" if re.match(rf"{re.escape(fold(name))}($|[:/])", fold(text)) else text
        for text in options.secondary_column
    ]
    return Offer(offer.words, secondary_column=given)


@contextmanager
def messages_about(name: str, warnings: list[str], options: ReadOptions) -> Iterator[list[str]]:
    """Yield a list for a secondary column's warnings. They and any error are reworded to name that column."""

    def named(text: str) -> str:
        text = re.sub(r"--(unit |no-cumulative|cumulative)", lambda flag: f"{name}:{_KINDS[flag[1]]}", text)
        text = text.replace("--cases-column", "--secondary-column")
        return f"Secondary column {quoted(name)}: {text}"

    own: list[str] = []
    try:
        yield own
    except RefusalError as error:
        by_hand = error.by_hand.replace("--cases-column", "--secondary-column")
        raise RefusalError(
            named(error.cause), [_for_column(each, name, options) for each in error.offers], by_hand
        ) from None
    except InputError as error:
        raise InputError(named(str(error))) from None
    warnings += [named(each) for each in dict.fromkeys(own) if each not in warnings and "--imported-column" not in each]
