"""Which regions have moved together. The work grows with their number, not with that of their pairs."""

from collections.abc import Iterator, Mapping

import numpy as np

from episieve.guidance import tuning
from episieve.guidance.features import reliability
from episieve.guidance.weeks import FEWEST_WEEKS, Weeks, earlier
from episieve.maths.arrays import Doubles, Integers, Mask


def pools_among(regions: Mapping[str, Weeks]) -> Iterator[tuple[list[str], Weeks]]:
    """Regions that end on the same day and have moved together. Each of the others is a pool of its own."""
    usable = {name: each for name, each in sorted(regions.items()) if _goes_on(each.counts)}
    for last_day in sorted({each.last_day for each in usable.values()}):
        left = [name for name, each in usable.items() if each.last_day == last_day]
        while len(left) > 1 and len(kept := _moving_together(_side_by_side(left, usable))) > 1:
            names = [left[index] for index in kept]
            yield names, Weeks(last_day, _side_by_side(names, usable))
            left = sorted(set(left) - set(names))
        yield from (([name], Weeks(last_day, usable[name].counts[None])) for name in left)


def _goes_on(counts: Doubles) -> bool:
    """Guidance takes the last weeks at their word. The filter knows of backlogs and of reports still to come."""
    if len(counts) < FEWEST_WEEKS or np.isnan(counts[-1]):
        return False
    before = counts[~np.isnan(counts)][-2:]
    return bool(np.ptp(np.log1p(before)) <= np.log(tuning.BREAK) + 3 / np.sqrt(before.mean() + 1))


def _side_by_side(names: list[str], regions: Mapping[str, Weeks]) -> Doubles:
    counts = np.full((len(names), max(len(regions[name].counts) for name in names)), np.nan)
    for row, name in zip(counts, names, strict=True):
        row[-len(regions[name].counts) :] = regions[name].counts
    return counts


def _moving_together(counts: Doubles) -> Integers:
    """Those whose growth over a month follows the mean of the others'. The worst leave first."""
    growth, weights = np.log1p(counts) - earlier(np.log1p(counts), 4), reliability(counts) + 0.02
    growth, weights, kept = np.nan_to_num(growth), weights * ~np.isnan(growth), np.arange(len(counts))
    while len(kept) > 1:
        if (fit := _following(growth[kept], weights[kept])).min() < 1:
            kept = kept[fit > np.median(fit[fit < 1])]
        elif (apart := _group_apart(growth[kept], weights[kept])) is not None:
            kept = kept[~apart]
        else:
            break
    return kept


def _following(growth: Doubles, weights: Doubles) -> Doubles:
    """At least 1 for a region that follows the others, both clearly and beyond chance."""
    total = weights.sum(axis=0) - weights
    others, weights = ((growth * weights).sum(axis=0) - growth * weights) / (total + 1e-9), weights * (total > 1e-9)
    product, squares, own_squares = ((weights * each).sum(axis=1) for each in (growth * others, others**2, growth**2))
    correlation = product / np.sqrt(squares * own_squares + 1e-12)
    months = np.count_nonzero(weights, axis=1) / 6  # about so many of them are independent
    score = np.arctanh(correlation.clip(-0.999, 0.999)) * np.sqrt(months) / tuning.LEAST_SCORE
    return np.asarray(np.minimum(score, product / (squares + 1e-12) / tuning.LEAST_LOADING))


def _group_apart(growth: Doubles, weights: Doubles) -> Mask | None:
    """Two unrelated groups, such as the hemispheres, both follow the mean of all. 2-means finds the smaller."""
    shapes = _unit(growth * np.sqrt(weights))
    likeness = np.einsum("rt,t->r", shapes, shapes.sum(axis=0))
    apart = likeness == likeness.min()
    for _ in range(5):
        apart = np.einsum("rt,t->r", shapes, _unit(shapes[apart].sum(axis=0)) - _unit(shapes[~apart].sum(axis=0))) > 0
    if not 1 < apart.sum() < len(apart) - 1:
        return None
    sums, totals = (
        np.array([each[apart].sum(axis=0), each[~apart].sum(axis=0)]) for each in (growth * weights, weights)
    )
    if _following(sums / (totals + 1e-9), totals).max() >= 1:
        return None
    return np.asarray(apart if 2 * apart.sum() <= len(apart) else ~apart)


def _unit(values: Doubles) -> Doubles:
    return np.asarray(values / np.sqrt((values**2).sum(axis=-1, keepdims=True) + 1e-12))
