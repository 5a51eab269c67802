"""The main series as raw reports: the counts that are due, and how far a report may lie from them."""

import math
from collections.abc import Iterator

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Reals
from episieve.maths.compiling import kernel
from episieve.maths.keyed import generator
from episieve.model import tuning
from episieve.model.delays import Delay, Stages
from episieve.model.parts.ascertainment import DriftingAscertainment
from episieve.model.parts.part import Block, Inputs
from episieve.model.streams.arrivals import coming_rates
from episieve.model.streams.count_laws import draw_overdispersed, overdispersed_log_likelihood
from episieve.model.streams.habits import Habits
from episieve.model.streams.reporting import Reporting, noise_limit, scaled
from episieve.model.streams.stream import Ahead, CaseStream, Prediction, Report, Row, Treatment
from episieve.options.settings import Settings
from episieve.smc.parameters import Parameter

SHORTEST_LAG, LONGEST_LAG = 14, 60  # days of smoothing. A longer lag uses more reports, but leaves fewer ancestors


class RawCases(CaseStream):
    """It takes the flows `infections`, and `detection` if there is one."""

    opening_particle_factor = 8
    widens_smoothed = takes_secondary = True

    def __init__(
        self,
        settings: Settings,
        delay: Delay | Stages,
        lag: int,
        dynamics: tuning.Dynamics,
        noise: Parameter,
        drifting: DriftingAscertainment | None,
    ) -> None:
        self.settings, self.parameters, self._drifting = settings, [noise], drifting
        self._delay, self.lag, self._reporting = delay, lag, Reporting.of(settings.zeros, settings.share)
        self._share = settings.counts_per_infection
        self.in_a_fit = Inputs(level_reversion=1 / dynamics.level_days, held=1 - 1 / tuning.EVENT_DAYS)
        self.in_a_forecast = Inputs(level_reversion=1 / dynamics.future_level_days)
        self.infected_rows = self._delay.rows("delayed")  # local infections in each stage of the reporting delay
        self.rows = (*self.infected_rows, "pending")  # and the reports expected since the last one came
        self.smoothing_lag = min(max(SHORTEST_LAG, math.ceil(2.5 * (settings.delay - lag))), LONGEST_LAG)

    def settle(self, block: Block) -> None:
        daily = block.rows["infectious"] * (1 / self.settings.generation_time)
        self._delay.fill(block.named(self.infected_rows), daily)

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        due = self._delay.advance(block.named(self.infected_rows), block.flows["infections"])
        if self._drifting:
            due *= block.flows["detection"]
        _await_reports(block.rows["pending"], inputs.carried, inputs.weekday_factor * self._share, due)

    def expected(self, block: Block) -> Doubles:
        share = self._drifting.share(block).astype(float) if self._drifting else self._share
        return self._delay.leaving(block.named(self.infected_rows), share)

    def inputs_within_lag(self, habits: Habits) -> Inputs:
        """The trend does not fade within the lag, or steady growth would read as slower than it is."""
        imported = habits.imports / self._share
        return self.in_a_fit._replace(imported=imported, level_reversion=0.0, drift_factor=_drift_factor(habits))

    def read(self, habits: Habits, row: Row) -> Report:
        inputs = self.in_a_fit._replace(
            imported=row.imported / self._share,
            weekday_factor=habits.factors[row.day % 7],
            carried=float(habits.waiting > 0),
            drift_factor=_drift_factor(habits),
        )
        report = self._reporting.read(habits, row, inputs)
        return report._replace(inputs=inputs._replace(missing=1.0)) if report.treatment == Treatment.MISSING else report

    def weigh(self, block: Block, seen: Report) -> Doubles:
        variances = _report_variances(block, seen)
        expected, counts = scaled(block.rows["pending"], seen.size), scaled(seen.counts(len(variances)), seen.size)
        return overdispersed_log_likelihood(expected, counts, variances)

    def draw(self, block: Block, report: Report, keys: Keys) -> Doubles:
        expected = scaled(block.rows["pending"], report.size)
        return draw_overdispersed(expected, _report_variances(block, report), ~keys, keys) / report.size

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
            imported = arriving / self._share
            ahead.advance(day, ahead.course._replace(imported=imported, weekday_factor=factor, carried=1.0))
            exposure += factor
            shrink = (exposure if span == 1 else span) ** -tuning.NOISE_POWER
            sampling = self._reporting.sampling(habits.size, span)
            variances = _relative_variances(block.parameters["noise"], noise_limit(habits), shrink, sampling)
            noise_keys = ahead.keys("noise", today + (day - today - 1) // span)
            counts = draw_overdispersed(scaled(pending, habits.size), variances, noise_keys, ahead.keys("report", day))
            counts *= reports[:, None] / habits.size
            pending[reports], exposure[reports] = 0.0, 0.0
            if arriving.any():
                counts += travel.poisson(arriving[:, None], counts.shape)
            yield counts

    def learn(
        self, habits: Habits, row: Row, report: Report, prediction: Prediction | None
    ) -> tuple[Habits, Treatment]:
        return self._reporting.learn(habits, row, report, prediction)


def _drift_factor(habits: Habits) -> float:
    excess = max(abs(habits.bias) - tuning.TOLERATED_BIAS, 0.0)
    return min(1 + tuning.DRIFT_PER_BIAS * excess, tuning.LARGEST_DRIFT_FACTOR)


def _report_variances(block: Block, report: Report) -> Doubles:
    shrink = report.exposure**-tuning.NOISE_POWER
    return _relative_variances(block.parameters["noise"], report.noise_limit, shrink, report.extra_variance)


@kernel
def _relative_variances(noise: Doubles, most: float, shrink: float | Doubles, extra_variance: float) -> Doubles:
    """`shrink` is for a report of several days' cases, which is less noisy, though not as if they were independent."""
    variances: Doubles = np.minimum(noise, most) ** 2 * shrink + extra_variance
    return variances


@kernel
def _await_reports(pending: Reals, carried: float, share: float, due: Reals) -> None:
    row, source, real = pending.ravel(), due.ravel(), pending.dtype.type
    for index in range(row.size):
        row[index] = real(carried) * row[index] + real(share) * source[index]
