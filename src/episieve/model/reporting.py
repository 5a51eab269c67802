"""What the two presets' case laws have in common."""

import math
from enum import IntEnum
from typing import NamedTuple, Protocol

from episieve.maths.arrays import Doubles, Keys
from episieve.model.epidemic import Inputs
from episieve.model.habits import Habits
from episieve.smc.state import Cloud


class Treatment(IntEnum):
    """How a day entered the fit. Saved states hold the numbers, so they never change."""

    COUNT = 0
    ZERO = 1  # taken at its word
    BATCH = 2  # a count that covers earlier days too
    COVERED = 3  # a day inside a longer report
    UNREPORTED = 4  # a zero whose cases come later
    MISSING = 5
    CORRECTION = 6  # negative: the day's own cases are unknown
    OUTLIER = 7
    LEVEL_SHIFT = 8  # a second outlier on the same side: the number infectious starts afresh from here
    INITIAL = 9  # the paper's time 0
    PARTIAL = 10  # a token count, such as one district's: it is added to the next report


class Row(NamedTuple):
    """A day of the case series. `span` is 0 on a day that a later report covers."""

    day: int
    span: int
    cases: float
    imported: float


class Report(NamedTuple):
    """A row as the model understands it."""

    treatment: Treatment
    inputs: Inputs
    cases: float = math.nan  # the local cases to weigh by; NaN for none
    days: int = 1
    exposure: float = 1.0  # average days' worth of reports in the count
    doubt: float = 0.0  # relative variance from not yet knowing the weekday pattern
    silence: float = math.nan  # the chance that the day had no report, where it tells


class Prediction(NamedTuple):
    """What the filter expected of a count before it saw it, and how the count fared."""

    cloud: Cloud
    log_likelihood: float
    pit: float


class CaseLaw(Protocol):
    def read(self, habits: Habits, row: Row) -> Report: ...

    def weigh(self, cloud: Cloud, block: slice, report: Report) -> Doubles: ...

    def draw(self, cloud: Cloud, report: Report, keys: Keys) -> Doubles:
        """A count under each state."""

    def learn(
        self, habits: Habits, row: Row, report: Report, prediction: Prediction | None
    ) -> tuple[Habits, Treatment]:
        """The habits after the day, and the last word on how it was treated."""
