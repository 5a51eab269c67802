"""A signal as a part of the model."""

import math

import numpy as np

from episieve.errors import FitError, InputError
from episieve.maths.arrays import Doubles, Keys
from episieve.model.parts.part import Block, Outputs
from episieve.model.streams.signal import BuiltInSignal, Particles, Reading, Signal, shows_expected
from episieve.model.streams.stream import Stream
from episieve.smc.parameters import Parameter
from episieve.smc.resampling import IMPOSSIBLE

SIGNAL_JITTER = 0.03  # a day's step of a signal's parameters, as a share of their value


class SignalStream(Stream[Reading]):
    precise = True  # a user's signal may keep numbers in its memory that float32 cannot hold

    def __init__(self, signal: Signal, population: float | None) -> None:
        if population is None and isinstance(signal, BuiltInSignal) and signal.samples_people:
            raise InputError(f"A {signal.name} measures a share of the population: give --population.")
        self.signal, self._population = signal, population
        self.rows = [f"{signal.name}.{name}" for name in signal.memory]
        self.parameters = [
            Parameter(f"{signal.name}_{name}", *ends, SIGNAL_JITTER, logarithmic=True)
            for name, ends in signal.parameters.items()
        ]
        self.outputs = [f"expected_{signal.name}"] if shows_expected(signal) else []

    def view(self, block: Block) -> Particles:
        signal, rows = self.signal, block.rows
        parameters = {name: block.parameters[f"{signal.name}_{name}"][:, None] for name in signal.parameters}
        memory = {name: rows[row] for name, row in zip(signal.memory, self.rows, strict=True)}
        ascertainment = (rows.get(name, 0.0) for name in ("log_detection", "steady"))
        return Particles(rows["infectious"], self._population, parameters, memory, *ascertainment)

    def weigh(self, block: Block, seen: Reading) -> Doubles:
        log_weights = self.signal.log_likelihood(seen, self.view(block))
        if not np.all(log_weights < math.inf):
            raise FitError(f"The signal {self.signal.name} gave a log likelihood of NaN or infinity for {seen}.")
        return np.maximum(log_weights, IMPOSSIBLE)

    def rescale(self, block: Block, log_factor: Doubles) -> None:
        self.signal.rescale(self.view(block), log_factor)

    def describe(self, block: Block, keys: Keys, outputs: Outputs) -> None:
        for name in self.outputs:
            outputs[name][:] = np.ravel(self.signal.expected(self.view(block)))  # type: ignore[arg-type]
