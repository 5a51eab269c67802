"""Extra uncertainty for forecasts, because the coming weeks need not be like the past ones."""

from collections.abc import Sequence
from functools import cache
from statistics import NormalDist

import numpy as np

from episieve.maths.arrays import Doubles
from episieve.model import tuning
from episieve.model.parts.part import Block, Part


class OpenFuture(Part):
    """Each group draws its own volatility, its own long-run level, and a lasting error in today's level.

    That error is larger where reports are noisy, and where cases are so few that one cluster matters.
    """

    def __init__(self, population: float, delayed: Sequence[str]) -> None:
        """`delayed` names the rows of the infected who have yet to transmit or be reported."""
        self._population, self._delayed = population, delayed

    def widen(self, block: Block) -> None:
        rows, parameters = block.rows, block.parameters
        volatility, long_run, error = _even_normals(len(rows["infectious"]))
        for name in "sigma", "level_sigma":
            parameters[name][:] *= tuning.VOLATILITY * np.exp(tuning.VOLATILITY_SPREAD * volatility)
        parameters["mu"][:] += tuning.LONG_RUN_SPREAD * long_run
        infectious = rows["infectious"].mean() + 2 * tuning.CLUSTER
        deviation = np.sqrt((tuning.LASTING_NOISE * parameters["noise"]) ** 2 + tuning.CLUSTER / infectious)
        factor = np.exp(deviation * error)[:, None]
        rows["infectious"][:] = np.minimum(factor * rows["infectious"], self._population - rows["removed"])
        for name in self._delayed:
            rows[name][:] *= factor


@cache
def _even_normals(count: int) -> Doubles:
    """Three rows of standard normals that fill space evenly. The steps are powers of the root of x⁴ = x + 1."""
    levels = (np.outer(1.2207440846 ** -np.arange(1, 4), np.arange(count)) + 0.5) % 1
    return np.array([[NormalDist().inv_cdf(level) for level in row] for row in levels])
