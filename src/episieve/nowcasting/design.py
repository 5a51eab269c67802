"""The model of a triangle: what its state holds, how that moves, and how it sets each cell's rate.

The log of a cell's rate adds its date's level, its date's lateness times the delay's rank, and effects of the
delay and the report date. Each incomplete date has a level and a lateness of its own in the state.
"""

from typing import NamedTuple

import numpy as np

from episieve.data.series.triangle import Triangle
from episieve.maths.arrays import Doubles, Integers
from episieve.nowcasting import tuning

LATENESS, LOAD, WEEKDAY = 2, 3, 4  # the places after the level and the slope. The weekday has seven
FINE, COARSE, WEEKLY = (0, 1, 2, 3, 5, 7, 10, 14, 21, 30, 45, 70), (0, 2, 7, 18), (0, 1, 2, 4, 9)  # knots, by column


class Design(NamedTuple):
    """The part of the state that all dates share. Two ring buffers follow it: the dates' levels and latenesses."""

    mean: Doubles  # at the start
    covariance: Doubles
    kept: Doubles  # the share of each place that lasts from one step to the next
    drift: Doubles  # the covariance that a step adds
    effects: Doubles  # [report date modulo 7, column, place]
    lateness: Doubles  # [column]
    date_variances: Doubles  # of a new date's level and lateness
    profile: slice  # the places of the lasting effects of the delay
    shocks: Integers  # the places that last one step


class _Effect(NamedTuple):
    covariance: Doubles
    drift: Doubles
    kept: float = 1.0
    on_cells: Doubles | None = None  # [column, place], or for each weekday


def design_of(triangle: Triangle, pool: Triangle | None) -> Design:
    """With a `pool`, the state is the region's difference from the pool's state."""
    pooled, coarse_knots = pool is not None, COARSE if triangle.step == 1 else (0, 1)
    step, width, stated = triangle.step, len(triangle.delays), triangle.stated is not None
    own = tuning.POOL_DIFFERENCE if pooled else 1.0
    profile_scale = tuning.STATED_ERROR if stated else own
    fine, fine_alike = _curve((*FINE, width - 2) if step > 1 else FINE, width, step)
    coarse, coarse_alike = _curve(coarse_knots, width, step)
    weekly, weekly_alike = _curve(WEEKLY, width, step, late=0.0)
    swing, shock, swing_kept = tuning.SWING**2 * coarse_alike, tuning.SHOCK**2, tuning.SWING_KEPT**step
    shock_alike = _curve(coarse_knots, width, step, late=0.0)[1]

    def single(deviation: float, drift: float, kept: float = 1.0) -> _Effect:
        return _Effect(np.array([[deviation**2]]), np.array([[drift**2 * step]]), kept**step)

    daily, learned = float(step == 1), float(not stated)
    profile_drift = step * learned * (own * tuning.PROFILE_DRIFT) ** 2
    effects = [
        single(tuning.FIRST_LEVEL, tuning.LEVEL_DRIFT),
        single(tuning.FIRST_SLOPE * step, own * tuning.SLOPE_DRIFT * step**0.9, tuning.SLOPE_KEPT),
        single(0.0, learned * tuning.LATENESS_DRIFT, tuning.LATENESS_KEPT),
        single(learned * own * tuning.LOAD, learned * own * tuning.LOAD / 17),
        *[single(daily * own * tuning.WEEKDAYS / 2, daily * own * tuning.WEEKDAY_DRIFT)] * 7,
        _Effect(fine_alike * profile_scale**2 * (0.1 if stated else 0.5), fine_alike * profile_drift, 1, fine),
        _Effect(swing * learned, swing * learned * (1 - swing_kept**2), swing_kept, coarse),
        _Effect(shock * shock_alike, shock * shock_alike * (tuning.STATED_ERROR if stated else 1), 0.0, coarse),
    ]
    for weekday in range(7 if daily and learned else 0):
        first, drift = ((own * each) ** 2 * weekly_alike for each in (tuning.WEEKDAYS, tuning.WEEKDAY_DRIFT))
        effects.append(_Effect(first, drift, 1.0, weekly * (np.arange(7) == weekday)[:, None, None]))

    ends = np.cumsum([len(each.drift) for each in effects])
    mean, kept = np.zeros((2, ends[-1]))
    (covariance, drift), on_cells = np.zeros((2, ends[-1], ends[-1])), np.zeros((7, width, ends[-1]))
    for effect, end in zip(effects, ends, strict=True):
        places = slice(end - len(effect.drift), end)
        covariance[places, places], drift[places, places], kept[places] = effect[:3]
        on_cells[..., places] = 0.0 if effect.on_cells is None else effect.on_cells
    profile = slice(WEEKDAY + 7, WEEKDAY + 7 + fine.shape[1])
    if not pooled:
        mean[profile] = _first_profile(triangle, fine)
    # A column's rank among the delays, so that lateness moves cases between columns and hardly changes their total.
    shares = 0.95 * _shares(pool or triangle) + 0.05 / width
    lateness = np.cumsum(shares) - shares / 2 - 0.5
    variances = np.array([tuning.DATE_NOISE, tuning.LATENESS_NOISE]) ** 2
    return Design(mean, covariance, kept, drift, on_cells, lateness, variances, profile, np.flatnonzero(kept == 0))


def _curve(knots: tuple[int, ...], width: int, step: int, late: float = tuning.LATE_DRIFT) -> tuple[Doubles, Doubles]:
    """A broken line over the columns: [column, knot], and the covariance of its knots."""
    columns = np.unique([*(knot for knot in knots if 0 <= knot < 0.85 * (width - 1) or knot == width - 2), width - 1])
    at, logs = np.log(np.arange(width) + 2), np.log(columns * step + 2)
    line = np.column_stack([np.interp(at, at[columns], each) for each in np.eye(len(columns))])
    size = 1 + late * (logs - logs[0]) / 3
    return line, np.exp(-np.abs(logs[:, None] - logs) / tuning.REACH) * np.outer(size, size)


def _shares(triangle: Triangle) -> Doubles:
    """Each column's share of all additions."""
    return np.diff(triangle.usual_shares(lambda change: change.clip(0)), prepend=0.0)


def _first_profile(triangle: Triangle, line: Doubles) -> Doubles:
    """The delay effects that the chain-ladder method gives, so that the first steps start near the truth."""
    shares = _shares(triangle)
    rare = 0.3 / (np.nansum(triangle.changes.clip(0)) + 10) if triangle.stated is None else 0.001
    return np.asarray(np.log((line * shares[:, None]).sum(axis=0) / line.sum(axis=0) + rare))
