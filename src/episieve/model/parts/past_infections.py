"""The infections of the past weeks, from which secondary series follow at any delay."""

from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Integers, Keys
from episieve.maths.compiling import kernel
from episieve.maths.elementary import exp_single
from episieve.maths.keyed import fill_normals
from episieve.model.delays import Delay, Geometric
from episieve.model.parts.part import Block, Inputs, Part

WAITS = (2.0, 4.0, 4.0, 5.0, 6.0, 7.0, 8.0)  # mean days in each stage. Longer delays are also less sharp
AGES = np.cumsum(WAITS)  # the mean days from entering to leaving each stage
MISSING_DRIFT = 0.03  # a day's change of `log_unit`

_STAGES = Delay(tuple(Geometric(1 + wait) for wait in WAITS))
_RATES = np.array([stage.rate for stage in _STAGES.stages])
_IDENTITY = np.eye(len(WAITS))


class InfectionMoments(NamedTuple):
    """The mean and deviation, over the particles, of the number who leave each stage today."""

    mean: Doubles
    deviation: Doubles


class PastInfections(Part):
    """Passes the flow `infections` through stages in a row. Any delay is a blend of two neighbours' outflows.

    Infections enter multiplied by exp(`log_unit`). That drifts while the main series is missing, because a change in a
    secondary series' ratio then looks the same as a change in infections.
    """

    stages = _STAGES.rows("aftermath")  # the name under which states save them
    rows = (*stages, "log_unit")

    def __init__(self, generation: Geometric) -> None:
        self._generation = generation

    def start(self, block: Block, cases: float, random: np.random.Generator) -> None:
        _STAGES.fill(block.named(self.stages), block.rows["infectious"] * self._generation.rate)

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        entering = _entering(block.flows["infections"], block.rows["log_unit"], keys, inputs.missing * MISSING_DRIFT)
        if np.any(inputs.imported):
            entering += np.reshape(inputs.imported, (-1, 1))
        _STAGES.advance(block.named(self.stages), entering)

    def rescale(self, block: Block, log_factor: Doubles) -> None:
        block.rows["log_unit"][:] -= log_factor

    def delayed_each(self, block: Block, blends: Doubles, chosen: Integers) -> Doubles:
        """As `delayed`, for the first particles, each with its own choice among the `blends`."""
        total = np.zeros(chosen.size)
        for weights, row in zip((blends * _RATES).T, block.named(self.stages), strict=True):
            total += weights.take(chosen) * row.ravel()[: chosen.size]
        return total

    def moments(self, block: Block, weights: Doubles) -> InfectionMoments:
        means, squares = np.array([_moments(row.ravel(), weights) for row in block.named(self.stages)]).T
        return InfectionMoments(_RATES * means, _RATES * np.sqrt((squares - means**2).clip(0)))

    def delayed(self, block: Block, days: float) -> Doubles:
        """[group, member]: the daily infections at a mean delay of `days`."""
        weighted = zip(blend(days) * _RATES, block.named(self.stages), strict=True)
        first, *others = (weight * row for weight, row in weighted if weight)
        return np.asarray(sum(others, first))


def blend(days: float | Doubles) -> Doubles:
    """[..., stage]: the weights that give each mean delay, or the nearest that there is."""
    return np.stack([np.interp(days, AGES, each) for each in _IDENTITY], axis=-1)


@kernel
def _moments(values: Doubles, weights: Doubles) -> tuple[float, float]:
    total = first = second = 0.0
    for index in range(values.size):
        total += weights[index]
        first += weights[index] * values[index]
        second += weights[index] * values[index] ** 2
    return first / total, second / total


@kernel
def _entering(infections: Doubles, log_unit: Doubles, keys: Keys, drift: float) -> Doubles:
    entering, logs, source = np.empty(infections.size), log_unit.ravel(), infections.ravel()
    if drift:
        shocks = np.empty(logs.size, np.float32)
        fill_normals(keys, 7, shocks)
        for index in range(logs.size):
            logs[index] += drift * shocks[index]
    for index in range(logs.size):
        entering[index] = source[index] * exp_single(logs[index])
    return entering.reshape(infections.shape)
