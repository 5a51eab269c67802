"""The viral load in wastewater: the number infectious, times an unknown scale, times heavy-tailed noise.

The log of the scale is not sampled, since no sample could span the units in use. Each particle carries a Kalman
filter of it, given that particle's own past. The prior is flat, so the first reading only sets the scale.
"""

import math
from types import MappingProxyType

import numpy as np

from episieve.maths.arrays import Doubles
from episieve.model.signals import Particles, Reading, Signal

SCALE_DRIFT = 0.005  # of the log scale in a day: shedding changes with variants and immunity
SHEDDING_VARIANCE = 10.0  # of one person's load, relative: with few infectious, the load says little
FEWEST = 3.0  # people's worth of load with nobody infectious: visitors and the recovered
OUTLIER_CHANCE, OUTLIER_WIDTH = 0.02, 2.0  # a Cauchy law of the log reading
FAILURE_CHANCE, FAILURE_READINGS = 0.03, 3.0  # the prior of "not detected" whatever the load, and its weight
BREAK_SIZE, BREAK_READINGS = math.log(8), 3  # so many readings in a row, so far off on one side, are a new unit


class Wastewater(Signal):
    name = "wastewater"
    parameters = MappingProxyType({"noise": (0.08, 1.0)})
    # The log scale's mean and variance; counts of readings; the lowest value; the signed run of readings far off.
    memory = ("scale", "variance", "detected", "undetected", "failed", "lowest", "run")

    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        memory, people = particles.memory, particles.infectious + FEWEST
        few = SHEDDING_VARIANCE / people
        noise = particles.parameters["noise"] ** 2 + few
        undetected = reading.below_limit or reading.value <= 0
        if not memory["detected"].flat[0]:  # the counts of readings are the same in every particle
            if not undetected:
                memory["scale"][:], memory["variance"][:] = math.log(reading.value) - np.log(people), noise + few**2
                memory["detected"][:], memory["lowest"][:] = 1, reading.value
            return np.zeros_like(people)

        memory["variance"][:] += SCALE_DRIFT**2 * reading.gap
        deviation = np.sqrt(memory["variance"] + noise)
        # An unknown limit is at most the lowest value that has been measured.
        residual = math.log(reading.value or memory["lowest"].flat[0]) - np.log(people) - memory["scale"]
        if undetected:
            return np.log(_chance_undetected(particles, _student_below(residual / deviation)))
        regular = (1 - OUTLIER_CHANCE) * _student_density(residual / deviation) / deviation
        density = regular + OUTLIER_CHANCE / (math.pi * OUTLIER_WIDTH * (1 + (residual / OUTLIER_WIDTH) ** 2))
        _learn_scale(particles, residual, noise, few, trust=regular / density)
        memory["detected"][:] += 1
        np.minimum(memory["lowest"], reading.value, out=memory["lowest"])
        return np.log(density)

    def expected(self, particles: Particles) -> Doubles:
        """NaN until a reading has set the scale."""
        memory = particles.memory
        return np.where(memory["detected"] > 0, (particles.infectious + FEWEST) * np.exp(memory["scale"]), np.nan)

    def rescale(self, particles: Particles, log_factor: Doubles) -> None:
        particles.memory["scale"][:] -= log_factor


def _learn_scale(particles: Particles, residual: Doubles, noise: Doubles, few: Doubles, trust: Doubles) -> None:
    """A Kalman step in which a reading counts for less the further off it is."""
    scale, variance, run = (particles.memory[name] for name in ("scale", "variance", "run"))
    surprise = residual**2 / (variance + noise)
    weight = trust * 5 / (4 + surprise)
    gain = weight * variance / (weight * variance + noise)
    # The errors of readings from a handful of people do not average out, however many there are.
    after = np.maximum((1 - gain) * variance, np.minimum(variance, few**2))
    if particles.memory["detected"].flat[0] == 1:  # of two readings that disagree, either may be the outlier
        gain, after = np.where(surprise > 9, 0.5, gain), np.where(surprise > 9, residual**2 / 4, after)

    side = np.sign(residual) * (np.abs(residual) > BREAK_SIZE) * (surprise > 9)
    run[:] = side + run * (run * side > 0)
    broken = np.abs(run) >= BREAK_READINGS
    scale += np.where(broken, 1, gain) * residual
    variance[:] = np.where(broken, noise + few**2, after)
    run[broken] = 0


def _chance_undetected(particles: Particles, below: Doubles) -> Doubles:
    """Learns how often a sample fails, so that a file with 0 for "no sample" does not drag the estimate down."""
    detected, undetected, failed = (particles.memory[name] for name in ("detected", "undetected", "failed"))
    failure = (failed + FAILURE_CHANCE * FAILURE_READINGS) / (detected + undetected + FAILURE_READINGS)
    chance = failure + (1 - failure) * below
    failed += failure / chance
    undetected += 1
    return chance


def _student_density(standard: Doubles) -> Doubles:
    """Student's t with 4 degrees of freedom."""
    base = 1 + standard**2 / 4
    return 0.375 / (base**2 * np.sqrt(base))


def _student_below(standard: Doubles) -> Doubles:
    sine = standard / np.sqrt(4 + standard**2)
    return 0.5 + sine * (3 - sine**2) / 4
