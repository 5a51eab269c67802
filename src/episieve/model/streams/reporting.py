"""What each day's raw number means, and what it shows of the source's habits. No later day is looked at."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from episieve.maths.arrays import Doubles
from episieve.model import tuning
from episieve.model.parts.part import Inputs
from episieve.model.streams.arrivals import REPORTS_KEPT
from episieve.model.streams.count_laws import mean_outlier_probability
from episieve.model.streams.habits import WEEKLY_FROM, Habits
from episieve.model.streams.stream import Prediction, Report, Row, Treatment
from episieve.options.units import OTHERS_A_DAY

WAITING = (Treatment.COVERED, Treatment.UNREPORTED, Treatment.PARTIAL)
NORMAL = NormalDist()


@dataclass(frozen=True)
class Reporting:
    zeros: str  # as --zeros
    share: bool

    @classmethod
    def of(cls, zeros: str, share: bool) -> "Reporting":
        """A zero in a share or a rate is true by default, since a later report cannot make up for it."""
        return cls("true" if share and zeros == "auto" else zeros, share)

    def sampling(self, size: float, days: int) -> float:
        """The relative variance that a share's odds have from the chance in the rest of its denominator."""
        return self.share / (size * OTHERS_A_DAY * days)

    def read(self, habits: Habits, row: Row, inputs: Inputs) -> Report:
        days = habits.waiting + 1
        if row.span == 0:
            return Report(Treatment.COVERED, inputs, days=days)
        if math.isnan(row.cases) or (row.cases == 0 and self.zeros == "missing"):
            return Report(Treatment.MISSING, inputs, days=days)
        if row.cases < 0:
            return Report(Treatment.CORRECTION, inputs, days=days)
        silence = self._chance_of_silence(habits, row, days) if row.cases == 0 else 0.0
        if silence > 0.5:
            return Report(Treatment.UNREPORTED, inputs, days=days, silence=silence)
        count, exposure = habits.received + _local(row), habits.exposure(row.day, days)
        small = 0 < _local(row) < tuning.PARTIAL_SHARE * habits.pace * habits.factors[row.day % 7] - 1
        if small and days <= tuning.LONGEST_PARTIAL and habits.surprise >= 0 and row.span == 1 and self.zeros == "auto":
            return Report(Treatment.PARTIAL, inputs, days=days, silence=1.0)
        treatment = Treatment.ZERO if row.cases == 0 else Treatment.BATCH if days > row.span else Treatment.COUNT
        unknown = tuning.UNKNOWN_PATTERN / (1 + 3 * habits.evidence[row.day % 7]) ** 2 if days < WEEKLY_FROM else 0.0
        variance = unknown + self.sampling(row.size, days)
        return Report(treatment, inputs, count, days, exposure, variance, silence, noise_limit(habits), size=row.size)

    def _chance_of_silence(self, habits: Habits, row: Row, days: int) -> float:
        if self.zeros != "auto":
            return float(self.zeros == "unreported")
        if habits.zeros >= tuning.LONGEST_SILENCE:
            return 0.0
        silent = habits.chance_of_silence()
        true_zero = (1 - silent) * math.pow(1 + habits.pace * days / tuning.ZERO_SHAPE, -tuning.ZERO_SHAPE)
        return silent / (silent + true_zero)

    def learn(
        self, habits: Habits, row: Row, report: Report, prediction: Prediction | None
    ) -> tuple[Habits, Treatment]:
        treatment, count = report.treatment, report.cases
        updates: dict[str, Any] = {"score": 0.0}  # applied at once, since each copy of the habits takes time
        if not math.isnan(habits.restart):
            habits = habits._replace(restart=math.nan)
        if prediction:
            expected, score = prediction.block.rows["pending"], NORMAL.inv_cdf(prediction.rank)
            updates["score"] = score * (habits.level >= 1)
            outlier_chance = mean_outlier_probability(scaled(expected, report.size), count * report.size)
            if 2 * outlier_chance > math.exp(prediction.log_likelihood):
                typical = float(expected.mean())
                clipped = min(max(count, typical / tuning.FAR_OUTLIER), tuning.FAR_OUTLIER * typical)
                if clipped != count:
                    habits = self._after_far_outlier(habits, report, above=count > typical)
                treatment = Treatment.OUTLIER if math.isnan(habits.restart) else Treatment.LEVEL_SHIFT
                # An outlier still counts a little, or a weekday that changed much would stay an outlier for good.
                count = clipped if treatment == Treatment.OUTLIER else math.nan
            else:
                bias = habits.bias + (score - habits.bias) / tuning.BIAS_REPORTS
                bias *= habits.level >= 1  # without cases, a miss is an introduction and says nothing of Rt
                # Two high outliers count as consecutive even with zeros between them.
                updates |= {"bias": bias, "surprise": max(habits.surprise, 0.0) if count == 0 else 0.0}

        waits = treatment in WAITING
        if not waits:
            habits = habits.with_report(row.day, report.days, count)
            paces = (*habits.paces[-6:], report.cases / report.exposure)
            updates["paces"] = paces if math.isnan(habits.restart) else (habits.restart,)
        if not math.isnan(report.cases):
            arrivals, days = (*habits.arrivals, row.imported), (*habits.arrival_days, report.days)
            updates |= {"arrivals": arrivals[-REPORTS_KEPT:], "arrival_days": days[-REPORTS_KEPT:]}
            weight = max(1 - math.exp(-report.days / tuning.SIZE_DAYS), 1 / len(arrivals))
            updates["size"] = habits.size * (report.size / habits.size) ** weight
        habits = habits._replace(
            silence=habits.silence_after(report.silence if row.span == 1 else 0.0),
            waiting=report.days * waits,
            received=waits * (habits.received + (_local(row) if treatment == Treatment.PARTIAL else 0.0)),
            zeros=0 if row.cases > 0 else habits.zeros + (row.cases == 0),
            imports=habits.imports + (row.imported - habits.imports) / tuning.IMPORT_DAYS,
            **updates,
        )
        return habits, treatment

    def _after_far_outlier(self, habits: Habits, report: Report, above: bool) -> Habits:
        """One outlier is set aside. A second on the same side means that the filter has lost the level."""
        surprise = math.copysign(report.cases / report.exposure + 1, 1 if above else -1)
        if not surprise * habits.surprise > 0:
            return habits._replace(surprise=surprise)
        if above and self.zeros == "auto" and math.isfinite(habits.surprise):
            # The zeros between the two were days without a report after all.
            silent = min(habits.zeros, tuning.LONGEST_SILENCE)
            surprise = report.cases / max(report.exposure, silent + 1) + 1
            habits = habits._replace(silence=habits.silence[: len(habits.silence) - silent] + (1.0,) * silent)
        # Restart from the milder of the two, since either may hold a backlog as well.
        return habits._replace(surprise=0.0, restart=abs(min(surprise, habits.surprise)) - 1)


def noise_limit(habits: Habits) -> float:
    """A handful of cases cannot be as erratic as many, or a run of zeros would say nothing."""
    return tuning.NOISE_OF_FEW + habits.level / tuning.NOISE_CASES


def scaled(counts: Doubles, factor: float) -> Doubles:
    """The counts times a factor. Plain counts have the factor 1, and are not copied."""
    return counts if factor == 1 else counts * factor


def _local(row: Row) -> float:
    return max(row.cases - row.imported, 0.0)
