"""The paper's observations: each infectious person is reported on a day with chance q."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Keys
from episieve.model.delays import Geometric
from episieve.model.parts.part import Block, Inputs, Part
from episieve.model.streams.count_laws import binomial_log_likelihood, draw_binomial
from episieve.model.streams.habits import Habits
from episieve.model.streams.stream import Ahead, CaseStream, Prediction, Report, Row, Treatment
from episieve.options.settings import Settings


class Quarantine(Part):
    """Yesterday's reported cases infect nobody more. It gives the flow `isolated`."""

    def __init__(self, chance: float) -> None:
        self._chance = chance

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        isolated, infectious = inputs.isolated, block.rows["infectious"]
        if isinstance(isolated, float) and math.isnan(isolated):  # a missing count's people are isolated too
            isolated = draw_binomial(infectious, self._chance, keys)
        if isinstance(isolated, float):
            isolated = np.full((1, infectious.shape[1]), isolated)
        block.flows["isolated"] = isolated


class BinomialCases(CaseStream):
    smoothing_lag = 7  # its sharp likelihood settles a day sooner, and thins out the ancestors faster
    opens_at_time_zero = True
    advice = "Use the default, --preset surveillance, which is made for raw counts."

    def __init__(self, settings: Settings, generation: Geometric) -> None:
        self.settings, self._generation, self._chance = settings, generation, settings.q

    def check(self, several_days: bool, imported: bool) -> None:
        if several_days:
            raise InputError(
                "The paper's model needs a count for every day, and these cover several: use --preset surveillance."
            )
        if imported:
            raise InputError(
                "The paper's model has no imported cases: drop --imported-column, or use --preset surveillance."
            )

    def read(self, habits: Habits, row: Row) -> Report:
        inputs = Inputs(isolated=habits.last_count)
        if math.isnan(row.cases) or (row.cases == 0 and self.settings.zeros == "missing"):
            return Report(Treatment.MISSING, inputs)
        if row.cases < 0:
            return Report(Treatment.CORRECTION, inputs)
        return Report(Treatment.COUNT if row.cases else Treatment.ZERO, inputs, row.cases)

    def weigh(self, block: Block, seen: Report) -> Doubles:
        infectious = block.rows["infectious"]
        return binomial_log_likelihood(infectious, seen.counts(len(infectious)), self._chance)

    def expected(self, block: Block) -> Doubles:
        return float(np.float32(self.settings.counts_per_infection)) * self._generation.rate * block.rows["infectious"]

    def draw(self, block: Block, report: Report, keys: Keys) -> Doubles:
        return draw_binomial(block.rows["infectious"], self._chance, keys)

    def draw_ahead(self, block: Block, habits: Habits, ahead: Ahead) -> Iterator[Doubles]:
        def counts_of(day: int) -> Doubles:
            return draw_binomial(block.rows["infectious"], self._chance, ahead.keys("report", day))

        counts = counts_of(ahead.today) if math.isnan(habits.last_count) else habits.last_count
        for day in itertools.count(ahead.today + 1):
            ahead.advance(day, Inputs(isolated=counts))
            counts = counts_of(day)
            yield counts

    def learn(
        self, habits: Habits, row: Row, report: Report, prediction: Prediction | None
    ) -> tuple[Habits, Treatment]:
        return habits._replace(last_count=report.cases), report.treatment
