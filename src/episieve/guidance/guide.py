"""From the regions' weeks to each one's guidance, as far as it would have helped in their past."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from episieve.guidance import tuning
from episieve.guidance.doubt import doubts, plain_outlook
from episieve.guidance.features import RegionPool
from episieve.guidance.learning import HorizonFit, Regression
from episieve.guidance.pools import pools_among
from episieve.guidance.seasons import unseen_peak
from episieve.guidance.weeks import FEWEST_WEEKS, Weeks, weighted_mean
from episieve.maths.arrays import Doubles, Integers

HORIZONS = np.array([1, 2, 3, 4, 6, 8, 10, 13, 16, 19, 22, 26, 30, 35, 40, 46, 52])  # weeks
TESTED = 4  # the first of them, which decide the trust
SPREAD_RIDGE = (0.01, 0.05, 0.05, 1.0)  # for the causes of large errors, which differ in their sizes
BACKED = 0.4  # the support from which a week counts as having another year behind it
YEAR_WEEKS = 53  # that are known, for seasons without a history


@dataclass(frozen=True, eq=False)
class Guidance:
    """What a region's coming weeks will hold, as logs of one more than their totals."""

    horizons: Integers
    centres: Doubles
    spreads: Doubles  # the mean absolute error to expect
    record: float  # the highest week so far, or that the history makes one expect
    trust: float  # from 0 to 1
    seasons: float  # likewise: how far it rests on other years
    seasons_gain: float  # the share of past errors that they would have saved
    pool_gain: float
    regions: int  # in its pool
    pool: str  # the first of them, which keys their common random numbers
    loading: float  # the correlation of its errors with their common part
    doubt: float = 0.0  # from 0 to 1: how far the last weeks are unlike all that it learned from
    history: bool = False  # whether it learned from one
    daily: bool = False  # as the region's counts are


class _Expectation(NamedTuple):
    centres: Doubles
    spreads: Doubles
    misses: Doubles  # [region, week]: past errors over their usual size


@dataclass(frozen=True, eq=False)
class Guide:
    """Called with the regions that may learn from each other. Those that nothing would have helped get no guidance."""

    history: Weeks | None
    seasons: bool
    days: int = 365  # that it reaches ahead, if it can. That changes no earlier week's guidance

    def __call__(self, regions: Mapping[str, Weeks]) -> dict[str, Guidance]:
        found: dict[str, Guidance] = {}
        for names, weeks in pools_among(regions):
            if (known := int((~np.isnan(weeks.counts)).any(axis=0).sum())) < FEWEST_WEEKS:
                continue
            horizons = HORIZONS[: max(int(HORIZONS.searchsorted(self.days / 7)) + 1, TESTED)]
            pool, history = self._with_history(weeks, horizons[horizons <= known / 3])
            seasons = self.seasons and (known >= YEAR_WEEKS or history is not None)
            if seasons or len(names) > 1:
                found |= _guide_pool({name: regions[name] for name in names}, Regression(pool, history, seasons))
        return found

    def _with_history(self, weeks: Weeks, horizons: Integers) -> tuple[RegionPool, RegionPool | None]:
        """The pool, and the history if it is of use to it."""
        past = self.history.until(weeks.last_day) if self.history and self.seasons else None
        if past and np.count_nonzero(past.counts > 0) >= FEWEST_WEEKS:
            past = past._replace(counts=past.counts[None])
            pool, history = RegionPool(weeks, horizons, unseen_peak(weeks, past)), RegionPool(past, horizons)
            if not pool.runs_against(history.curve):
                return pool, history
        return RegionPool(weeks, horizons), None


def _guide_pool(regions: Mapping[str, Weeks], regression: Regression) -> dict[str, Guidance]:
    pool, tested = regression.pool, [regression.at(horizon) for horizon in range(TESTED)]
    errors, backed = np.abs([each.errors for each in tested]), regression.support > BACKED

    def gain(model: int, weights: Doubles) -> float:
        before, after = (np.nansum(errors[:, each] * weights) for each in (model - 1, model))
        return float(1 - (after + 1e-9) / (before + 1e-9))

    pool_gain, seasons_gain = gain(1, regression.weights), gain(2, regression.weights * backed)
    # Leaving a stretch out may leave out the only season, so a short test is too harsh, and counts for less.
    weeks = max(int((backed & ~np.isnan(errors[-1, 0]).all(axis=0)).sum()), 1)
    seasons = float(np.clip(1 + seasons_gain * weeks / tuning.HARM, 0, 1)) * bool(backed[-TESTED:].any())
    trusts = {
        True: max(
            (seasons_gain - tuning.CHANCE_GAIN / weeks) / tuning.FULL_GAIN,
            tuning.DAILY_POOL * min(pool_gain / tuning.FULL_GAIN, 1),
        ),
        False: regression.weeks / (YEAR_WEEKS + tuning.LONE_WEEKS / len(regions)),
    }
    trust = {name: float(np.clip(trusts[each.daily], 0, 1)) for name, each in regions.items()}
    if not any(trust.values()):
        return {}
    mixed = [_mixed(each, seasons) for each in tested]
    outlooks = [_ahead(pool, each) for each in mixed]
    doubt = doubts([each.misses for each in outlooks], np.max([each.novelty for each in mixed], axis=0))
    later = (_ahead(pool, _mixed(regression.at(each), seasons)) for each in range(TESTED, len(pool.horizons)))
    learned = np.stack([each[:2] for each in chain(outlooks, later)], axis=-1)
    centres, spreads = (
        ours + doubt[:, None] * (plain - ours) for ours, plain in zip(learned, plain_outlook(pool), strict=True)
    )
    loadings, records = _loadings(mixed[2].errors), np.nanmax(pool.logs, axis=1) + pool.unseen_peak
    return {
        name: Guidance(
            horizons=pool.horizons,
            centres=centres[index],
            spreads=spreads[index],
            record=float(records[index]),
            trust=trust[name],
            seasons=float(seasons * (1 - doubt[index])),
            seasons_gain=seasons_gain,
            pool_gain=pool_gain,
            regions=len(regions),
            pool=next(iter(regions)),
            loading=loadings[index],
            doubt=float(doubt[index]),
            history=regression.history is not None,
            daily=regions[name].daily,
        )
        for index, name in enumerate(regions)
        if trust[name]
    }


def _mixed(fitted: HorizonFit, share: float) -> HorizonFit:
    """Without the axis of models: that with seasons has this share, and that without them the rest."""
    return HorizonFit(*(each[1] + share * (each[2] - each[1]) for each in fitted))


def _ahead(pool: RegionPool, fitted: HorizonFit) -> _Expectation:
    """Each region's centre and spread. Errors are larger for few cases, in fast change and in the midst of a wave."""
    centres, known = (pool.logs + fitted.growth).clip(0), ~np.isnan(fitted.errors)
    causes = 1.0, np.exp(-centres / 2), np.abs(pool.curve.growth), np.exp(pool.curve.level).clip(max=1.5)
    features, sizes = np.nan_to_num(np.stack(np.broadcast_arrays(*causes), axis=-1)), np.abs(fitted.errors[known])
    usual = sizes.mean() if sizes.size else 1.0
    sums = np.einsum("nf,ng->fg", features[known], np.column_stack([features[known], sizes - usual])) / len(centres)
    coefficients = np.linalg.solve(sums[:, :-1] + np.diag(SPREAD_RIDGE), sums[:, -1])
    spreads = (usual + np.einsum("rtf,f->rt", features, coefficients)).clip(0.4 * usual, 3 * usual)
    # And they go on as of late: a disease that has settled is forecast better than it was at first.
    recent = np.exp(-np.arange(len(pool.days))[::-1] / tuning.RECENT_WEEKS) * known / len(centres)
    ratio = (np.nansum(recent * np.abs(fitted.errors) / spreads) + tuning.PRIOR_WEEKS) / (
        recent.sum() + tuning.PRIOR_WEEKS
    )
    return _Expectation(centres[:, -1], ratio * spreads[:, -1], fitted.errors / (spreads + 1e-9))


def _loadings(errors: Doubles) -> list[float]:
    """Their product for two regions is about the correlation of their errors."""
    if len(errors) == 1:
        return [0.0]
    scores = errors / (np.sqrt(weighted_mean(errors**2, axis=1))[:, None] + 1e-9)
    known = ~np.isnan(scores)
    others = (np.nansum(scores, axis=0) - scores) / (known.sum(axis=0) - known).clip(1)
    shared = np.nan_to_num(weighted_mean(scores * others, axis=1)).clip(0)
    return [float(each) for each in (shared / np.sqrt(shared.mean() + 1e-9)).clip(max=0.98)]
