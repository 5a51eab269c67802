"""What a forecaster is."""

from dataclasses import dataclass
from typing import Protocol

from episieve.inference.fit import SeriesFit
from episieve.maths.arrays import Doubles


@dataclass(frozen=True, eq=False)
class WeeklyPaths:
    """One forecaster's view of the weeks that follow the last day of data. It may hold fewer than were asked for."""

    logs: Doubles  # [week, path]: the log of one more than the week's count
    weights: Doubles | float  # [week, 1] or for all weeks, from 0 to 1: its share in the combination


class Forecaster(Protocol):
    def __call__(self, fit: SeriesFit, weeks: int, paths: int) -> WeeklyPaths | None:
        """None if it has nothing to say of this series. The fit holds only what was known on its last day."""
