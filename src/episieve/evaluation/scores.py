"""The weighted interval score, and the persistence forecast that a model has to beat."""

import numpy as np
import pandas as pd

from episieve.forecasting.paths import LEVELS
from episieve.maths.arrays import Doubles

BASELINE_MEMORY = 365  # days of past changes behind the baseline's spread


def weighted_interval_score(observed: Doubles, quantiles: Doubles, levels: Doubles = LEVELS) -> Doubles:
    """The forecast hubs' score of `quantiles[row, level]`: twice the mean pinball loss. Less is better."""
    errors = observed[:, None] - quantiles
    scores: Doubles = 2 * np.maximum(levels * errors, (levels - 1) * errors).mean(axis=1)
    return scores


def score_means(rows: pd.DataFrame) -> dict[str, float | None]:
    """An interval holds its ends, so with few cases it covers more than its level says."""
    observed, score, baseline = rows["observed"], rows["wis"].mean(), rows["baseline_wis"].mean()
    means = {
        "coverage_50": observed.between(rows["q25"], rows["q75"]).mean(),
        "coverage_90": observed.between(rows["q05"], rows["q95"]).mean(),
        "wis": score,
        "baseline_wis": baseline,
        "relative_wis": score / baseline if baseline > 0 else np.nan,
    }
    return {name: None if np.isnan(value) else float(f"{value:.6g}") for name, value in means.items()}


def persistence(past: Doubles, days: int, horizon: int) -> Doubles:
    """Quantiles of the cases in the `days` that end `horizon` days after `past`, which has NaN for unknown days.

    The median repeats the latest such total, or the latest on the same weekday if that has done better so far:
    a baseline that a weekday pattern defeats would flatter the model. The spread is that of its past errors.
    """
    recent = past[-BASELINE_MEMORY - horizon - days :]
    totals = np.convolve(recent, np.ones(days), "valid") if recent.size >= days else np.empty(0)
    candidates = []
    for lag, step in (horizon, 1), (-(-horizon // 7) * 7, 7):
        repeated = _known(totals[::-1][lag - horizon :: step])
        if repeated.size:
            errors = np.sort(_known(np.abs(totals[lag:] - totals[:-lag])))
            candidates.append((errors.mean() if errors.size else np.inf, repeated[0], errors))
    if not candidates:  # no whole stretch of `days` is known yet
        return np.full(LEVELS.size, days * _known(past)[-1])
    _, median, errors = min(candidates, key=lambda candidate: candidate[0])
    both_ways = np.r_[-errors[::-1], 0.0, errors]
    quantiles: Doubles = median + np.interp(LEVELS * (both_ways.size - 1), np.arange(both_ways.size), both_ways)
    return quantiles.clip(0)


def _known(values: Doubles) -> Doubles:
    return values[~np.isnan(values)]
