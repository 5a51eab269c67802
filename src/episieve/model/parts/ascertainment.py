"""A share of infections reported that changes: it drifts, and may take a step."""

import math

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Singles
from episieve.maths.compiling import kernel
from episieve.maths.elementary import exp_single
from episieve.maths.keyed import fill_normals, make_key, subkey
from episieve.model.parts.part import Block, Inputs, Outputs, Part

STEP_CHANCE, STEP_SIZE = 0.01, 24.0  # a step's daily chance, and its largest size as a multiple of the drift


class DriftingAscertainment(Part):
    """It gives the flow `detection`, a factor on the day's reports."""

    # The log of ascertainment over its starting value; 1 in a particle whose ascertainment does not drift for now.
    rows = ("log_detection", "steady")
    outputs = ("ascertainment",)

    def __init__(self, start: float, drift: float, steps: bool) -> None:
        self._start, self._drift, self._steps = start, drift, steps

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        log_detection, highest = block.rows["log_detection"], -math.log(self._start)
        _drift(log_detection, block.rows["steady"], keys, self._drift, highest)
        block.flows["detection"] = _factors(log_detection)
        if self._steps:  # rare and large, as when free tests end
            bits = _bits(keys ^ make_key("ascertainment"), log_detection.shape[1])
            steps = np.nonzero(bits < int(STEP_CHANCE * 2**64))
            moved = log_detection[steps] + STEP_SIZE * self._drift * (2 * (bits[steps] / (STEP_CHANCE * 2**64)) - 1)
            log_detection[steps] = np.minimum(moved, 2 * highest - moved)

    def share(self, block: Block) -> Singles:
        return np.asarray(self._start * _factors(block.rows["log_detection"]).astype(float), np.float32)

    def describe(self, block: Block, keys: Keys, outputs: Outputs) -> None:
        outputs["ascertainment"][:] = self.share(block).ravel()


@kernel
def _drift(log_detection: Doubles, steady: Doubles, keys: Keys, drift: float, highest: float) -> None:
    """A random walk, reflected where every infection is reported."""
    logs, still, shocks = log_detection.ravel(), steady.ravel(), np.empty(log_detection.size, np.float32)
    fill_normals(keys, 5, shocks)
    for index in range(logs.size):
        moved = logs[index] + drift * shocks[index] * (1 - still[index])
        logs[index] = min(moved, 2 * highest - moved)


@kernel
def _factors(log_detection: Doubles) -> Singles:
    logs, factors = log_detection.ravel(), np.empty(log_detection.size, np.float32)
    for index in range(logs.size):
        factors[index] = exp_single(logs[index])
    return factors.reshape(log_detection.shape)


def level_normals(keys: Keys, members: int) -> Doubles:
    uniforms = (_bits(keys ^ make_key("level"), 2 * members) + 0.5) * 2.0**-64
    radius, angle = uniforms.reshape(-1, 2, members).swapaxes(0, 1)
    return np.asarray(np.sqrt(-2 * np.log(radius)) * np.cos(2 * math.pi * angle))


def level_uniforms(keys: Keys, members: int) -> Doubles:
    return (_bits(keys ^ make_key("steady"), members) + 0.5) * 2.0**-64


@kernel
def _bits(keys: Keys, count: int) -> Keys:
    bits = np.empty((keys.size, count), np.uint64)
    for group in range(keys.size):
        for index in range(count):
            bits[group, index] = subkey(keys[group], index)
    return bits
