"""A day's particles, weighed by the main series' report and by nothing else that the day brought."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from episieve.maths.arrays import Doubles
from episieve.model.assembly import Model
from episieve.model.parts.part import Block
from episieve.model.parts.past_infections import InfectionMoments
from episieve.model.streams.stream import Report
from episieve.smc.state import Cloud, State

MEMBERS = 32  # used from each group, which is enough for a mean


@dataclass(frozen=True, eq=False)
class MainSeriesWeights:
    model: Model
    particles: State
    report: Report

    @cached_property
    def _block(self) -> Block:
        parameters, states = self.particles[:2]
        stride = max(states.shape[2] // MEMBERS, 1)
        return self.model.block(Cloud(parameters, np.ascontiguousarray(states[:, :, ::stride])))

    @cached_property
    def _weights(self) -> tuple[Doubles, float]:
        """The weights divided by the highest, and the log of the highest."""
        if math.isnan(self.report.cases):
            return np.ones(self._block.rows["infectious"].size), 0.0
        logs = self.model.cases.weigh(self._block, self.report).ravel()
        return np.exp(logs - logs.max()), logs.max()

    def log_likelihood(self) -> float:
        weights, highest = self._weights
        return float(highest + np.log(weights.mean()))

    def infections(self) -> InfectionMoments:
        """What a secondary series learns its ratio from. Particles that it had weighed would make it seem exact."""
        return self.model.secondary[0].past_infections.moments(self._block, self._weights[0])
