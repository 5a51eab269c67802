"""A generation time that is not geometric: how much the infectious transmit depends on when they were infected."""

import math

import numpy as np

from episieve.maths.arrays import Keys
from episieve.model.delays import LOWEST_RT, Stages
from episieve.model.laws import growth_at
from episieve.model.parts.epidemic import Rates
from episieve.model.parts.part import Block, Inputs, Outputs, Part


class Generation(Part):
    """It takes the flow `infections`. People are infectious from their infection until they come out of the stages.

    `spreading` is the number that would transmit as much today under a geometric law.
    """

    transmits = True

    def __init__(self, law: Stages, rates: Rates) -> None:
        self._law, self._rates, self._stages = law, rates, law.rows("infected")
        self.rows = self.infected_rows = (*self._stages, "spreading")

    def settle(self, block: Block) -> None:
        """Give the past the growth of today's Rt. Under a sharp law, a mismatch would echo for many generations."""
        rows, stages, rates = block.rows, block.named(self._stages), self._rates
        share = 1 - rates.depletion * (rows["infectious"] + rows["removed"]) / rates.population
        log_rt = rows["log_transmission"] - math.log(rates.removal) + np.log(np.maximum(share, LOWEST_RT))
        growth = growth_at(self._law, np.maximum(log_rt, -1.0))
        self._law.fill(stages, np.ones_like(growth), growth)
        factor = rows["infectious"] / self._law.waiting(stages)
        for stage in stages:
            stage *= factor
        rows["spreading"][:] = self._law.leaving(stages, 1 / rates.removal)

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        arrived = block.flows["infections"]
        if not isinstance(inputs.imported, float) or inputs.imported:
            arrived = arrived + np.reshape(inputs.imported, (-1, 1))
        leaving = self._law.advance(block.named(self._stages), arrived)
        np.divide(leaving, self._rates.removal, out=block.rows["spreading"])

    def describe(self, block: Block, keys: Keys, outputs: Outputs) -> None:
        outputs["growth_rate"][:] = growth_at(self._law, np.log(np.maximum(outputs["rt"], LOWEST_RT), dtype=float))
