"""Evidence beside the case counts. Each signal is a law of a reading, given the number infectious."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from numbers import Real
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Keys
from episieve.maths.streams import make_key, split
from episieve.model import epidemic
from episieve.model.count_laws import overdispersed_log_likelihood
from episieve.model.quantities import QUANTITIES
from episieve.model.settings import Priors

ASCERTAINMENT_DRIFT = 0.05  # a day's change of log ascertainment, where a second signal can tell it from infections
STEP_CHANCE, STEP_SIZE = 0.01, 24.0  # its chance on a day; its largest size, as a multiple of the drift
LEVEL_DOUBT = 1.0  # the deviation of the log of the ascertainment that was given, once a survey can test it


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
    log_detection: Doubles | float = 0.0  # the log of ascertainment over its starting value


class Signal(ABC):
    """Subclass this to add a kind of evidence, and pass `signals={MySignal(): readings}` to `fit`."""

    name: str
    #: Positive numbers to learn, each with the range of its log-uniform prior.
    parameters: Mapping[str, tuple[float, float]] = MappingProxyType({})
    #: Numbers that each particle carries from one reading to the next. They start at 0.
    memory: tuple[str, ...] = ()
    #: True if a reading tells how many are infectious, with no unknown scale. It then overrules `ascertainment`.
    absolute: bool = False

    @abstractmethod
    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        """The log probability or density of the reading under each particle."""

    def expected(self, particles: Particles) -> Doubles | None:
        """The typical reading under each particle, if it is to be reported."""
        return None

    def rescale(self, particles: Particles, log_factor: Doubles) -> None:  # noqa: B027
        """Mend the memory: the number infectious, now and in the past, has been multiplied by exp(`log_factor`)."""


class Survey(Signal):
    """Positives out of a random sample of the population. Only the infectious test positive.

    Real samples are clustered and weighted, so a large one is far less exact than the binomial law says. The law is
    that of raw case counts: overdispersed by a learned amount, with rare outliers.
    """

    name = "survey"
    parameters = MappingProxyType({"noise": (0.03, 0.5)})
    absolute = True
    FALSE_POSITIVES = 1e-5

    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        variances = particles.parameters["noise"].ravel() ** 2
        return overdispersed_log_likelihood(reading.tested * self.expected(particles), reading.value, variances)

    def expected(self, particles: Particles) -> Doubles:
        assert particles.population, "a survey is refused without a population"
        return np.clip(particles.infectious / particles.population, self.FALSE_POSITIVES, 1)


class AbsentSignal(Signal):
    """Stands in for a user's own signal in a loaded fit. Tables and forecasts need only its shape."""

    def __init__(
        self, name: str, parameters: Mapping[str, tuple[float, float]], memory: tuple[str, ...], shown: bool
    ) -> None:
        self.name, self.parameters, self.memory, self.shown = name, parameters, memory, shown

    def refusal(self) -> InputError:
        return InputError(
            f"This fit used your own signal {self.name!r}, whose code is not saved. Pass it again in Python: "
            "update(cases, signals={MySignal(): newer_readings}), with None if there are no newer readings."
        )

    def log_likelihood(self, reading: Reading, particles: Particles) -> Doubles:
        raise self.refusal()

    def expected(self, particles: Particles) -> Doubles | None:
        return np.full_like(particles.infectious, np.nan) if self.shown else None


def shift_level(states: Doubles, block: slice, rates: epidemic.Rates, log_factor: Doubles) -> Doubles:
    """Multiply the infected by a factor and divide ascertainment by it, which no case report can tell.

    Returns the log of the factor as applied: at most everyone is infected, and at most every infection reported.
    """
    least = states[epidemic.LOG_DETECTION, block] + math.log(rates.ascertainment)
    room = np.maximum(rates.population - states[epidemic.REMOVED, block], 1)
    most = np.log(room / np.maximum(states[epidemic.INFECTIOUS, block], 1))
    applied: Doubles = np.minimum(least + np.abs(log_factor - least), most)
    states[epidemic.LOG_DETECTION, block] -= applied
    factor = np.exp(applied)
    for row in epidemic.INFECTIOUS, epidemic.USUAL, epidemic.UNREPORTED, epidemic.QUEUED:
        states[row, block] *= factor
    return applied


def step_ascertainment(log_detection: Doubles, rates: epidemic.Rates, keys: Keys) -> None:
    """Beside its drift, ascertainment takes a rare large step, as when free tests end."""
    bits = _bits(keys, "ascertainment", log_detection.shape[1])
    steps = np.nonzero(bits < int(STEP_CHANCE * 2**64))
    uniforms = bits[steps] / (STEP_CHANCE * 2**64)
    moved = log_detection[steps] + STEP_SIZE * rates.detection_drift * (2 * uniforms - 1)
    log_detection[steps] = np.minimum(moved, -2 * math.log(rates.ascertainment) - moved)


def level_normals(keys: Keys, members: int) -> Doubles:
    radius, angle = (_bits(keys, "level", 2 * members).reshape(-1, 2, members).swapaxes(0, 1) + 0.5) * 2.0**-64
    normals: Doubles = np.sqrt(-2 * np.log(radius)) * np.cos(2 * math.pi * angle)
    return normals


def _bits(keys: Keys, purpose: str, count: int) -> Keys:
    return np.array([split(key, count) for key in keys ^ make_key(purpose)])


def shows_expected(signal: Signal) -> bool:
    """Whether the fit has a variable `expected_<name>`."""
    parameters = {name: np.ones((1, 1)) for name in signal.parameters}
    memory = {name: np.zeros((1, 1)) for name in signal.memory}
    with np.errstate(all="ignore"):
        return signal.expected(Particles(np.zeros((1, 1)), 1.0, parameters, memory)) is not None


def check_signals(signals: Sequence[Signal]) -> None:
    """Refuse a signal that is ill declared, or whose variables would take the name of another."""
    taken = {*QUANTITIES, *Priors.model_fields, "rt_smoothed"}
    for signal in signals:
        kind, name = type(signal).__name__, getattr(signal, "name", None)
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_]\w*", name):
            raise InputError(f'{kind} needs a name of letters, digits and underscores, such as name = "admissions".')
        if isinstance(signal.memory, str) or len(set(signal.memory)) < len(signal.memory):
            raise InputError(f'{kind}.memory must be a tuple of different names, such as ("total",).')
        if not isinstance(signal.parameters, Mapping) or not all(map(_is_range, signal.parameters.values())):
            raise InputError(f'{kind}.parameters must give each a positive range, such as {{"share": (0.001, 0.1)}}.')
        variables = {f"expected_{name}", *(f"{name}_{parameter}" for parameter in signal.parameters)}
        if clashes := sorted(variables & taken):
            raise InputError(f"The signal name {name!r} is taken, as it gives {clashes[0]}: rename {kind}.")
        taken |= variables


def _is_range(ends: object) -> bool:
    if not isinstance(ends, tuple | list) or len(ends) != 2 or not all(isinstance(end, Real) for end in ends):
        return False
    return bool(0 < ends[0] <= ends[1] < math.inf)
