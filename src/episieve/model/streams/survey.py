"""A prevalence survey."""

from types import MappingProxyType

import numpy as np

from episieve.maths.arrays import Doubles
from episieve.model.streams.count_laws import overdispersed_log_likelihood
from episieve.model.streams.signal import BuiltInSignal, Particles, Reading


class Survey(BuiltInSignal):
    """Positives out of a random sample of the population. Only the infectious test positive.

    Real samples are clustered and weighted, so a large one is far less exact than the binomial law says. The law is
    that of raw case counts: overdispersed by a learned amount, with rare outliers.
    """

    name = "survey"
    parameters = MappingProxyType({"noise": (0.03, 0.5)})
    absolute = samples_people = True
    FALSE_POSITIVES = 1e-5

    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        variances = particles.parameters["noise"].ravel() ** 2
        positives = np.full(len(variances), reading.value)
        return overdispersed_log_likelihood(reading.tested * self.expected(particles), positives, variances)

    def expected(self, particles: Particles) -> Doubles:
        assert particles.population, "a survey is refused without a population"
        return np.clip(particles.infectious / particles.population, self.FALSE_POSITIVES, 1)


SIGNAL = Survey()
