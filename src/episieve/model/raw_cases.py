"""Raw reports: what each day's number means, and how far to trust it. Only earlier days have a say."""

import math
from dataclasses import dataclass

from episieve.maths.arrays import Doubles, Keys
from episieve.model import tuning
from episieve.model.count_laws import draw_overdispersed, mean_outlier_probability, overdispersed_log_likelihood
from episieve.model.epidemic import NOISE, PENDING, Inputs
from episieve.model.habits import WEEKLY_FROM, Habits
from episieve.model.reporting import Report, Row, Treatment
from episieve.model.settings import Settings
from episieve.smc.state import Cloud

LONGEST_SILENCE = 35  # days. Zeros after so long a wait are taken at their word
LEAST_SILENCE = 0.02  # the chance of no report on a weekday that has always had one
ZERO_SHAPE = 5.0  # of the negative binomial that judges whether a zero is plausible; wide, so as to favour a true zero
UNKNOWN_PATTERN = 0.06  # the variance of weekday factors before any are seen
IMPORT_DAYS = 21.0
EVENT_DAYS = 30.0  # over this time, reports take over from an event in holding the transmission rate


@dataclass(frozen=True)
class RawCases:
    settings: Settings

    def read(self, habits: Habits, row: Row) -> Report:
        inputs = Inputs(
            imported=row.imported / self.settings.ascertainment,
            weekday_factor=habits.factors[row.day % 7],
            carried=float(habits.waiting > 0),
            held=1 - 1 / EVENT_DAYS,
        )
        days = habits.waiting + 1
        if row.span == 0:
            return Report(Treatment.COVERED, inputs, days=days)
        if math.isnan(row.count) or (row.count == 0 and self.settings.zeros == "missing"):
            return Report(Treatment.MISSING, inputs, days=days)
        if row.count < 0:
            return Report(Treatment.CORRECTION, inputs, days=days)
        silence = self._chance_of_silence(habits, row, days) if row.count == 0 else 0.0
        if silence > 0.5:
            return Report(Treatment.UNREPORTED, inputs, days=days, silence=silence)
        treatment = Treatment.ZERO if row.count == 0 else Treatment.BATCH if days > row.span else Treatment.COUNT
        unknown = UNKNOWN_PATTERN / (1 + 3 * habits.evidence[row.day % 7]) ** 2
        doubt = unknown if days < WEEKLY_FROM else 0.0
        local = max(row.count - row.imported, 0.0)
        return Report(treatment, inputs, local, days, habits.exposure(row.day, days), doubt, silence)

    def _chance_of_silence(self, habits: Habits, row: Row, days: int) -> float:
        if self.settings.zeros != "auto":
            return float(self.settings.zeros == "unreported")
        if days > LONGEST_SILENCE or habits.surprise < 0:
            return 0.0
        silent = min(max(habits.silence[row.day % 7], LEAST_SILENCE), 1 - LEAST_SILENCE)
        true_zero = (1 - silent) * math.pow(1 + habits.level * days / ZERO_SHAPE, -ZERO_SHAPE)
        return silent / (silent + true_zero)

    def weigh(self, cloud: Cloud, block: slice, report: Report) -> Doubles:
        variances = relative_variances(cloud.parameters[block], report.exposure) + report.doubt
        return overdispersed_log_likelihood(cloud.states[PENDING, block], report.count, variances)

    def draw(self, cloud: Cloud, report: Report, keys: Keys) -> Doubles:
        variances = relative_variances(cloud.parameters, report.exposure) + report.doubt
        return draw_overdispersed(cloud.states[PENDING], variances, ~keys, keys)

    def learn(
        self, habits: Habits, row: Row, report: Report, predicted: Cloud | None, log_likelihood: float
    ) -> tuple[Habits, Treatment]:
        treatment, count, restart, surprise = report.treatment, report.count, math.nan, habits.surprise
        if predicted is not None:
            expected, surprise = predicted.states[PENDING], 0.0
            if 2 * mean_outlier_probability(expected, count) > math.exp(log_likelihood):
                daily = count / report.exposure
                treatment, surprise = Treatment.OUTLIER, math.copysign(daily + 1, count - expected.mean())
                if surprise * habits.surprise > 0:
                    # The milder of the two: either may be a backlog as well.
                    treatment, restart, surprise = Treatment.LEVEL_SHIFT, abs(min(surprise, habits.surprise)) - 1, 0.0
                count = math.nan
        if row.span == 1 and not math.isnan(report.silence):
            habits = habits.with_silence(row.day, report.silence)
        waits = treatment in (Treatment.COVERED, Treatment.UNREPORTED)
        if not waits:
            habits = habits.with_report(row.day, report.days, count)
        imports = habits.imports + (row.imported - habits.imports) / IMPORT_DAYS
        return habits._replace(
            waiting=report.days * waits, surprise=surprise, restart=restart, imports=imports
        ), treatment


def relative_variances(parameters: Doubles, exposure: float | Doubles) -> Doubles:
    """A report that holds more days' worth of cases is less noisy, though not as if its days were independent."""
    variances: Doubles = parameters[:, NOISE] ** 2 * exposure**-tuning.NOISE_POWER
    return variances
