"""What a series counts, how columns and hubs name that, and how long after the onset of illness it comes."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator

CASES = "cases"
LONGEST_NAME = 40


class Kind(NamedTuple):
    pattern: str  # the starts of the words that name it
    days: float = 0.0  # from onset, on average. Round assumptions for respiratory infections, as is the deviation
    deviation: float = 0.0
    most: float = 1.0  # a round bound to the share of a population in one week, which forecasts keep to


# The first that matches wins, so that "hospital deaths" are deaths and "hospitalised cases" are admissions.
KINDS = {
    "deaths": Kind(
        "death|dead|died|deceas|fatal|mortal|tote|todes|verstorb|deces|deced|fallecid|muert|obito", 14, 10, 0.003
    ),
    "intensive care admissions": Kind(r"icu\b|uci\b|intensiv", 6, 5, 0.003),
    "visits": Kind("visit|consult|attendance", 2, 2),
    "admissions": Kind("hosp|admission|admitted", 4, 4, 0.003),
    CASES: Kind("case"),
}


def kind_named(words: str) -> str | None:
    """The kind of outcome that some words speak of."""
    plain = re.sub(r"[\W_]+", " ", words.lower())
    return next((name for name, kind in KINDS.items() if re.search(rf"\b({kind.pattern})", plain)), None)


def _checked_name(given: Any) -> str:
    name = " ".join(given.split()) if isinstance(given, str) else ""
    if not re.fullmatch(rf"[^\W\d_][\w -]{{0,{LONGEST_NAME - 1}}}", name):
        raise ValueError(f"name what is counted in up to {LONGEST_NAME} letters, such as admissions, deaths or visits")
    return next((each for each in KINDS if name.lower() in (each, each.removesuffix("s"))), name)


OutcomeName = Annotated[str, BeforeValidator(_checked_name)]
