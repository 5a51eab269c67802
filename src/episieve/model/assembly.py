"""The model that the filter runs: the epidemic, a law for the cases, and any further signals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from episieve.errors import FitError, InputError
from episieve.maths.arrays import Doubles, Keys, Singles
from episieve.maths.streams import Key
from episieve.model import epidemic
from episieve.model.binomial_cases import BinomialCases
from episieve.model.count_laws import draw_binomial
from episieve.model.epidemic import INFECTIOUS, Inputs, advance
from episieve.model.events import Push, apply_push, daily_pushes
from episieve.model.initial import initial_states, restart
from episieve.model.presets import fixed_rates, learned_parameters
from episieve.model.quantities import QUANTITIES, quantities
from episieve.model.raw_cases import RawCases
from episieve.model.reporting import CaseLaw, Report
from episieve.model.settings import Settings
from episieve.model.signals import (
    LEVEL_DOUBT,
    Particles,
    Reading,
    Signal,
    level_normals,
    shift_level,
    step_ascertainment,
)
from episieve.model.wastewater import Wastewater
from episieve.smc.parameters import Parameter, Prior
from episieve.smc.resampling import IMPOSSIBLE
from episieve.smc.state import Cloud

SIGNAL_JITTER = 0.03


class Observation(NamedTuple):
    """All that one day brings."""

    day: int
    report: Report
    readings: tuple[Reading | None, ...] = ()  # one for each signal
    restart: float = math.nan


class Model:
    def __init__(self, settings: Settings, dated: bool, signals: Sequence[Signal] = ()) -> None:
        if settings.priors.initial_immune and not settings.population:
            raise InputError("priors.initial_immune is a share of the population: give --population.")
        self.settings, self.dated, self.signals = settings, dated, tuple(signals)
        self.paper = settings.preset == "paper"
        self.cases: CaseLaw = BinomialCases(settings) if self.paper else RawCases(settings)
        self.rates = fixed_rates(settings, has_signals=bool(signals))
        self._rate_values = tuple(map(float, self.rates))
        self._drifts = bool(signals) and self.rates.detection_drift > 0
        self.pushes = daily_pushes(settings.events, dated)

        own = [
            Parameter(f"{signal.name}_{name}", *ends, SIGNAL_JITTER, logarithmic=True)
            for signal in signals
            for name, ends in signal.parameters.items()
        ]
        self.prior = Prior(learned_parameters(settings) + own, adaptive=settings.jitter == "adaptive")
        self.rows = 1 + self._last_row()
        memories = [(signal.name, name) for signal in signals for name in signal.memory]
        self._memory_rows = {name: self.rows + index for index, name in enumerate(memories)}

        blank = Cloud(np.ones((1, len(self.prior.names))), np.zeros((self.rows + len(memories), 1, 1)))
        self._shown = [each for each in signals if each.expected(self._view(each, blank, slice(None))) is not None]
        self.variables = (*QUANTITIES, *(f"expected_{signal.name}" for signal in self._shown))

    def _last_row(self) -> int:
        """Rows that a model does not use are left off the end, since every row is copied every day."""
        if self.paper:
            return epidemic.SHIFT if self.pushes else epidemic.REMOVED
        if self.rates.detection_drift > 0:
            return epidemic.LOG_DETECTION
        return epidemic.QUEUED if self.rates.second_stage > 0 else epidemic.PENDING

    def initial(self, cases: float, random: np.random.Generator) -> Cloud:
        """Draws from the prior, given the cases a day at the start."""
        parameters = self.prior.draw(random, self.settings.particles[0])
        rows = self.rows + len(self._memory_rows)
        return Cloud(parameters, initial_states(self.settings, self.rates, rows, cases, random))

    def move(self, cloud: Cloud, block: slice, observation: Observation, keys: Keys, trace: Singles) -> None:
        inputs = observation.report.inputs
        if not math.isnan(observation.restart):
            restart(cloud.states, block, observation.restart, self.rates, keys)
        if math.isnan(inputs.isolated):  # the people behind a missing count were isolated all the same
            isolated = draw_binomial(cloud.states[INFECTIOUS, block], self.settings.q, keys[block])
        else:
            isolated = np.full((1, cloud.states.shape[2]), inputs.isolated)
        self.advance(cloud, block, inputs, isolated, self.pushes.get(observation.day), keys, trace)
        if self._drifts and any(observation.readings):
            self._move_level(cloud, block, observation.readings, keys)

    def _move_level(self, cloud: Cloud, block: slice, readings: Sequence[Reading | None], keys: Keys) -> None:
        """Spread the particles where cases cannot tell them apart: more infected, of whom fewer are reported."""
        anchored = not any(signal.absolute for signal in self.signals)
        for signal, reading in zip(self.signals, readings, strict=True):
            if reading and signal.absolute and reading.gap == math.inf:
                # Else only a spurious burst of transmission could mend a wrong starting ascertainment.
                wanted = LEVEL_DOUBT * level_normals(keys[block], cloud.states.shape[2])
            elif reading and anchored and isinstance(signal, Wastewater):
                normals = level_normals(keys[block], cloud.states.shape[2])
                wanted = signal.redraw_level(self._view(signal, cloud, block), normals)
            else:
                continue
            log_factor = shift_level(cloud.states, block, self.rates, wanted)
            for each in self.signals:
                each.rescale(self._view(each, cloud, block), log_factor)
            break

    def advance(
        self, cloud: Cloud, block: slice, inputs: Inputs, isolated: Doubles, push: Push | None, keys: Keys, rt: Singles
    ) -> None:
        # Signals keep their memory behind the epidemic's rows, which `advance` tells apart by their number.
        states = cloud.states[: len(cloud.states) - len(self._memory_rows)]
        advance(states, cloud.parameters, block.start, block.stop, keys, self._rate_values, tuple(inputs), isolated, rt)
        if push:
            apply_push(states, block, push, keys)
        if self._drifts:
            step_ascertainment(states[epidemic.LOG_DETECTION, block], self.rates, keys[block])

    def weigh(self, cloud: Cloud, block: slice, observation: Observation) -> Doubles:
        if math.isnan(observation.report.cases):
            log_weights = np.zeros_like(cloud.states[INFECTIOUS, block])
        else:
            log_weights = self.cases.weigh(cloud, block, observation.report)
        for signal, reading in zip(self.signals, observation.readings, strict=True):
            if reading is not None:
                further = signal.log_likelihood(reading, self._view(signal, cloud, block))
                if not np.all(further < math.inf):
                    raise FitError(f"The signal {signal.name} gave a log likelihood of NaN or infinity for {reading}.")
                log_weights += np.maximum(further, IMPOSSIBLE)
        return log_weights

    def describe(self, cloud: Cloud, key: Key) -> Singles:
        """A row of values for each of `variables`."""
        values = quantities(cloud.states.reshape(len(cloud.states), -1), self._rate_values, key)
        further = [np.ravel(each.expected(self._view(each, cloud, slice(None)))) for each in self._shown]  # type: ignore[arg-type]
        return np.vstack([values, *further], dtype=np.float32) if further else values

    def typical_cases(self, cloud: Cloud) -> float:
        """The median of the expected reports a day."""
        values = quantities(cloud.states.reshape(len(cloud.states), -1), self._rate_values, Key(0))
        expected: list[float] = sorted(values[QUANTITIES.index("expected_cases")].tolist())
        return expected[len(expected) // 2]

    def _view(self, signal: Signal, cloud: Cloud, block: slice) -> Particles:
        column = self.prior.names.index
        parameters = {
            name: cloud.parameters[block, column(f"{signal.name}_{name}"), None] for name in signal.parameters
        }
        memory = {name: cloud.states[self._memory_rows[signal.name, name], block] for name in signal.memory}
        log_detection = cloud.states[epidemic.LOG_DETECTION, block] if self._drifts else 0.0
        return Particles(cloud.states[INFECTIOUS, block], self.settings.population, parameters, memory, log_detection)
