"""The paper's observations: each infectious person is reported on a day with chance q."""

import math
from dataclasses import dataclass

from episieve.maths.arrays import Doubles, Keys
from episieve.model.count_laws import binomial_log_likelihood, draw_binomial
from episieve.model.epidemic import INFECTIOUS, Inputs
from episieve.model.habits import Habits
from episieve.model.reporting import Prediction, Report, Row, Treatment
from episieve.model.settings import Settings
from episieve.smc.state import Cloud


@dataclass(frozen=True)
class BinomialCases:
    settings: Settings

    def read(self, habits: Habits, row: Row) -> Report:
        inputs = Inputs(isolated=habits.last_count if self.settings.quarantine else 0.0)
        if math.isnan(row.cases) or (row.cases == 0 and self.settings.zeros == "missing"):
            return Report(Treatment.MISSING, inputs)
        if row.cases < 0:
            return Report(Treatment.CORRECTION, inputs)
        return Report(Treatment.COUNT if row.cases else Treatment.ZERO, inputs, row.cases)

    def weigh(self, cloud: Cloud, block: slice, report: Report) -> Doubles:
        return binomial_log_likelihood(cloud.states[INFECTIOUS, block], report.cases, self.settings.q)

    def draw(self, cloud: Cloud, report: Report, keys: Keys) -> Doubles:
        return draw_binomial(cloud.states[INFECTIOUS], self.settings.q, keys)

    def learn(
        self, habits: Habits, row: Row, report: Report, prediction: Prediction | None
    ) -> tuple[Habits, Treatment]:
        return habits._replace(last_count=report.cases), report.treatment
