"""Why a nowcast may be worse than its bands say, or too wide to be of use."""

from typing import NamedTuple

import numpy as np

from episieve.data.series.triangle import Triangle
from episieve.maths.arrays import Doubles
from episieve.text.words import count_of

FEWEST_FOLLOWED = 5  # dates seen to become complete. Fewer are too few to learn the delays from
LONGEST_GAP = 10  # days between editions, unless the dates are as far apart
WIDE, FEW_CASES = 3.0, 12  # too wide: the last week's 95% over its 5% quantile, each with FEW_CASES added


class Caveat(NamedTuple):
    reason: str
    action: str


def caveat_about(triangle: Triangle, held: int, last_week: Doubles) -> Caveat | None:
    """`held` counts the last report dates that fell far short, and `last_week` holds the paths of its total."""
    if late := held * triangle.step + triangle.silence:
        return Caveat(
            f"Far less than was due has been reported in the last {count_of(late, 'day')}. It is taken to come later.",
            "Check at the source whether reports are held up.",
        )
    if triangle.stated is None and triangle.followed < FEWEST_FOLLOWED:
        return Caveat(
            f"The nowcast has seen only {count_of(triangle.followed, 'date')} become complete.",
            "Give older editions too, or a shorter --max-delay, or wait for more.",
        )
    if triangle.gap > max(LONGEST_GAP, 1.5 * triangle.step):
        return Caveat(
            f"The editions lie {triangle.gap} days apart, too far to show how the last reports grow.",
            "Give the editions between them too, or --completeness.",
        )
    low, high = np.quantile(last_week, [0.05, 0.95]) + FEW_CASES
    if high > WIDE * low:
        return Caveat(
            "So little of the last week is reported that the nowcast mostly continues the earlier trend.",
            "Go by the ranges, and not by the medians.",
        )
    return None
