"""Weeks unlike any that the regression learned from, such as an outbreak out of season or a new reporting level."""

from collections.abc import Sequence

import numpy as np

from episieve.guidance import tuning
from episieve.guidance.features import RegionPool
from episieve.guidance.weeks import earlier, weighted_mean
from episieve.maths.arrays import Doubles

SURPRISE_WEEKS = 8
WIDEST_WEEKS = 8  # beyond which the plain spread grows no further


def doubts(misses: Sequence[Doubles], novelty: Doubles) -> Doubles:
    """From 0 to 1 for each region. `misses` holds the errors over their usual size, 1, 2 … weeks ahead.

    Either sign alone is common in a large season, where the regression is still the best guide.
    """
    landed = weighted_mean(np.abs([earlier(each, weeks) for weeks, each in enumerate(misses, 1)]))
    latest = np.nan_to_num(landed[:, ::-1][:, :SURPRISE_WEEKS])
    surprise = (latest * tuning.SURPRISE_FADING ** np.arange(SURPRISE_WEEKS)).max(axis=1)
    odds = (novelty * ((surprise - 1).clip(0) ** 2 + tuning.LEAST_SURPRISE) / tuning.STRANGE) ** 2
    return np.asarray(odds / (1 + odds))


def plain_outlook(pool: RegionPool) -> tuple[Doubles, Doubles]:
    """Centres and spreads that learn nothing: the last weeks' growth fades. The filter would overshoot an artefact."""
    usual, last = np.median(np.nan_to_num(pool.growth[:, -3:]), axis=1), np.nan_to_num(pool.growth[:, -1])
    growth = np.where(np.abs(last) < np.abs(usual), last, usual).clip(-tuning.PLAIN_GROWTH, tuning.PLAIN_GROWTH)
    lasting = np.cumsum(tuning.PLAIN_FADING ** np.arange(1, pool.horizons[-1] + 1))[pool.horizons - 1]
    spreads = tuning.PLAIN_SPREAD * pool.horizons.clip(max=WIDEST_WEEKS) ** 0.7
    return (pool.logs[:, -1:] + growth[:, None] * lasting).clip(0), spreads
