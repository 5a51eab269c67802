"""A robust ridge regression of coming growth on a pool's features, tested on weeks that it has not seen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from episieve.guidance import tuning
from episieve.guidance.features import TREND, RegionPool
from episieve.guidance.seasons import Curve
from episieve.maths.arrays import Doubles

FOLDS, FOLD_WEEKS = (4, 8), 26
WARM_UP = 4  # weeks without all their features


class HorizonFit(NamedTuple):
    """Of one horizon. The first axis is the model: a region's own trend, with the pool's, and with seasons too."""

    growth: Doubles  # [model, region, week]: as predicted for each week
    errors: Doubles  # the same shape: of a regression that had not seen the week. NaN where nothing tests it


class Regression:
    def __init__(self, pool: RegionPool, history: RegionPool | None, seasons: bool) -> None:
        self.pool, self.history = pool, history if seasons else None
        self._features, self.support = _features(pool, [history.curve] if history else [], seasons)
        self._older = _features(history, [pool.curve], seasons)[0] if self.history and history else []
        self._sizes = TREND, len(pool.shared_features()), len(self._features)
        self.weights = pool.reliability / len(pool.logs) * (np.arange(len(pool.days)) >= WARM_UP)
        folds = np.array_split(np.arange(len(pool.days)), np.clip(len(pool.days) // FOLD_WEEKS, *FOLDS))
        self._folds = [slice(each[0], each[-1] + 1) for each in folds]
        self._fold_of = np.arange(len(folds)).repeat([len(each) for each in folds])

    def at(self, horizon: int) -> HorizonFit:
        features, coming = _stacked(self._features, self.pool, horizon), self.pool.coming(horizon)
        weights, fold_of, folds = self.weights * ~np.isnan(coming), self._fold_of, self._folds
        parts = [(features, np.nan_to_num(coming), weights, folds)]
        if history := self.history:
            older = history.coming(horizon)
            weight = 1.0 * ~np.isnan(older + history.curve.growth)
            parts.append((_stacked(self._older, history, horizon), np.nan_to_num(older), weight, [slice(None)]))
        sums = _robust_sums(parts)
        growth, errors = np.empty((2, len(self._sizes), *coming.shape))
        for model, size in enumerate(self._sizes):
            # Only seasons may learn from the history: what it teaches of the trend is then part of their gain.
            own = sums if model == len(self._sizes) - 1 else sums[: len(folds)]
            total, used = own.sum(axis=0), features[..., :size]
            without = np.concatenate([total - own[: len(folds)], total[None]])  # each fold, and then none
            coefficients = np.linalg.solve(_ridged(without, size), without[:, :size, -1:])[..., 0]
            growth[model] = np.einsum("rtf,f->rt", used, coefficients[-1])
            errors[model] = coming - np.einsum("rtf,tf->rt", used, coefficients[fold_of])
        # Weeks unlike any before can send a linear model anywhere, so it foretells no growth beyond what it has seen.
        seen = np.concatenate([target.ravel() for _, target, *_ in parts])
        return HorizonFit(growth.clip(seen.min(), seen.max()), np.where(weights > 0, errors, np.nan))


def _features(pool: RegionPool, others: Sequence[Curve], seasons: bool) -> tuple[list[Doubles], Doubles]:
    seasonal, support = pool.seasonal_features(others) if seasons else ({}, np.zeros(len(pool.days)))
    return [np.nan_to_num(each) for each in (pool.shared_features() | seasonal).values()], support


def _stacked(features: Sequence[Doubles], pool: RegionPool, horizon: int) -> Doubles:
    """[region, week, feature]"""
    stacked = np.empty((*pool.logs.shape, len(features)))
    for place, each in enumerate(features):
        stacked[..., place] = each[horizon] if each.ndim == 3 else each
    return stacked


def _robust_sums(parts: Sequence[tuple[Doubles, Doubles, Doubles, Sequence[slice]]]) -> Doubles:
    """[fold, feature, feature or target]: the normal equations, with Huber's weights from a first fit.

    Each part has features, a target, weights, and the weeks of its folds.
    """
    joined = [np.concatenate([features, target[..., None]], axis=-1) for features, target, *_ in parts]

    def sums(factors: Sequence[Doubles | float], by_fold: bool) -> Doubles:
        found = []
        for (features, _, weights, folds), both, factor in zip(parts, joined, factors, strict=True):
            weighted = features * (weights * factor)[..., None]
            for fold in folds if by_fold else [slice(None)]:
                found.append(np.einsum("rtf,rtg->fg", weighted[:, fold], both[:, fold]))
        return np.array(found)

    first = sums([1.0] * len(parts), by_fold=False).sum(axis=0)
    coefficients = np.linalg.solve(_ridged(first, len(first)), first[:, -1])
    errors = [np.abs(target - np.einsum("rtf,f->rt", features, coefficients)) for features, target, *_ in parts]
    squares = sum(float((part[2] * each**2).sum()) for part, each in zip(parts, errors, strict=True))
    limit = tuning.HUBER * np.sqrt(squares / (sum(float(part[2].sum()) for part in parts) + 1e-9)) + 1e-9
    return sums([limit / np.maximum(each, limit) for each in errors], by_fold=True)


def _ridged(sums: Doubles, size: int) -> Doubles:
    return np.asarray(sums[..., :size, :size] + tuning.RIDGE * np.eye(size))
