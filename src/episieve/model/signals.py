"""Evidence beside the case counts. Each signal is a law of a reading, given the number infectious."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles


class Reading(NamedTuple):
    """One day's sample."""

    value: float
    tested: float = math.nan  # the size of a survey's sample
    below_limit: bool = False  # then `value` is the detection limit, or 0 if that is not known
    gap: float = math.inf  # days since this signal's previous reading


class Particles(NamedTuple):
    """What a signal sees of the filter. The arrays broadcast against one another."""

    infectious: Doubles
    population: float | None
    parameters: Mapping[str, Doubles]  # the signal's own
    memory: Mapping[str, Doubles]  # the signal's own; change these in place


class Signal(ABC):
    """Subclass this to add a kind of evidence, and pass `signals={MySignal(): readings}` to `fit`."""

    name: str
    #: Positive numbers to learn, each with the range of its log-uniform prior.
    parameters: Mapping[str, tuple[float, float]] = MappingProxyType({})
    #: Numbers that each particle carries from one reading to the next. They start at 0.
    memory: tuple[str, ...] = ()

    @abstractmethod
    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        """The log probability or density of the reading under each particle."""

    def expected(self, particles: Particles) -> Doubles | None:
        """The typical reading under each particle, if it is to be reported."""
        return None


class Survey(Signal):
    """Positives out of a random sample of the population. Only the infectious test positive."""

    name = "survey"
    FALSE_POSITIVES = 1e-5  # so that one positive cannot rule out every particle

    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        share, positive, negative = self.expected(particles), reading.value, reading.tested - reading.value
        ways = math.lgamma(reading.tested + 1) - math.lgamma(positive + 1) - math.lgamma(negative + 1)
        return ways + positive * np.log(share) + negative * np.log1p(-share)

    def expected(self, particles: Particles) -> Doubles:
        assert particles.population, "a survey is refused without a population"
        return np.clip(particles.infectious / particles.population, self.FALSE_POSITIVES, 1 - self.FALSE_POSITIVES)
