"""The viral load in wastewater: the number infectious, times an unknown scale, times heavy-tailed noise.

The log of the scale is not sampled, since no sample could span the units in use. Each particle carries a Kalman
filter of it, given that particle's own past. The prior is flat, so the first reading only sets the scale.

Where ascertainment drifts, no later data tell "more infectious, fewer reported, less load each" from its opposite.
Only the weeks in which ascertainment was still at its given value can. Each particle keeps what those said, as
`anchor.py` describes, and its level is drawn afresh from that.
"""

import math
from functools import partial
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Mask
from episieve.model.streams import anchor
from episieve.model.streams.signal import AnchoredSignal, Particles, Reading

LEVEL_NOISE = 0.1  # the error of the log of the number infectious, as estimated from that day's cases
ANCHOR_PEOPLE = 200.0  # with fewer infectious, the filter lags a new outbreak too much to set the anchor
SHEDDING_VARIANCE = 10.0  # of one person's load, relative: with few infectious, the load says little
FEWEST = 3.0  # people's worth of load with nobody infectious: visitors and the recovered
OUTLIER_CHANCE, OUTLIER_WIDTH = 0.02, 2.0  # a Cauchy law of the log reading
FAILURE_CHANCE, FAILURE_READINGS = 0.03, 3.0  # the prior chance of a failed sample, and its weight in readings
BREAK_SIZE, BREAK_READINGS = math.log(8), 3  # this many readings in a row, this far off on one side, mean a new unit


class Wastewater(AnchoredSignal):
    name = "wastewater"
    parameters = MappingProxyType({"noise": (0.08, 1.0)})
    memory = (
        *("scale", "variance"),  # of the log scale
        *anchor.MEMORY,
        "age",  # the days of the last readings, if they were below the limit
        *("detected", "undetected", "failed"),  # counts of readings
        "lowest",  # the lowest value measured
        "run",  # how many readings in a row were far off on one side, signed by the side
    )

    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        memory, people = particles.memory, particles.infectious + FEWEST
        few = SHEDDING_VARIANCE / people
        noise, floor = particles.parameters["noise"] ** 2 + few, few**2
        undetected = reading.below_limit or reading.value <= 0
        # The filter lags a new outbreak, so with few infectious a reading says less of ascertainment.
        anchor_noise = (noise + LEVEL_NOISE**2) * (particles.infectious + ANCHOR_PEOPLE) / people
        least = np.minimum(ANCHOR_PEOPLE / people / 2, 4) ** 2
        if not memory["detected"].flat[0]:  # the counts of readings are the same in every particle
            if not undetected:
                memory["scale"][:], memory["variance"][:] = math.log(reading.value) - np.log(people), noise + floor
                anchor.begin(memory, memory["scale"] - particles.log_detection, anchor_noise + least)
                memory["detected"][:], memory["lowest"][:] = 1, reading.value
            return np.zeros_like(people)

        anchor.wait(memory, reading.gap)
        # A change of ascertainment shows as one of the scale in a particle that is steady, or that has had only bounds.
        hidden_drift = np.where(memory["age"] > 0, 1.0, particles.steady * memory["chance"]) * anchor.MOVING_VARIANCE
        hidden_drift *= bool(np.ndim(particles.log_detection))
        memory["variance"][:] += (anchor.SCALE_DRIFT**2 + hidden_drift) * reading.gap
        memory["age"][:] = (memory["age"] + reading.gap) * undetected
        # An unknown limit is at most the lowest value that has been measured.
        shown = math.log(reading.value or memory["lowest"].flat[0]) - np.log(people)
        law = partial(_bound, _failure(memory)) if undetected else _measurement
        own = law(residual := shown - memory["scale"], memory["variance"], noise)
        steady, moved = (
            law(shown - particles.log_detection - memory[name], memory[f"{name}_variance"], anchor_noise)
            for name in ("steady", "moved")
        )
        broken, disputed = _breaks(memory, residual * (not undetected), noise, undetected)
        anchor.weigh_filters(memory, steady.likelihood, moved.likelihood)
        anchor.learn_moved(memory, moved.residual, ~broken * moved.precision, least)
        _kalman_step(memory["steady"], memory["steady_variance"], steady, broken, least)
        _kalman_step(memory["scale"], memory["variance"], own, broken, floor)
        _start_afresh(memory, residual, noise, broken, disputed)
        if undetected:
            memory["failed"][:] += _failure(memory) / own.likelihood
        else:
            np.minimum(memory["lowest"], reading.value, out=memory["lowest"])
        memory["undetected" if undetected else "detected"][:] += 1
        return np.asarray(np.log(own.likelihood))

    def expected(self, particles: Particles) -> Doubles:
        """NaN until a reading has set the scale."""
        memory = particles.memory
        return np.where(memory["detected"] > 0, (particles.infectious + FEWEST) * np.exp(memory["scale"]), np.nan)

    def rescale(self, particles: Particles, log_factor: Doubles) -> None:
        particles.memory["scale"][:] -= log_factor

    def chance_of_change(self, particles: Particles) -> Doubles:
        return particles.memory["chance"]

    def redraw_level(self, particles: Particles, normals: Doubles) -> Doubles:
        memory = particles.memory
        drawn = memory["anchor"] + anchor.deviation_of_change(memory) * normals
        return np.where(memory["detected"] > 1, memory["scale"] - drawn, 0.0)

    def doubts(self, values: Doubles) -> list[str]:
        positive = values[values > 0]
        if positive.size <= 5 or np.median(values[1:][values[:-1] >= np.median(positive)]) > 0:
            return []
        return [
            "Most of the high wastewater loads are followed by a 0, which is read as below the detection limit. "
            "If 0 stands for no sample, leave those cells empty."
        ]


SIGNAL = Wastewater()


class Correction(NamedTuple):
    """What a reading tells one Kalman filter."""

    likelihood: Doubles
    residual: Doubles
    precision: Doubles


def _measurement(residual: Doubles, variance: Doubles, noise: Doubles) -> Correction:
    """A reading counts for less the further off it is."""
    deviation = np.sqrt(variance + noise)
    regular = (1 - OUTLIER_CHANCE) * _student_density(residual / deviation) / deviation
    density = regular + OUTLIER_CHANCE / (math.pi * OUTLIER_WIDTH * (1 + (residual / OUTLIER_WIDTH) ** 2))
    return Correction(density, residual, regular / density * 5 / (4 + (residual / deviation) ** 2) / noise)


def _bound(failure: Doubles, residual: Doubles, variance: Doubles, noise: Doubles) -> Correction:
    """A reading below the limit, or a failed sample."""
    deviation = np.sqrt(variance + noise)
    below = np.clip(_student_below(residual / deviation), 1e-9, 1 - 1e-9)
    chance = failure + (1 - failure) * below
    # Left out of the scale, these readings would bias it upward. Each stands in with the slope of its likelihood.
    stand_in = -deviation * _student_density(residual / deviation) / (below * (1 - below))
    return Correction(chance, stand_in, (1 - below) * (1 - failure / chance) / noise)


def _failure(memory: anchor.Memory) -> Doubles:
    """How often a sample fails, as learned so far."""
    readings = memory["detected"] + memory["undetected"] + FAILURE_READINGS
    return (memory["failed"] + FAILURE_CHANCE * FAILURE_READINGS) / readings


def _breaks(memory: anchor.Memory, residual: Doubles, noise: Doubles, undetected: bool) -> tuple[Mask, Mask]:
    """Where the unit has changed; and where the first two readings disagree, so that either may be the outlier."""
    run, far = memory["run"], residual**2 > 9 * (memory["variance"] + noise)
    if not undetected:
        side = np.sign(residual) * (far & (np.abs(residual) > BREAK_SIZE))
        run[:] = side + run * (run * side > 0)
    return np.abs(run) >= BREAK_READINGS, far & (memory["detected"] == 1)


def _start_afresh(memory: anchor.Memory, residual: Doubles, noise: Doubles, broken: Mask, disputed: Mask) -> None:
    for name in "scale", "steady", "moved", "anchor":
        memory[name][broken] += residual[broken]
    for name in "variance", "steady_variance", "moved_variance", "anchor_variance", "covariance":
        memory[name][disputed] = residual[disputed] ** 2 / 2
        memory[name][broken] += noise[broken] * (name != "variance")
    memory["run"][broken] = 0


def _kalman_step(mean: Doubles, variance: Doubles, correction: Correction, broken: Mask, floor: Doubles) -> None:
    """The errors of readings from a handful of people do not average out: they bring no variance below `floor`."""
    kept = 1 / (1 + ~broken * correction.precision * variance)
    mean += (1 - kept) * correction.residual
    np.maximum(kept * variance, np.minimum(variance, floor), out=variance)


def _student_density(standard: Doubles) -> Doubles:
    """Student's t with 4 degrees of freedom."""
    base = 1 + standard**2 / 4
    return 0.375 / (base**2 * np.sqrt(base))


def _student_below(standard: Doubles) -> Doubles:
    sine = standard / np.sqrt(4 + standard**2)
    return 0.5 + sine * (3 - sine**2) / 4
