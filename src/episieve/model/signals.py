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
from episieve.model import epidemic
from episieve.model.count_laws import overdispersed_log_likelihood
from episieve.model.quantities import QUANTITIES
from episieve.model.settings import Priors

ASCERTAINMENT_DRIFT = 0.03  # a day's change of log ascertainment, where a second signal can tell it from infections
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


def loosen_level(states: Doubles, block: slice, rates: epidemic.Rates, keys: Keys) -> Doubles:
    """Multiply the infected by a random factor and divide ascertainment by it, which no case report can tell.

    This comes before the first reading that can tell. Otherwise a wrong starting ascertainment could only be mended
    by a spurious burst of transmission. Returns the log of each particle's factor.
    """
    draws = [np.random.default_rng([int(key), 1]).normal(0, LEVEL_DOUBT, states.shape[2]) for key in keys[block]]
    least = states[epidemic.LOG_DETECTION, block] + math.log(rates.ascertainment)  # every infection is reported
    room = np.maximum(rates.population - states[epidemic.REMOVED, block], 1)
    most = np.log(room / np.maximum(states[epidemic.INFECTIOUS, block], 1))
    log_factor: Doubles = np.minimum(least + np.abs(np.array(draws) - least), most)
    states[epidemic.LOG_DETECTION, block] -= log_factor
    for row in epidemic.INFECTIOUS, epidemic.USUAL, epidemic.UNREPORTED, epidemic.QUEUED:
        states[row, block] *= np.exp(log_factor)
    return log_factor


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
