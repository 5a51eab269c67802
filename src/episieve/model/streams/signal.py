"""Evidence beside the case counts. Each signal is a law of a reading, given the number infectious."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from numbers import Real
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from episieve.errors import InputError
from episieve.maths.arrays import Doubles
from episieve.model.parts.epidemic import QUANTITIES
from episieve.options.declaration import declared
from episieve.options.keywords import EvidenceKeywords
from episieve.options.settings import Priors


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
    steady: Doubles | float = 0.0  # 1 where that does not drift for now


class Signal(ABC):
    """Subclass this to add a kind of evidence, and pass `signals={MySignal(): readings}` to `fit`."""

    #: It gives the variables `expected_<name>` and `<name>_<parameter>`.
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


class BuiltInSignal(Signal):
    """A signal with an option of its own. This package's module of that name holds it as `SIGNAL`."""

    samples_people: bool = False  # if true, a reading is positives out of those tested, and needs a population

    def doubts(self, values: Doubles) -> list[str]:
        """Warnings about one region's readings."""
        return []


class AnchoredSignal(BuiltInSignal):
    """A signal with an unknown scale. Each particle remembers the scale from before ascertainment changed."""

    @abstractmethod
    def chance_of_change(self, particles: Particles) -> Doubles:
        """The chance that ascertainment has left its given value."""

    @abstractmethod
    def redraw_level(self, particles: Particles, normals: Doubles) -> Doubles:
        """The log factor on the infectious that makes each particle's scale a fresh draw around its anchor."""


@cache
def built_in_signals() -> dict[str, BuiltInSignal]:
    names = [name for name, each in declared(EvidenceKeywords).items() if each.option.holds == "signal"]
    return {name: import_module(f"{__package__}.{name}").SIGNAL for name in names}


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


def shows_expected(signal: Signal) -> bool:
    """Whether the fit has a variable `expected_<name>`."""
    parameters = {name: np.ones((1, 1)) for name in signal.parameters}
    memory = {name: np.zeros((1, 1)) for name in signal.memory}
    with np.errstate(all="ignore"):
        return signal.expected(Particles(np.zeros((1, 1)), 1.0, parameters, memory)) is not None


def check_signals(signals: Sequence[Signal]) -> None:
    """Refuse a signal that is ill declared, or whose variables would take the name of another."""
    taken = {*QUANTITIES, "expected_cases", "ascertainment", *Priors.model_fields, "rt_smoothed"}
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
