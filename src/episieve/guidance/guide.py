"""From the regions' weeks to each one's guidance, as far as it would have helped in their past."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np

from episieve.guidance import tuning
from episieve.guidance.features import Pool
from episieve.guidance.learning import Lesson, Lessons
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


@dataclass(frozen=True, eq=False)
class Guide:
    """Called with the regions that may learn from each other. Those that nothing would have helped get no guidance."""

    history: Weeks | None
    seasons: bool

    def __call__(self, regions: Mapping[str, Weeks], days: int = 365) -> dict[str, Guidance]:
        """It reaches at least so many days ahead if it can. That changes no earlier week's guidance."""
        found: dict[str, Guidance] = {}
        for names, weeks in pools_among(regions):
            history = self.history.until(weeks.last_day) if self.history and self.seasons else None
            older = int(np.count_nonzero(history.counts > 0)) if history else 0
            known = int((~np.isnan(weeks.counts)).any(axis=0).sum())
            seasons = self.seasons and (known >= YEAR_WEEKS or older >= FEWEST_WEEKS)
            if known >= FEWEST_WEEKS and (seasons or len(names) > 1):
                horizons = HORIZONS[: max(int(HORIZONS.searchsorted(days / 7)) + 1, TESTED)]
                horizons = horizons[horizons <= known / 3]
                past = history._replace(counts=history.counts[None]) if history and older >= FEWEST_WEEKS else None
                pool = Pool(weeks, horizons, unseen_peak(weeks, past) if past else 0.0)
                lessons = Lessons(pool, Pool(past, horizons) if past else None, seasons)
                found |= _guide_pool({name: regions[name] for name in names}, lessons)
        return found


def _guide_pool(regions: Mapping[str, Weeks], lessons: Lessons) -> dict[str, Guidance]:
    pool, tested = lessons.pool, [lessons.at(horizon) for horizon in range(TESTED)]
    errors, backed = np.abs([each.errors for each in tested]), lessons.support > BACKED

    def gain(model: int, weights: Doubles) -> float:
        before, after = (np.nansum(errors[:, each] * weights) for each in (model - 1, model))
        return float(1 - (after + 1e-9) / (before + 1e-9))

    pool_gain, seasons_gain = gain(1, lessons.weights), gain(2, lessons.weights * backed)
    # Leaving a stretch out may leave out the only season, so a short test is too harsh, and counts for less.
    weeks = max(int((backed & ~np.isnan(errors[-1, 0]).all(axis=0)).sum()), 1)
    seasons = float(np.clip(1 + seasons_gain * weeks / tuning.HARM, 0, 1)) * bool(backed[-TESTED:].any())
    trusts = {
        True: max(
            (seasons_gain - tuning.CHANCE_GAIN / weeks) / tuning.FULL_GAIN,
            tuning.DAILY_POOL * min(pool_gain / tuning.FULL_GAIN, 1),
        ),
        False: lessons.weeks / (YEAR_WEEKS + tuning.LONE_WEEKS / len(regions)),
    }
    trust = {name: float(np.clip(trusts[each.daily], 0, 1)) for name, each in regions.items()}
    if not any(trust.values()):
        return {}
    later = map(lessons.at, range(TESTED, len(pool.horizons)))
    centres, spreads = np.stack([_ahead(pool, _mixed(each, seasons)) for each in chain(tested, later)], axis=-1)
    loadings = _loadings(_mixed(tested[2], seasons).errors)
    records = (np.nanmax(pool.logs, axis=1) + pool.unseen_peak).tolist()
    shared = seasons, seasons_gain, pool_gain, len(regions), next(iter(regions))
    return {
        name: Guidance(
            pool.horizons, centres[index], spreads[index], records[index], trust[name], *shared, loadings[index]
        )
        for index, name in enumerate(regions)
        if trust[name]
    }


def _mixed(lesson: Lesson, share: float) -> Lesson:
    """Without the axis of models: that with seasons has this share, and that without them the rest."""
    return Lesson(*(each[1] + share * (each[2] - each[1]) for each in lesson))


def _ahead(pool: Pool, lesson: Lesson) -> tuple[Doubles, Doubles]:
    """Each region's centre and spread. Errors are larger for few cases, in fast change and in the midst of a wave."""
    centres, known = (pool.logs + lesson.growth).clip(0), ~np.isnan(lesson.errors)
    causes = 1.0, np.exp(-centres / 2), np.abs(pool.course.growth), np.exp(pool.course.level).clip(max=1.5)
    features, sizes = np.nan_to_num(np.stack(np.broadcast_arrays(*causes), axis=-1)), np.abs(lesson.errors[known])
    usual = sizes.mean() if sizes.size else 1.0
    sums = np.einsum("nf,ng->fg", features[known], np.column_stack([features[known], sizes - usual])) / len(centres)
    coefficients = np.linalg.solve(sums[:, :-1] + np.diag(SPREAD_RIDGE), sums[:, -1])
    spreads = (usual + np.einsum("rtf,f->rt", features, coefficients)).clip(0.4 * usual, 3 * usual)
    # And they go on as of late: a disease that has settled is forecast better than it was at first.
    recent = np.exp(-np.arange(len(pool.days))[::-1] / tuning.RECENT_WEEKS) * known / len(centres)
    ratio = (np.nansum(recent * np.abs(lesson.errors) / spreads) + tuning.PRIOR_WEEKS) / (
        recent.sum() + tuning.PRIOR_WEEKS
    )
    return centres[:, -1], ratio * spreads[:, -1]


def _loadings(errors: Doubles) -> list[float]:
    """Their product for two regions is about the correlation of their errors."""
    if len(errors) == 1:
        return [0.0]
    scores = errors / (np.sqrt(weighted_mean(errors**2, axis=1))[:, None] + 1e-9)
    known = ~np.isnan(scores)
    others = (np.nansum(scores, axis=0) - scores) / (known.sum(axis=0) - known).clip(1)
    shared = np.nan_to_num(weighted_mean(scores * others, axis=1)).clip(0)
    return [float(each) for each in (shared / np.sqrt(shared.mean() + 1e-9)).clip(max=0.98)]
