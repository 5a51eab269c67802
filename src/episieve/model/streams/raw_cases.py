"""Raw reports: what each day's number means, and how far to trust it. Only earlier days have a say."""

import math
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from episieve.maths.arrays import Doubles, Keys
from episieve.maths.compiling import kernel
from episieve.maths.keyed import generator
from episieve.model import tuning
from episieve.model.delays import Delay, Stages
from episieve.model.parts.ascertainment import DriftingAscertainment
from episieve.model.parts.part import Block, Inputs
from episieve.model.streams.arrivals import REPORTS_KEPT, coming_rates
from episieve.model.streams.count_laws import draw_overdispersed, mean_outlier_probability, overdispersed_log_likelihood
from episieve.model.streams.habits import WEEKLY_FROM, Habits
from episieve.model.streams.stream import Ahead, CaseStream, Prediction, Report, Row, Treatment
from episieve.options.settings import Settings
from episieve.smc.parameters import Parameter

LONGEST_SILENCE = 35  # days. Zeros after so long a wait are taken at their word
PARTIAL_SHARE, LONGEST_PARTIAL = 0.1, 7  # a count below this share of a day's awaits the rest, for so many days
ZERO_SHAPE = 5.0  # of the negative binomial that judges whether a zero is plausible; wide, so as to favour a true zero
UNKNOWN_PATTERN = 0.06  # the variance of weekday factors before any are seen
FAR = 3.0  # times the expected count. Nearer outliers are no sign of a new level
LARGEST_UNREST = 4.0
IMPORT_DAYS = 21.0
SHORTEST_LAG, LONGEST_LAG = 14, 60
EVENT_DAYS = 30.0  # over this time, reports take over from an event in holding the transmission rate


class RawCases(CaseStream):
    """It takes the flows `infections`, and `detection` if there is one."""

    opening_effort = 8
    widens_hindsight = takes_guidance = True

    def __init__(
        self,
        settings: Settings,
        delay: Delay | Stages,
        lag: int,
        pace: tuning.Pace,
        noise: Parameter,
        drifting: DriftingAscertainment | None,
    ) -> None:
        self.settings, self.parameters, self._drifting = settings, [noise], drifting
        self._delay, self.lag = delay, lag
        self.in_a_fit = Inputs(level_reversion=1 / pace.level_days, held=1 - 1 / EVENT_DAYS)
        self.in_a_forecast = Inputs(level_reversion=1 / pace.future_level_days)
        self.infected_rows = self._delay.rows("delayed")  # local infections in each stage of the reporting delay
        self.rows = (*self.infected_rows, "pending")  # and the reports expected since the last one came
        self.smoothing_lag = min(max(SHORTEST_LAG, math.ceil(2.5 * (settings.delay - lag))), LONGEST_LAG)

    def _delayed(self, block: Block) -> list[Doubles]:
        return [block.rows[name] for name in self.infected_rows]

    def settle(self, block: Block) -> None:
        self._delay.fill(self._delayed(block), block.rows["infectious"] * (1 / self.settings.generation_time))

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        due = self._delay.advance(self._delayed(block), block.flows["infections"])
        if self._drifting:
            due *= block.flows["detection"]
        _await_reports(
            block.rows["pending"], inputs.carried, inputs.weekday_factor * self.settings.counts_per_infection, due
        )

    def expected(self, block: Block) -> Doubles:
        share = self._drifting.share(block) if self._drifting else np.float32(self.settings.counts_per_infection)
        return self._delay.leaving(self._delayed(block), share.astype(float))

    def unseen_day(self, habits: Habits) -> Inputs:
        """The trend holds: if it faded here too, steady growth would read as slower than it is."""
        imported = habits.imports / self.settings.counts_per_infection
        return self.in_a_fit._replace(imported=imported, level_reversion=0.0, unrest=_unrest(habits))

    def read(self, habits: Habits, row: Row) -> Report:
        inputs = Inputs(
            imported=row.imported / self.settings.counts_per_infection,
            weekday_factor=habits.factors[row.day % 7],
            carried=float(habits.waiting > 0),
            level_reversion=self.in_a_fit.level_reversion,
            unrest=_unrest(habits),
            held=self.in_a_fit.held,
        )
        days = habits.waiting + 1
        if row.span == 0:
            return Report(Treatment.COVERED, inputs, days=days)
        if math.isnan(row.cases) or (row.cases == 0 and self.settings.zeros == "missing"):
            return Report(Treatment.MISSING, inputs, days=days)
        if row.cases < 0:
            return Report(Treatment.CORRECTION, inputs, days=days)
        silence = self._chance_of_silence(habits, row, days) if row.cases == 0 else 0.0
        if silence > 0.5:
            return Report(Treatment.UNREPORTED, inputs, days=days, silence=silence)
        count, exposure = habits.received + _local(row), habits.exposure(row.day, days)
        token = 0 < _local(row) < PARTIAL_SHARE * habits.pace * inputs.weekday_factor - 1 and days <= LONGEST_PARTIAL
        if token and habits.surprise >= 0 and row.span == 1 and self.settings.zeros == "auto":
            return Report(Treatment.PARTIAL, inputs, days=days, silence=1.0)
        treatment = Treatment.ZERO if row.cases == 0 else Treatment.BATCH if days > row.span else Treatment.COUNT
        doubt = UNKNOWN_PATTERN / (1 + 3 * habits.evidence[row.day % 7]) ** 2 if days < WEEKLY_FROM else 0.0
        return Report(treatment, inputs, count, days, exposure, doubt, silence, _most_noise(habits))

    def _chance_of_silence(self, habits: Habits, row: Row, days: int) -> float:
        if self.settings.zeros != "auto":
            return float(self.settings.zeros == "unreported")
        if habits.zeros >= LONGEST_SILENCE:
            return 0.0
        silent = habits.chance_of_silence()
        true_zero = (1 - silent) * math.pow(1 + habits.pace * days / ZERO_SHAPE, -ZERO_SHAPE)
        return silent / (silent + true_zero)

    def weigh(self, block: Block, seen: Report) -> Doubles:
        variances = _relative_variances(block, seen.exposure, seen.most_noise) + seen.doubt
        return overdispersed_log_likelihood(block.rows["pending"], seen.counts(len(variances)), variances)

    def draw(self, block: Block, report: Report, keys: Keys) -> Doubles:
        variances = _relative_variances(block, report.exposure, report.most_noise) + report.doubt
        return draw_overdispersed(block.rows["pending"], variances, ~keys, keys)

    def draw_first(self, block: Block, habits: Habits, day: int, keys: Keys) -> Doubles:
        block.rows["pending"][:] = habits.factors[day % 7] * self.settings.q * block.rows["infectious"]
        return super().draw_first(block, habits, day, keys)

    def draw_ahead(self, block: Block, habits: Habits, ahead: Ahead) -> Iterator[Doubles]:
        pending, today, span = block.rows["pending"], ahead.today, ahead.span
        pending[:] = (pending * (habits.waiting > 0) - habits.received).clip(0)
        exposure = np.full(len(pending), float(habits.exposure(today, habits.waiting)))
        random, travel = (generator(*ahead.names, purpose, today) for purpose in ("schedule", "imports"))
        rates = coming_rates(habits, len(pending), travel)
        for day, reports in enumerate(habits.coming_reports(len(pending), span, random), today + 1):
            factor, arriving = habits.factors[day % 7], next(rates)
            imported = arriving / self.settings.counts_per_infection
            ahead.advance(day, ahead.course._replace(imported=imported, weekday_factor=factor, carried=1.0))
            exposure += factor
            variances = _relative_variances(block, exposure if span == 1 else span, _most_noise(habits))
            noise_keys = ahead.keys("noise", today + (day - today - 1) // span)
            counts = draw_overdispersed(pending, variances, noise_keys, ahead.keys("report", day)) * reports[:, None]
            pending[reports], exposure[reports] = 0.0, 0.0
            if arriving.any():
                counts += travel.poisson(arriving[:, None], counts.shape)
            yield counts

    def learn(
        self, habits: Habits, row: Row, report: Report, prediction: Prediction | None
    ) -> tuple[Habits, Treatment]:
        treatment, count = report.treatment, report.cases
        habits = habits._replace(restart=math.nan, score=0.0)
        if prediction:
            expected, score = prediction.block.rows["pending"], NormalDist().inv_cdf(prediction.rank)
            habits = habits._replace(score=score * (habits.level >= 1))
            if 2 * mean_outlier_probability(expected, count) > math.exp(prediction.log_likelihood):
                typical = float(expected.mean())
                tamed = min(max(count, typical / FAR), FAR * typical)
                if tamed != count:
                    habits = self._after_far_outlier(habits, report, above=count > typical)
                treatment = Treatment.OUTLIER if math.isnan(habits.restart) else Treatment.LEVEL_SHIFT
                # It keeps some say in the weekday pattern, or a weekday that changed much would stay an outlier.
                count = tamed if treatment == Treatment.OUTLIER else math.nan
            else:
                bias = habits.bias + (score - habits.bias) / tuning.BIAS_REPORTS
                bias *= habits.level >= 1  # else a surprise is an introduction, and no news of transmission
                # Zeros between two large counts do not part them.
                habits = habits._replace(bias=bias, surprise=max(habits.surprise, 0.0) if count == 0 else 0.0)

        waits = treatment in (Treatment.COVERED, Treatment.UNREPORTED, Treatment.PARTIAL)
        habits = habits.with_silence(report.silence if row.span == 1 else 0.0)
        if not waits:
            habits = habits.with_report(row.day, report.days, count)
            paces = (*habits.paces[-6:], report.cases / report.exposure)
            habits = habits._replace(paces=paces if math.isnan(habits.restart) else (habits.restart,))
        if not math.isnan(report.cases):
            arrivals, days = (*habits.arrivals, row.imported), (*habits.arrival_days, report.days)
            habits = habits._replace(arrivals=arrivals[-REPORTS_KEPT:], arrival_days=days[-REPORTS_KEPT:])
        habits = habits._replace(
            waiting=report.days * waits,
            received=waits * (habits.received + (_local(row) if treatment == Treatment.PARTIAL else 0.0)),
            zeros=0 if row.cases > 0 else habits.zeros + (row.cases == 0),
            imports=habits.imports + (row.imported - habits.imports) / IMPORT_DAYS,
        )
        return habits, treatment

    def _after_far_outlier(self, habits: Habits, report: Report, above: bool) -> Habits:
        """One outlier is set aside. A second on the same side means that the filter has lost the level."""
        surprise = math.copysign(report.cases / report.exposure + 1, 1 if above else -1)
        if not surprise * habits.surprise > 0:
            return habits._replace(surprise=surprise)
        if above and self.settings.zeros == "auto" and math.isfinite(habits.surprise):
            # The zeros between the two were days without a report after all.
            silent = min(habits.zeros, LONGEST_SILENCE)
            surprise = report.cases / max(report.exposure, silent + 1) + 1
            habits = habits._replace(silence=habits.silence[: len(habits.silence) - silent] + (1.0,) * silent)
        # The milder of the two, since either may hold a backlog as well.
        return habits._replace(surprise=0.0, restart=abs(min(surprise, habits.surprise)) - 1)


def _unrest(habits: Habits) -> float:
    return min(1 + tuning.UNREST * max(abs(habits.bias) - tuning.CALM_BIAS, 0.0), LARGEST_UNREST)


def _most_noise(habits: Habits) -> float:
    """A handful of cases cannot be as erratic as many, or a run of zeros would say nothing."""
    return tuning.NOISE_OF_FEW + habits.level / tuning.NOISE_CASES


def _local(row: Row) -> float:
    return max(row.cases - row.imported, 0.0)


def _relative_variances(block: Block, exposure: float | Doubles, most_noise: float) -> Doubles:
    """A report that holds more days' worth of cases is less noisy, though not as if its days were independent."""
    variances: Doubles = np.minimum(block.parameters["noise"], most_noise) ** 2 * exposure**-tuning.NOISE_POWER
    return variances


@kernel
def _await_reports(pending: Doubles, carried: float, share: float, due: Doubles) -> None:
    row, source = pending.ravel(), due.ravel()
    for index in range(row.size):
        row[index] = carried * row[index] + share * source[index]
