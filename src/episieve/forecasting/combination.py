"""From several forecasters' weeks to one set of daily paths, joint with the nowcast and with the other series."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from episieve.errors import InputError
from episieve.forecasting.filter import filter_forecast
from episieve.forecasting.forecaster import Forecaster, WeeklyPaths
from episieve.forecasting.guided import guided_forecast
from episieve.forecasting.paths import PATHS, Paths, week_totals
from episieve.forecasting.reporting import report_schedule, reported_since
from episieve.forecasting.secondary import SecondaryPaths
from episieve.guidance.guide import Guidance
from episieve.inference.fit import SeriesFit
from episieve.limits import MAX_COUNT, MAX_HORIZON, MAX_PATHS
from episieve.maths.arrays import Doubles, Integers
from episieve.maths.keyed import generator
from episieve.model.parts.events import start_day
from episieve.options.checked import check_size
from episieve.options.settings import Event
from episieve.text.days import day_text

FORECASTERS: tuple[Forecaster, ...] = (guided_forecast,)  # beside the filter, which has the weight that they leave
JOINT_WEEKS = 3  # by whose totals the paths of a pool's regions are paired


def draw_paths(
    fit: SeriesFit,
    horizon: int,
    paths: int = PATHS,
    changes: Sequence[Event] = (),
    forecasters: Sequence[Forecaster] = FORECASTERS,
) -> Paths:
    """`changes` make it a scenario, on the same random numbers. A longer horizon changes no earlier day."""
    _check(fit, horizon, paths, changes)
    timeline, origin, pool = fit.timeline, fit.timeline.last_day, fit.guidance
    names, pool = (*fit.fold.names, "forecast", origin), pool if pool and pool.regions > 1 else None
    weeks = max(math.ceil(horizon / 7), JOINT_WEEKS if pool else 1)
    # A secondary series that leads the main one needs forecasts beyond the horizon.
    weeks += math.ceil((fit.settings.delay + 3) / 7) if timeline.secondary else 0
    others = [each for forecaster in forecasters if (each := forecaster(fit, weeks, paths))]
    own = filter_forecast(fit, weeks if others else math.ceil(horizon / 7), paths, () if others else changes)
    # The filter's paths are sorted by the nowcast draw that they started from. Shuffled, any few are a fair sample.
    order = generator(*names, "order").permutation(paths) if timeline.nowcast or others else np.arange(paths)
    daily, moves = own.daily, None
    if others:
        ties, offsets = generator(*names, "guidance").random((2, paths))
        totals = mixed(own, others, ties)
        moves = np.log1p(totals) - own.logs
        order = joint_order(totals, pool, *fit.fold.names, origin) if pool else order
        if changes:  # they move the combined totals by the factor by which they move the filter's expected cases
            unchanged, own = own, filter_forecast(fit, weeks, paths, changes)
            totals = np.round(totals * (own.expected + 1e-3) / (unchanged.expected + 1e-3))
        daily = with_totals(own.daily, totals.clip(max=np.floor(fit.fold.model.rates.population)), offsets)

    _, week_end = report_schedule(timeline, timeline.table)
    known = reported_since(timeline.table, (origin - week_end) % 7, fit.checkpoints[-1].habits.level)
    if nowcast := timeline.nowcast:
        nowcast = replace(nowcast, paths=nowcast.paths[:, (2 * order + 1) * nowcast.paths.shape[1] // (2 * paths)])
    series, main = timeline.series, daily[:horizon].take(order, axis=1)
    secondary = {name: _secondary(fit, name, each, horizon, moves, order) for name, each in own.secondary.items()}
    return Paths(series.key, series.dated, origin, main, week_end, known, nowcast, series.unit, secondary)


def _check(fit: SeriesFit, horizon: int, paths: int, changes: Sequence[Event]) -> None:
    check_size("horizon", horizon, MAX_HORIZON)
    check_size("paths", paths, MAX_PATHS)
    origin, dated = fit.timeline.last_day, fit.timeline.series.dated
    for change in changes:
        if not origin < start_day(change, dated) <= origin + horizon:
            raise InputError(
                f"A scenario's change from {change.start} must start within the forecast, "
                f"{day_text(origin + 1, dated)} to {day_text(origin + horizon, dated)}. "
                "Give an earlier change as an event of the fit, and a later one a longer --horizon."
            )


def mixed(own: WeeklyPaths, others: Sequence[WeeklyPaths], ties: Doubles) -> Doubles:
    """[week, path]: totals whose quantiles are the weighted mean of all forecasters', on the log scale.

    Each of the filter's paths keeps its rank in each week, and so its course. Equal totals are ranked by `ties`.
    """
    ranks = np.lexsort((np.broadcast_to(ties, own.logs.shape), own.logs)).argsort(axis=1)
    logs = own.logs
    for each in others:
        reach = len(each.logs)
        moves = each.weights * (np.take_along_axis(np.sort(each.logs), ranks[:reach], axis=1) - own.logs[:reach])
        logs = logs + moves[np.arange(len(logs)).clip(max=reach - 1)]  # beyond its reach, the filter carries on
    return np.asarray(np.expm1(logs.clip(0, np.log(MAX_COUNT))).round())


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


def _secondary(
    fit: SeriesFit, name: str, drawn: SecondaryPaths, horizon: int, moves: Doubles | None, order: Integers
) -> Paths:
    series, rows, origin = fit.timeline.secondary[name], fit.timeline.secondary_rows[name], fit.timeline.last_day
    span, week_end = report_schedule(fit.timeline, rows)
    daily = drawn.daily(horizon, span, week_end, moves, fit.settings.delay).take(order, axis=1)
    known = reported_since(rows, (origin - week_end) % 7, drawn.today().take(order))
    return Paths(series.key, series.dated, origin, daily, week_end, known, unit=series.unit)
