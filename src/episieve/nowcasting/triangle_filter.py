"""The Kalman filter that follows a triangle's additions from one report date to the next."""

import math
from collections.abc import Iterator

import numpy as np

from episieve.data.series.triangle import Triangle
from episieve.maths.arrays import Doubles, Integers
from episieve.nowcasting import kalman, tuning
from episieve.nowcasting.design import LATENESS, LOAD, WEEKDAY, design_of
from episieve.nowcasting.kalman import LEVEL, SLOPE

LOWEST_LEVEL = math.log(0.02)  # without a floor, the level could never return from a long time without cases


class TriangleFilter:
    """Iterating moves it on, a report date at a time. With a `pool`, it learns how the region differs from that."""

    def __init__(self, triangle: Triangle, pool: Triangle | None = None) -> None:
        self._triangle, self._design, self._pool = triangle, design_of(triangle, pool), pool
        (dates, self._width), self._step = triangle.counts.shape, triangle.step
        self.today = -1
        self.mean = np.pad(self._design.mean, (0, 2 * self._width))
        self.mean[LEVEL] = _first_level(triangle) - (_first_level(pool) if pool else 0.0)
        self._covariance = np.pad(self._design.covariance, (0, 2 * self._width))
        #: [date, column + 1]: all that had been added before each column, whatever was taken away.
        self.added = np.pad(np.nan_to_num(triangle.changes).clip(0).cumsum(axis=1), ((0, 0), (1, 0)))
        self.awaited = np.zeros(dates, np.int64)  # each date's first column that has not been reported
        self.held = 0  # how many of the last report dates were held up
        self._misses = self._cells = 0.0
        self._usual_level = self._shortfall = 0.0
        adaptations = {SLOPE: tuning.SLOPE_ADAPTATION, LATENESS: tuning.DELAY_ADAPTATION}
        self._factors = {place: _DriftFactor(self._step, each) for place, each in adaptations.items()}

    @property
    def dispersion(self) -> float:
        """A count's variance over its mean."""
        return max((self._misses + tuning.PRIOR_MISSES) / (self._cells + tuning.PRIOR_MISSES), tuning.LEAST_DISPERSION)

    @property
    def open_dates(self) -> Integers:
        return np.arange(max(self.today - self._width + 1, 0), self.today + 1)

    def __iter__(self) -> Iterator["TriangleFilter"]:
        theirs, common = iter(TriangleFilter(self._pool)) if self._pool else None, np.zeros_like(self.mean)
        for self.today in range(len(self.awaited)):  # noqa: B020
            self.mean -= common
            common = next(theirs).mean.copy() if theirs else common
            self._move_on(common)
            self.mean += common
            dates = self.open_dates
            if len(shown := dates[~np.isnan(self._triangle.counts[dates, self.today - dates])]):
                self._learn(shown)
            yield self

    def expect(self, dates: Integers, lasts: Integers, sums: Integers) -> tuple[Doubles, Doubles]:
        """The rates of what each date will add up to its column in `lasts`, grouped by `sums`, and their covariance."""
        design, cells = self._design, np.column_stack([dates, self.awaited[dates], lasts, sums])
        model = design.effects, design.lateness, design.kept, self._drift()
        size, noise = int(sums.max()) + 1, tuning.CELL_NOISE**2
        return kalman.expect(self.mean, self._covariance, *model, self.today, cells, size, noise)

    def _drift(self) -> Doubles:
        drift = self._design.drift.copy()
        for place, factor in self._factors.items():
            drift[place, place] *= factor.value
        drift[self._design.profile, self._design.profile] *= self._factors[LATENESS].value
        return drift

    def _move_on(self, common: Doubles) -> None:
        design, mean, step = self._design, self.mean, self._step
        if mean[LEVEL] + common[LEVEL] < LOWEST_LEVEL:
            mean[LEVEL], mean[SLOPE] = LOWEST_LEVEL - common[LEVEL], max(mean[SLOPE], -common[SLOPE])
        level = float(np.logaddexp(mean[LEVEL] + common[LEVEL], math.log(step)))
        weight = min(step / tuning.LOAD_DAYS, 1) if self.today * step > 7 else 1
        self._usual_level += (level - self._usual_level) * weight
        loadings = np.zeros((2, len(design.mean)))
        loadings[0, [LEVEL, WEEKDAY + self.today % 7]] = 1
        loadings[1, [LATENESS, LOAD]] = 1, math.tanh(level - self._usual_level)
        slot = self.today % self._width
        kalman.move_on(mean, self._covariance, design.kept, self._drift(), slot, loadings, design.date_variances)

    def _is_held(self, *sums: tuple[float, float, float]) -> bool:
        """Whether today's reports will come with later ones: a real fall would spare the older dates.

        Each of `sums` holds what came, what was due and its variance: of all dates, and of all but the newest.
        """
        (came, due, variance), dispersion = sums[0], self.dispersion
        relative_variance = min(variance / due**2, 0.2)
        independent = math.log1p(relative_variance * due / dispersion) / relative_variance  # reports that were due
        if came <= tuning.SILENT_SHARE * due and independent > tuning.SILENCE:
            return True
        return self.held * self._step < tuning.HELD_DAYS and all(self._falls_short(*each) for each in sums)

    def _falls_short(self, came: float, due: float, variance: float) -> bool:
        dispersion = self.dispersion
        by_chance = tuning.HELD_SCORE * math.sqrt(variance + dispersion * due) / (due + dispersion)
        return math.log((due + dispersion) / (came + dispersion)) > max(-math.log(tuning.HELD_SHARE), by_chance)

    def _learn(self, dates: Integers) -> None:
        design, columns, dispersion = self._design, self.today - dates, self.dispersion
        counts = self.added[dates, columns + 1] - self.added[dates, self.awaited[dates]]
        rates, covariance = self.expect(dates, columns, np.minimum(columns, 1))
        due, variance = float(rates.sum()), float(covariance.sum())
        older = float(counts[columns > 0].sum()), float(rates[1:].sum()), float(covariance[1:, 1:].sum())
        if self._is_held((float(counts.sum()), due, variance), older):
            self.held += 1
            return
        self.held = 0
        missed = math.log((due + dispersion) / (counts.sum() + dispersion))
        shortfall = max(missed - 2 * max(self._shortfall, 0.0), 0.0)
        self._shortfall += (min(max(missed, -1), 1) - self._shortfall) / tuning.SHORTFALL_REPORTS
        unexplained = shortfall**2 / tuning.HOLIDAY - (variance + dispersion * due) / (due + dispersion) ** 2
        if unexplained > 0:
            shocks = np.ix_(design.shocks, design.shocks)
            self._covariance[shocks] *= 1 + unexplained / tuning.SHOCK**2

        before = {place: (self.mean[place], self._covariance[place, place]) for place in self._factors}
        cells, state = np.column_stack([dates, self.awaited[dates], columns]), (self.mean, self._covariance)
        misses = kalman.learn(*state, design.effects, design.lateness, cells, counts, dispersion, tuning.CELL_NOISE**2)
        self.awaited[dates] = columns + 1
        misses = misses[~np.isnan(misses)].clip(max=tuning.LARGEST_MISS)
        kept = 1 - self._step**0.5 / tuning.NOISE_DAYS
        self._misses, self._cells = kept * self._misses + dispersion * misses.sum(), kept * self._cells + len(misses)
        for place, (mean, variance) in before.items():
            learned = max(variance - self._covariance[place, place], 1e-12)
            self._factors[place].note((self.mean[place] - mean) / math.sqrt(learned))


class _DriftFactor:
    """A factor on a drift's variance. Corrections that keep one sign show that the drift is too small."""

    def __init__(self, step: int, adaptation: tuning.Adaptation) -> None:
        self._step, self._adaptation, self._log, self._corrections = step, adaptation, adaptation.first, 0.0

    @property
    def value(self) -> float:
        return math.exp(2 * self._log)

    def note(self, score: float) -> None:
        (_, lowest, highest, learning, lasting), step = self._adaptation, self._step
        limit, kept = tuning.LARGEST_CORRECTION, tuning.CORRECTIONS_KEPT**step
        score = min(max(score, -limit), limit)
        moved = self._log + learning * step**0.5 * score * self._corrections
        self._log = min(max(moved, lowest), highest) * lasting**step
        self._corrections = kept * self._corrections + math.sqrt(1 - kept**2) * score


def _first_level(triangle: Triangle) -> float:
    latest = np.fmax.reduce(triangle.counts, axis=1)
    first = latest[latest >= 0][: max(7 // triangle.step, 2)]
    return math.log(first.sum() / max(len(first), 1) + 0.5)
