"""A secondary series, such as deaths: a further stream of the same infections, with habits of its own.

Each report weighs the particles, under the likeliest hypothesis of `ratio.py`. The hypotheses learn from totals of a
week, which weekdays and batches hardly touch. So that the last week always ends on the last report, a belief is kept
for each report of the past week, and a new one goes on from that of a week before.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Integers
from episieve.maths.compiling import kernel
from episieve.maths.elementary import log_single, single
from episieve.model import tuning
from episieve.model.parts.part import Block, Inputs, Outputs
from episieve.model.parts.past_infections import InfectionMoments, PastInfections, blend
from episieve.model.streams.count_laws import overdispersed_log_likelihood
from episieve.model.streams.habits import Habits
from episieve.model.streams.ratio import DELAY, FEWEST, NOISE, POWER, Belief, log_prior
from episieve.model.streams.reporting import Reporting
from episieve.model.streams.stream import Report, Row, Stream
from episieve.options.laws import assumed_delay
from episieve.options.outcomes import KINDS, kind_named
from episieve.options.settings import Settings
from episieve.options.units import Unit

VARIABLES = ("expected", "ratio", "delay")
LEAST_DELAY_DEVIATION, UNKNOWN_DELAY_DEVIATION = 3.0, 10.0  # days, in the delay's prior
GRID = np.linspace(-7.0, 7.0, 700)  # logs of a report's mean over its count
_BLENDS = blend(DELAY)


class Counted(NamedTuple):
    """A report that has entered no total of a whole week yet."""

    day: int
    days: int
    exposure: float
    size: float
    cases: float


class Relation(NamedTuple):
    """All that is known of a secondary series after a day."""

    habits: Habits = Habits()
    beliefs: tuple[tuple[int, Belief], ...] = ()  # each with its day, oldest first
    reports: tuple[Counted, ...] = ()  # since the first of those

    def belief_on(self, day: int) -> Belief:
        known, belief = self.beliefs[-1]
        return belief.later(day - known)


class LikelihoodTable(NamedTuple):
    """A report's log likelihood at evenly spaced logs of the infections, which is cheaper than at each particle's."""

    age: float  # the mean days since the infections that the report counts
    first: float
    step: float
    log_likelihoods: Doubles


class SecondaryStream(Stream[LikelihoodTable]):
    def __init__(self, name: str, unit: Unit, settings: Settings, past_infections: PastInfections, lag: int) -> None:
        self.name, self.unit, self.past_infections = name, unit, past_infections
        self.reporting = Reporting.of("true" if settings.zeros == "true" else "auto", unit is not Unit.COUNT)
        self.first_days = lag + 1  # from an infection to the first stage
        # A smooth series fits a long delay best wherever the main one is noisy, so a prompt kind needs a firm prior.
        kind = kind_named(name) or ("" if unit is Unit.COUNT else "visits")
        usual = assumed_delay(kind, settings.disease, settings.generation_time).get("reporting_delay", settings.delay)
        deviation = max(KINDS[kind].deviation, LEAST_DELAY_DEVIATION) if kind else UNKNOWN_DELAY_DEVIATION
        self.prior = log_prior(usual - self.first_days, deviation)
        self._per_infection = math.nan if settings.share or unit is not Unit.COUNT else settings.counts_per_infection
        self.outputs = [f"{name}:{each}" for each in VARIABLES]

    def read(self, relation: Relation, row: Row) -> Report:
        return self.reporting.read(relation.habits, row, Inputs())

    def likelihood_table(self, relation: Relation, day: int, report: Report) -> LikelihoodTable | None:
        """None if there is nothing to weigh, or nothing yet to weigh it against."""
        if math.isnan(report.cases) or not relation.beliefs:
            return None
        belief = relation.belief_on(day)
        best = belief.chances(self.prior).argmax()
        # The days of a week share their errors, so together they must not weigh more than their total would.
        variance = (belief.level_variance[best] + NOISE[best] ** 2) * max(7 / report.exposure, 1)
        variance += report.extra_variance
        log_factor, count = belief.level[best] + math.log(report.exposure * report.size), report.cases * report.size
        logs = math.log(count + 0.5) + GRID
        table = overdispersed_log_likelihood(np.exp(logs)[None], np.array([count]), np.array([variance]))[0]
        first, step = (logs[0] - log_factor) / POWER[best], (GRID[1] - GRID[0]) / POWER[best]
        return LikelihoodTable(DELAY[best] + (report.days - 1) / 2, first, step, table)

    def weigh(self, block: Block, seen: LikelihoodTable) -> Doubles:
        return _looked_up(self.past_infections.delayed(block, seen.age), seen.first, seen.step, seen.log_likelihoods)

    def learn(
        self, relation: Relation, row: Row, report: Report, moments: Callable[[], InfectionMoments], informative: bool
    ) -> Relation:
        """A report is `informative` about the hypotheses only while the main series has enough counts."""
        habits = self.reporting.learn(relation.habits, row, report, None)[0]
        if math.isnan(report.cases):
            return relation._replace(habits=habits)
        reports = (*relation.reports, Counted(row.day, report.days, report.exposure, report.size, report.cases))
        start = sum(day <= row.day - 7 for day, _ in relation.beliefs) - 1
        beliefs = relation.beliefs[max(start, 0) :]
        if start >= 0:
            reports = tuple(each for each in reports if each.day > beliefs[0][0])
        days, spans, exposures, sizes, cases = np.array(reports).T
        count, weights = float(np.dot(cases, sizes)), exposures * sizes
        stages, known = blend(DELAY + np.average(row.day - days + (spans - 1) / 2, weights=weights)), moments()
        mean = (stages * known.mean).sum(axis=1) + FEWEST
        log_infections = POWER * np.log(mean) + math.log(weights.sum())
        if start < 0:
            belief = Belief.first(count, log_infections)
        else:
            noise = NOISE**2 * (7 / exposures.sum()) ** tuning.NOISE_POWER
            noise += np.log1p(((stages * known.deviation).sum(axis=1) / mean) ** 2)
            noise += self.reporting.sampling(float(weights.sum()), 1)
            belief = beliefs[0][1].later(row.day - beliefs[0][0]).after(count, log_infections, noise, informative)
        return Relation(habits, (*beliefs, (row.day, belief)), reports)

    def infections(self, block: Block, drawn: Integers) -> Doubles:
        """The infections behind today's count, for the first particles, each under the hypothesis `drawn` for it."""
        return self.past_infections.delayed_each(block, _BLENDS, drawn) + FEWEST

    def estimate(self, block: Block, relation: Relation, day: int, draws: Doubles, into: Outputs) -> None:
        """Fill in the series' outputs, which are NaN before its first report."""
        expected, ratio, delay = (into[name] for name in self.outputs)
        expected[:] = ratio[:] = delay[:] = np.nan
        if relation.beliefs:
            drawn, level, _ = relation.belief_on(day).draw(self.prior, draws)
            infections = self.infections(block, drawn)
            expected[:] = np.exp(level + POWER[drawn] * np.log(infections))
            ratio[:], delay[:] = expected / (self._per_infection * infections), DELAY[drawn] + self.first_days


@kernel
def _looked_up(infections: Doubles, first: float, step: float, table: Doubles) -> Doubles:
    source, found = infections.ravel(), np.empty(infections.size)
    for index in range(source.size):
        place = (np.float64(log_single(single(source[index] + FEWEST))) - first) / step
        found[index] = min(max(place, 0.0), table.size - 1.001)
    for index in range(source.size):
        below = np.uint32(found[index])
        found[index] = table[below] + (found[index] - below) * (table[below + 1] - table[below])
    return found.reshape(infections.shape)
