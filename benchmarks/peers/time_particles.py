"""Time the bootstrap filter of the `particles` package.

The model is a Feynman-Kac object, the package's lowest level. That spares its distribution objects,
and lets yesterday's count enter the dynamics.
"""

import numpy as np
import particles
import problem
from scipy.special import gammaln


class Epidemic(particles.FeynmanKac):
    """A particle is a row (I, R, Ψ). The package weighs its step 0, so step t is day t + 1."""

    def __init__(self, cases):
        super().__init__(T=len(cases) - 1)
        self.cases = cases
        self.quarantined = problem.quarantined_after(cases)
        self.generator = np.random.default_rng(0)

    def M0(self, count):
        shape = problem.initial_infectious_shape(self.cases)
        infectious = self.generator.gamma(shape, problem.INITIAL_INFECTIOUS_SCALE, count)
        log_transmission = self.generator.normal(problem.MU, problem.INITIAL_LOG_TRANSMISSION_DEVIATION, count)
        return self.M(0, np.column_stack([infectious, np.zeros(count), log_transmission]))

    def M(self, step, previous):
        infectious, removed, log_transmission = previous.T
        susceptible = np.maximum(problem.POPULATION - infectious - removed, 0)
        expected = np.exp(log_transmission) * infectious * susceptible / problem.POPULATION
        infected = infectious + np.minimum(self.generator.poisson(expected), np.floor(susceptible))
        removals = np.minimum(self.quarantined[step] + problem.RECOVERY_RATE * infectious, infected)
        shocks = self.generator.normal(problem.KAPPA * problem.MU, problem.SIGMA, len(previous))
        return np.column_stack(
            [
                infected - removals,
                (1 - problem.WANING_RATE) * removed + removals,
                (1 - problem.KAPPA) * log_transmission + shocks,
            ]
        )

    def logG(self, step, previous, current):
        # Faster than the package's Binomial, which goes through scipy.stats. With fewer infectious
        # people than cases, gammaln is at a pole and the weight is 0, as it should be.
        count, trials = self.cases[step + 1], np.floor(current[:, 0])
        constant = count * np.log(problem.DETECTION_RATE) - gammaln(count + 1)
        missed = trials - count
        return gammaln(trials + 1) - gammaln(missed + 1) + missed * np.log1p(-problem.DETECTION_RATE) + constant


def run(cases):
    # ESSrmin=1 resamples every day, as the paper does.
    smc = particles.SMC(fk=Epidemic(cases), N=problem.PARTICLES, resampling="systematic", ESSrmin=1, collect="off")
    smc.run()
    return smc.logLt


if __name__ == "__main__":
    cases = problem.read_cases()
    np.random.seed(0)  # the package resamples from the global generator
    run(cases[:3])  # compiles the resampler
    problem.time_and_print("particles", lambda: run(cases), cases)
