"""What the past reports say about the reporting system: its weekday pattern and its silent days."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Mask
from episieve.model import tuning

Week = tuple[float, ...]
WEEKLY_FROM = 6  # days. So long a report says nothing about weekdays
SCHEDULE_WEEKS = 6  # the past weeks whose silent days are remembered
HALF_WEIGHT_CASES = 30.0  # a day's ratio counts half at this many cases a day, where chance is as large as the pattern


def week_weights() -> list[float]:
    """How much each of the past weeks says about the coming schedule, oldest first."""
    weights = [tuning.SILENCE_MEMORY**age for age in reversed(range(SCHEDULE_WEEKS))]
    return [weight / sum(weights) for weight in weights]


class Habits(NamedTuple):
    """What has been learned of a source. A `Week` is indexed by day number modulo 7. States save the field names."""

    factors: Week = (1.0,) * 7  # a weekday's share of the reports, with mean 1
    ratios: Week = (1.0,) * 7  # the factors before shrinking towards 1
    evidence: Week = (0.0,) * 7  # the number of weeks behind each ratio, discounted
    scatter: float = 0.0  # the variance of one day's ratio
    recent: tuple[float, ...] = ()  # the last days' cases, batches spread out
    silence: tuple[float, ...] = (0.0,) * (7 * SCHEDULE_WEEKS)  # for each recent day, the chance that it had no report
    waiting: int = 0  # days whose cases are still to come
    received: float = 0.0  # the cases that partial reports have already brought for those days
    zeros: int = 0  # the number of zeros since the last positive count
    level: float = 0.0  # the cases a day that the filter expects
    surprise: float = 0.0  # an outlier's cases a day, plus 1, signed by its side; 0 after an ordinary report
    bias: float = 0.0  # a running mean of the reports' normal scores under their predictions
    score: float = 0.0  # yesterday's normal score, even of an outlier; 0 if there was no report
    restart: float = math.nan  # cases a day to start afresh from, after a lasting shift
    paces: tuple[float, ...] = ()  # the last reports' cases per average day, as they stand in the file; NaN if unknown
    imports: float = 0.0  # imported cases a day over the past weeks
    arrivals: tuple[float, ...] = ()  # the imported cases of each of the last reports
    arrival_days: tuple[int, ...] = ()  # and the days that it covered
    last_count: float = 0.0  # yesterday's report; NaN if there was none
    size: float = 1.0  # the real counts behind one of the model's, over the last reports: see `CaseSeries.size`

    def exposure(self, day: int, days: int) -> float:
        """How many average days' worth of reports the `days` up to `day` bring."""
        return 7 * (days // 7) + sum([self.factors[(day - back) % 7] for back in range(days % 7)])

    @property
    def pace(self) -> float:
        """The median cases a day of the last three reports. Unlike `level`, it does not depend on the seed."""
        known = sorted([each for each in self.paces if each >= 0][-3:])
        return known[(len(known) - 1) // 2] if known else 0.0

    @property
    def leap_factor(self) -> float:
        """A factor on the chance that the noise leaps: high after a wide miss, unless that suggests a new level."""
        return tuning.LEAP_FACTOR if abs(self.score) > tuning.WIDE_MISS and not self.surprise else 1.0

    def chance_of_silence(self) -> float:
        """The chance that tomorrow has no report, judged by the same weekday of the past weeks."""
        chance = sum(weight * chance for weight, chance in zip(week_weights(), self.silence[::7], strict=True))
        least = tuning.OCCASIONAL_SILENCE if max(self.silence) > tuning.SURE_SILENCE else tuning.FIRST_SILENCE
        return min(max(chance, least), 1 - tuning.OCCASIONAL_SILENCE)

    def coming_reports(self, groups: int, span: int, random: np.random.Generator) -> Iterator[Mask]:
        """For each coming day, the groups that report. Each keeps the schedule of a past week that had a report."""
        past_weeks = np.reshape(self.silence, (-1, 7)) <= (0.5 if span == 1 else 1)
        schedules = np.zeros((groups, 7), bool)
        while True:
            drawn = past_weeks[random.choice(len(past_weeks), groups, p=week_weights())]
            drawn[:, 0] |= ~drawn.any(axis=1) & (random.random(groups) < tuning.RESUMING_CHANCE)
            schedules = np.where(schedules.any(axis=1, keepdims=True), schedules, drawn)
            yield from schedules.T

    def silence_after(self, chance: float) -> tuple[float, ...]:
        """`silence` with today's chance added. If that is unknown (NaN), the same weekday of last week is repeated."""
        return (*self.silence[1:], self.silence[-7] if math.isnan(chance) else chance)

    def with_report(self, day: int, days: int, count: float) -> "Habits":
        """Learn the weekday pattern from a count over the `days` up to `day`. NaN stands for an unknown count."""
        if math.isnan(count):
            return self._replace(recent=(*self.recent, *[math.nan] * min(days, 7))[-6:])
        ratios, evidence, scatter = list(self.ratios), list(self.evidence), self.scatter
        if days >= WEEKLY_FROM:
            ratios = [1 + tuning.WEEKDAY_MEMORY * (ratio - 1) for ratio in ratios]
            return self._with_pattern(ratios, [tuning.WEEKDAY_MEMORY * weeks for weeks in evidence], scatter, ())
        recent, level = self.recent, count / self.exposure(day, days)
        for each in range(day - days + 1, day + 1):
            recent = (*recent[-6:], level * self.factors[each % 7])
            # The day in the middle of a week is compared with that week, so that growth cancels.
            known, total, exposure = 0, 0.0, 0.0
            for place, cases in enumerate(recent, each - 6):
                if cases >= 0:
                    known, total, exposure = known + 1, total + cases, exposure + self.factors[place % 7]
            if len(recent) < 7 or known < 5 or not recent[3] >= 0 or not total:
                continue
            mean = total / exposure
            weekday, weight = (each - 3) % 7, mean / (mean + HALF_WEIGHT_CASES)
            error = recent[3] / mean - ratios[weekday]
            if evidence[weekday] > 0:
                limit = tuning.LARGEST_WEEKDAY_ERROR * math.sqrt(scatter / weight) + 0.05
                scatter += (weight * error**2 - scatter) / tuning.SCATTER_DAYS
                error = min(max(error, -limit), limit) if evidence[weekday] > 1 else error
            evidence[weekday] = tuning.WEEKDAY_MEMORY * evidence[weekday] + weight
            ratios[weekday] += error * weight / (evidence[weekday] + 0.05)
        return self._with_pattern(ratios, evidence, scatter, recent[-6:])

    def _with_pattern(self, ratios: list[float], evidence: list[float], scatter: float, recent: Week) -> "Habits":
        """Shrink the pattern by the share of it that chance would explain (James and Stein)."""
        mean = sum(ratios) / 7 or 1.0
        pattern = sum([(ratio / mean - 1) ** 2 for ratio in ratios]) / 6
        chance = scatter / ((1 + tuning.WEEKDAY_MEMORY) * sum(evidence) / 7 + 0.01)
        kept = min(max(1 - chance / (pattern + 1e-12), 0.0), 0.99)
        factors = tuple([1 + kept * (ratio / mean - 1) for ratio in ratios])
        return self._replace(
            factors=factors, ratios=tuple(ratios), evidence=tuple(evidence), scatter=scatter, recent=recent
        )
