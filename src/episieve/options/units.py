"""The unit of a series' values, and the way to the counts that the model works with and back.

A rate is a multiple of a count. A share is fitted as its odds, which rise in step with infections where the rest of the
denominator is steady, and which no forecast can take past the whole.
"""

from enum import StrEnum
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # --help needs the names, and must not wait for NumPy
    from episieve.maths.arrays import Doubles

OTHERS_A_DAY = 20_000.0  # the assumed rest of a share's denominator, so large that sampling noise hardly matters
PER_RATE = 100.0  # the model's counts for a rate of 1
NEARLY_ALL = 0.999  # stands in for the whole, whose odds are infinite
DIGITS = 10  # significant digits that are kept, to hide the rounding error of converting to counts and back


def shortened(values: Any) -> "Doubles":
    from episieve.maths.decimals import rounded  # late, so that reading counts does not load the compiler

    return rounded(values, DIGITS)


class Unit(StrEnum):
    COUNT = "count"
    SHARE = "share"
    PERCENT = "percent"
    RATE = "rate"

    @property
    def whole(self) -> float | None:
        """The highest value. Values that have one are averaged over days, and the others are added up."""
        return {Unit.SHARE: 1.0, Unit.PERCENT: 100.0}.get(self)

    @property
    def noun(self) -> str:
        return "percentage" if self is Unit.PERCENT else self.value

    def to_counts(self, values: "Doubles", days: Any) -> "Doubles":
        """Convert values that each cover `days` days to the model's counts."""
        if self.whole is None:
            return values * PER_RATE if self is Unit.RATE else values
        shares = (values / self.whole).clip(max=NEARLY_ALL)
        counts: Doubles = OTHERS_A_DAY * days * shares / (1 - shares)
        return counts

    def from_counts(self, counts: Any, days: Any = 1) -> "Doubles":
        import numpy as np

        if self is Unit.COUNT:
            return np.asarray(counts)
        found = np.asarray(counts, float)
        return shortened(self.whole * found / (found + OTHERS_A_DAY * days) if self.whole else found / PER_RATE)

    def text(self, value: float, digits: int | None = 2) -> str:
        """To significant digits. With None a count stays as it is, and any other value has three."""
        if self is Unit.COUNT:
            return f"{float(f'{value:.{digits}g}') if digits else value:,.0f}"
        return f"{float(f'{value:.{digits or 3}g}'):,.10g}" + "%" * (self is Unit.PERCENT)
