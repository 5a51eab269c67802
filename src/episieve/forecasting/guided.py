"""Move a forecast's paths towards their guidance, each keeping its place among the others."""

from functools import cache

import numpy as np

from episieve.guidance import tuning
from episieve.guidance.guide import TESTED, Guidance
from episieve.limits import MAX_COUNT
from episieve.maths.arrays import Doubles, Integers
from episieve.maths.keyed import generator

JOINT_WEEKS = 3  # by whose totals the paths of a pool's regions are paired


def week_totals(daily: Doubles) -> Doubles:
    return np.asarray(daily.reshape(-1, 7, daily.shape[1]).sum(axis=1))


def guided_totals(totals: Doubles, guidance: Guidance, ties: Doubles) -> Doubles:
    """[week, path], from the filter's. Paths with the same total are ordered by `ties`."""
    logs, weeks = np.log1p(totals), np.arange(1, len(totals) + 1)
    centres, spreads = (np.interp(weeks, guidance.horizons, each) for each in (guidance.centres, guidance.spreads))
    ranks = np.lexsort((np.broadcast_to(ties, totals.shape), totals)).argsort(axis=1)
    theirs = centres[:, None] + tuning.WIDENING * spreads[:, None] * _student(totals.shape[1])[ranks]
    # Months ahead most of the spread is the season's timing, which can put a week far below the peak but not far above.
    ceiling = np.maximum(guidance.record + np.log(tuning.RECORD), centres + spreads)[:, None]
    theirs -= guidance.seasons * tuning.DAMPING * (theirs - ceiling).clip(0)
    fading = np.exp(-(weeks - TESTED).clip(0) / tuning.FILTER_WEEKS)[:, None]
    coming_in = (weeks[:, None] / tuning.DAILY_WEEKS).clip(max=1) if guidance.daily else 1.0
    moves = guidance.trust * coming_in * (1 - tuning.FILTER_SHARE * fading) * (theirs - logs)
    moved = logs + moves[weeks.clip(max=guidance.horizons[-1]) - 1]  # beyond its reach, the filter carries on
    return np.asarray(np.expm1(moved.clip(0, np.log(MAX_COUNT))).round())


def with_totals(daily: Doubles, totals: Doubles, offsets: Doubles) -> Doubles:
    """Whole counts with those weekly totals. What a week gains is spread as the cases of all paths are."""
    days, old = daily.reshape(len(totals), 7, -1), week_totals(daily)
    pattern = (days / (old[:, None] + 1)).mean(axis=2, keepdims=True) + 1e-9
    weights = days + pattern / pattern.sum(axis=1, keepdims=True) * ((totals - old).clip(0)[:, None] + 1e-9)
    slopes = np.diff(np.median(np.log1p(totals) - np.log1p(old), axis=1), prepend=0.0)
    shares = (weights * np.exp(slopes[:, None, None] * np.arange(7)[:, None] / 7)).cumsum(axis=1)
    running = np.floor(shares / shares[:, -1:] * totals[:, None] + offsets)
    return np.asarray(np.diff(running, axis=1, prepend=0.0).reshape(daily.shape))


def joint_order(totals: Doubles, guidance: Guidance, seed: int, region: str, origin: int) -> Integers:
    """Of the paths, so that those of one number are high or low together in a pool's regions, as their errors were."""
    common, own = (
        generator(seed, name, purpose, origin).standard_normal(totals.shape[1])
        for name, purpose in ((guidance.pool, "common error"), (region, "own error"))
    )
    wanted = guidance.loading * common + np.sqrt(1 - guidance.loading**2) * own
    return np.asarray(np.log1p(totals[:JOINT_WEEKS]).sum(axis=0).argsort(kind="stable")[wanted.argsort().argsort()])


@cache
def _student(count: int) -> Doubles:
    """Evenly spaced quantiles of Student's t, with a mean absolute value of 1."""
    grid = np.sinh(np.linspace(-4, 4, 4000))
    weights = (1 + grid**2 / tuning.TAIL) ** (-(tuning.TAIL + 1) / 2) * np.gradient(grid)
    below = (np.cumsum(weights) - weights / 2) / weights.sum()
    levels = (np.arange(count) + 0.5) / count
    return np.asarray(np.interp(levels, below, grid) / np.average(np.abs(grid), weights=weights))
