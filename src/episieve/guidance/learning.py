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


class Lesson(NamedTuple):
    """Of one horizon. The first axis is the model: a region's own trend, with the pool's, and with seasons too."""

    growth: Doubles  # [model, region, week]: as predicted for each week
    errors: Doubles  # the same shape: of a regression that had not seen the week. NaN where nothing tests it
    novelty: Doubles  # [model, region]: the last week's leverage on a regression that has not seen the last months


class Lessons:
    def __init__(self, pool: RegionPool, history: RegionPool | None, seasons: bool) -> None:
        self.pool, self.history = pool, history if seasons else None
        self._features, self.support = _features(pool, [history.curve] if history else [], seasons)
        self._older = _features(history, [pool.curve], seasons)[0] if self.history and history else []
        #: How many there are to learn from.
        self.weeks = sum(each.telling_weeks for each in (pool, self.history) if each)
        self._sizes = TREND, len(pool.shared_features()), len(self._features)
        self.weights = pool.reliability / len(pool.logs) * (np.arange(len(pool.days)) >= WARM_UP)

    def at(self, horizon: int) -> Lesson:
        features, coming = _stacked(self._features, self.pool, horizon), self.pool.coming(horizon)
        weights, weeks = self.weights * ~np.isnan(coming), len(self.pool.days)
        folds = np.array_split(np.arange(weeks), np.clip(weeks // FOLD_WEEKS, *FOLDS))
        parts = [(features[:, fold], np.nan_to_num(coming[:, fold]), weights[:, fold]) for fold in folds]
        if history := self.history:
            older = history.coming(horizon)
            weight = 1.0 * ~np.isnan(older + history.curve.growth)
            parts.append((_stacked(self._older, history, horizon), np.nan_to_num(older), weight))
        sums = _robust_sums(parts)
        growth, errors = np.empty((2, len(self._sizes), *coming.shape))
        novelty = np.empty(growth.shape[:2])
        for model, size in enumerate(self._sizes):
            # Only seasons may learn from the history: what it teaches of the trend is then part of their gain.
            own = sums if model == len(self._sizes) - 1 else sums[: len(folds)]
            total = own.sum(axis=0)
            *unseen, whole = _solved(np.concatenate([total - own[: len(folds)], total[None]]), size)
            growth[model] = np.einsum("rtf,f->rt", features[..., :size], whole)
            now = features[:, -1, :size]
            novelty[model] = np.einsum(
                "rf,fg,rg->r", now, np.linalg.inv(_ridged(total - own[len(folds) - 1], size)), now
            )
            for fold, coefficients in zip(folds, unseen, strict=True):
                errors[model][:, fold] = coming[:, fold] - np.einsum(
                    "rtf,f->rt", features[:, fold, :size], coefficients
                )
        return Lesson(growth, np.where(weights > 0, errors, np.nan), novelty)


def _features(pool: RegionPool, others: Sequence[Curve], seasons: bool) -> tuple[list[Doubles], Doubles]:
    seasonal, support = pool.seasonal_features(others) if seasons else ({}, np.zeros(len(pool.days)))
    return [np.nan_to_num(each) for each in (pool.shared_features() | seasonal).values()], support


def _stacked(features: Sequence[Doubles], pool: RegionPool, horizon: int) -> Doubles:
    """[region, week, feature]"""
    own = [np.broadcast_to(each[horizon] if each.ndim == 3 else each, pool.logs.shape) for each in features]
    return np.stack(own, axis=-1)


def _robust_sums(parts: Sequence[tuple[Doubles, Doubles, Doubles]]) -> Doubles:
    """[part, feature, feature or target]: the normal equations, with Huber's weights from a first fit."""

    def sums(factors: Sequence[Doubles | float]) -> Doubles:
        found = []
        for (features, target, weights), factor in zip(parts, factors, strict=True):
            rows = features.reshape(target.size, -1)
            weighted = rows * (weights * factor).reshape(-1, 1)
            found.append(np.einsum("nf,ng->fg", weighted, np.column_stack([rows, target.ravel()])))
        return np.array(found)

    first = sums([1.0] * len(parts))
    coefficients = _solved(first.sum(axis=0, keepdims=True), first.shape[1])[0]
    errors = [np.abs(target - np.einsum("rtf,f->rt", features, coefficients)) for features, target, _ in parts]
    squares = sum(float((weights * each**2).sum()) for (*_, weights), each in zip(parts, errors, strict=True))
    limit = tuning.HUBER * np.sqrt(squares / (sum(float(weights.sum()) for *_, weights in parts) + 1e-9)) + 1e-9
    return sums([limit / np.maximum(each, limit) for each in errors])


def _solved(sums: Doubles, size: int) -> Doubles:
    """The coefficients of the first `size` features, for each set of normal equations."""
    return np.asarray(np.linalg.solve(_ridged(sums, size), sums[:, :size, -1:])[..., 0])


def _ridged(sums: Doubles, size: int) -> Doubles:
    return np.asarray(sums[..., :size, :size] + tuning.RIDGE * np.eye(size))
