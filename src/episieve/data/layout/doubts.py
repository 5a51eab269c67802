"""What reading found that may have misled a fit. The verdict repeats it, so that it is not lost among warnings."""

from typing import NamedTuple

LASTS = 28  # days, after which the newer reports outweigh the doubtful ones


class Doubt(NamedTuple):
    day: int  # the first that it concerns
    reason: str
    action: str

    def concerns(self, last_day: int) -> bool:
        """`day` may be a report date, and the dates that were reported then lie before it."""
        return self.day - 7 <= last_day < self.day + LASTS
