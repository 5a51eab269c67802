"""Whether ascertainment has left its given value, and what a signal's unknown scale was until it did.

Each reading shows the log of the signal over the reported infections. Two Kalman filters follow that. One holds that
it is steady. The other holds that it has moved, and keeps where from: the anchor. Each day a little chance passes from
the first to the second. Particles could not settle this among themselves, since resampling soon leaves one arbitrary
answer to a question about the distant past.
"""

from collections.abc import Mapping

import numpy as np

from episieve.maths.arrays import Doubles

MEMORY = ("steady", "steady_variance", "moved", "moved_variance", "anchor", "anchor_variance", "covariance", "chance")
SCALE_DRIFT = 0.005  # of the log scale in a day: shedding changes with variants and immunity
LEAVING_DAYS = 145.0  # the mean time for which ascertainment stays steady
FIRST_CHANCE = 0.05  # the chance that it is moving from the start
MOVING_VARIANCE = 0.008  # of a day's change in its log, steps included

Memory = Mapping[str, Doubles]


def begin(memory: Memory, shown: Doubles, variance: Doubles) -> None:
    for name in "steady", "moved", "anchor":
        memory[name][:], memory[f"{name}_variance"][:] = shown, variance
    memory["covariance"][:], memory["chance"][:] = variance, FIRST_CHANCE


def wait(memory: Memory, days: float) -> None:
    for name in "steady_variance", "moved_variance", "anchor_variance", "covariance":
        memory[name][:] += SCALE_DRIFT**2 * days
    memory["moved_variance"][:] += MOVING_VARIANCE * days
    leaving = (1 - memory["chance"]) * -np.expm1(-days / LEAVING_DAYS)
    memory["chance"][:] += leaving
    new, steady = leaving / np.maximum(memory["chance"], 1e-12), memory["steady_variance"]
    to_moved, to_anchor = memory["steady"] - memory["moved"], memory["steady"] - memory["anchor"]
    for name, own, apart in (
        ("moved_variance", steady + MOVING_VARIANCE * days / 2, to_moved**2),
        ("anchor_variance", steady, to_anchor**2),
        ("covariance", steady, to_moved * to_anchor),
    ):
        memory[name][:] += new * (own - memory[name] + (1 - new) * apart)
    memory["moved"][:] += new * to_moved
    memory["anchor"][:] += new * to_anchor


def learn_moved(memory: Memory, residual: Doubles, precision: Doubles, floor: Doubles) -> None:
    """A Kalman step of the second filter, which takes the anchor's variance no lower than `floor`."""
    least = np.minimum(memory["anchor_variance"], floor)
    variance, covariance = memory["moved_variance"].copy(), memory["covariance"].copy()
    gain = precision / (1 + precision * variance)
    memory["moved"][:] += gain * variance * residual
    memory["anchor"][:] += gain * covariance * residual
    memory["moved_variance"][:] -= gain * variance**2
    memory["anchor_variance"][:] -= gain * covariance**2
    memory["covariance"][:] -= gain * variance * covariance
    lacking = (least - memory["anchor_variance"]).clip(0)
    for name in "moved_variance", "anchor_variance", "covariance":
        memory[name][:] += lacking


def weigh_filters(memory: Memory, if_steady: Doubles, if_moved: Doubles) -> None:
    chance = memory["chance"]
    chance *= if_moved / (chance * if_moved + (1 - chance) * if_steady)


def deviation_of_change(memory: Memory) -> Doubles:
    """The deviation of the log of ascertainment over its given value, if it has moved."""
    variance = memory["anchor_variance"] + memory["moved_variance"] - 2 * memory["covariance"]
    return np.asarray(np.sqrt(variance.clip(0)))
