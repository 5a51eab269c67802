"""Joint sample paths of future reports, from the posterior of parameters and states."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from episieve.data.series.reports import SeriesKey
from episieve.errors import InputError
from episieve.forecasting.future import run_on
from episieve.forecasting.guided import JOINT_WEEKS, guided_totals, joint_order, week_totals, with_totals
from episieve.forecasting.secondary import SecondaryPaths
from episieve.guidance.guide import Guidance
from episieve.inference.fit import SeriesFit
from episieve.inference.fold import Checkpoint, Fold
from episieve.limits import MAX_HORIZON, MAX_PATHS
from episieve.maths.arrays import Doubles, Integers, arranged
from episieve.maths.keyed import generator, make_key, split
from episieve.model.parts.events import Events, start_day
from episieve.nowcasting.nowcast import SeriesNowcast
from episieve.options.checked import check_size
from episieve.options.settings import Event
from episieve.options.units import Unit
from episieve.text.days import day_text

LEVELS = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99].round(3)
PATHS = 4000
GROUP_SIZE = 16  # paths that share their parameters
EVENT_DAYS = 21  # after which the counts show an event as well as the filter knows it
SATURDAY = 2  # modulo 7: day 0, 1970-01-01, was a Thursday


@dataclass(frozen=True, eq=False)
class Paths:
    """One region's forecast. Sums over days must be taken path by path, before any quantile."""

    key: SeriesKey
    dated: bool
    origin: int  # the last day of data
    daily: Doubles  # [day after the origin, path]
    week_end: int  # the last day of a week, modulo 7
    known: float | Doubles  # cases so far in the week that holds the day after the origin
    nowcast: SeriesNowcast | None = None  # with a path for each of these
    unit: Unit = Unit.COUNT  # of the file. The paths are in the model's
    secondary: Mapping[str, "Paths"] = field(default_factory=dict)  # by column, joint with these

    @property
    def days(self) -> Integers:
        return self.origin + 1 + np.arange(len(self.daily))

    @property
    def week_ends(self) -> Integers:
        return np.compress(self.days % 7 == self.week_end, self.days)

    @property
    def weekly(self) -> Doubles:
        """[week, path]: every week that ends within the horizon, with the days already reported as reported."""
        known = self.known + self.beyond_expected(self.origin - (self.origin - self.week_end) % 7 + 1, self.origin)
        totals: Doubles = known + self.daily.cumsum(axis=0)[self.week_ends - self.origin - 1]
        return np.diff(totals, axis=0, prepend=0.0).clip(0)  # a correction can outweigh the rest of its week

    @cached_property
    def by_period(self) -> dict[str, Doubles]:
        """The days and the weeks in the file's unit."""
        return {"day": self.unit.from_counts(self.daily), "week": self.unit.from_counts(self.weekly, 7)}

    def beyond_expected(self, first: int, last: int) -> Doubles | float:
        """By how much each path's nowcast of those days exceeds the expected counts, which the fitted series holds."""
        if (nowcast := self.nowcast) is None:
            return 0.0
        shares = nowcast.shares_within(first, min(last, self.origin)) * (nowcast.reported >= 0)
        return np.asarray((shares[:, None] * (nowcast.paths - nowcast.expected[:, None])).sum(axis=0).round())


def quantiles(paths: Doubles, levels: Sequence[float] | Doubles = LEVELS) -> Doubles:
    """[row, level] from [row, path]. Each is a path's own value, so counts stay whole."""
    places = np.ceil(np.round(np.asarray(levels) * paths.shape[1], 9)).astype(int) - 1
    return np.sort(paths, axis=1)[:, places.clip(0)]


def paths_of(fit: SeriesFit, horizon: int, paths: int = PATHS, changes: Sequence[Event] = ()) -> Paths:
    return draw_paths(fit.fold, fit.checkpoints[-1], horizon, paths, changes, fit.guidance)


def takes_guidance(fold: Fold) -> bool:
    """Not if the filter knows more than the counts do: of an event, or from later readings. Nor the paper's model."""
    model, timeline = fold.model, fold.timeline
    recent = timeline.last_day - EVENT_DAYS - model.cases.lag
    foreseen = any(start_day(each, model.dated) + each.ramp > recent for each in model.settings.events)
    return model.cases.takes_guidance and not foreseen and timeline.last_day == timeline.series.day[-1]


def draw_paths(
    fold: Fold,
    checkpoint: Checkpoint,
    horizon: int,
    paths: int = PATHS,
    changes: Sequence[Event] = (),
    guidance: Guidance | None = None,
) -> Paths:
    """Forecast from a checkpoint, using no later day. `changes` make it a scenario, on the same random numbers."""
    check_size("horizon", horizon, MAX_HORIZON)
    check_size("paths", paths, MAX_PATHS)
    model, timeline = fold.model, fold.timeline
    origin = timeline.first_day + checkpoint.days - 1
    for change in changes:
        if not origin < start_day(change, model.dated) <= origin + horizon:
            raise InputError(
                f"A scenario's change from {change.start} must start within the forecast, "
                f"{day_text(origin + 1, model.dated)} to {day_text(origin + horizon, model.dated)}. "
                "Give an earlier change as an event of the fit, and a later one a longer --horizon."
            )
    counts, spans = timeline.counts[: checkpoint.days], timeline.spans[: checkpoint.days].astype(int)
    span, week_end = _rhythm(fold, counts, spans)

    names, nowcast = (*fold.names, "forecast", origin), timeline.nowcast
    # Particles and nowcast paths both lie in the order of the versions. Shuffled, any few paths are a fair sample.
    order = generator(*names, "order").permutation(paths) if nowcast or guidance else np.arange(paths)
    run = partial(_coming_days, fold, checkpoint, span, paths)
    followers = {
        stream.name: SecondaryPaths(stream, relation, origin, paths, generator(*names, "secondary", stream.name))
        for stream, relation in zip(model.secondary, checkpoint.relations, strict=True)
        if relation.beliefs
    }
    moves = None
    if guidance is None:
        daily = np.array([reported for reported, _ in islice(run(changes, followers), horizon)])
    else:
        days = 7 * max(-(-horizon // 7), JOINT_WEEKS if guidance.regions > 1 else 1)
        if followers:  # one that comes before the main series takes the guidance of later weeks
            days += 7 * math.ceil((model.settings.delay + 3) / 7)
        ties, offsets = generator(*names, "guidance").random((2, paths))
        unchanged = islice(run((), {} if changes else followers), days)
        daily, expected = np.stack([(each, mean()) for each, mean in unchanged], axis=1)
        totals = guided_totals(week_totals(daily), guidance, ties)
        moves = np.log1p(totals) - np.log1p(week_totals(daily))
        order = joint_order(totals, guidance, *fold.names, origin) if guidance.regions > 1 else order
        if changes:  # they move the guided totals by as much as they move the filter's expected cases
            daily, changed = np.stack([(each, mean()) for each, mean in islice(run(changes, followers), days)], axis=1)
            totals = np.round(totals * (week_totals(changed) + 1e-3) / (week_totals(expected) + 1e-3))
        daily = with_totals(daily, totals.clip(max=np.floor(model.rates.population)), offsets)[:horizon]
    known = _reported_since(counts, spans, (origin - week_end) % 7, checkpoint.habits.level)
    if nowcast:
        nowcast = replace(nowcast, paths=nowcast.paths[:, (2 * order + 1) * nowcast.paths.shape[1] // (2 * paths)])
    series, main = timeline.series, daily.take(order, axis=1)
    secondary = {name: _secondary(fold, origin, name, each, horizon, moves, order) for name, each in followers.items()}
    return Paths(series.key, model.dated, origin, main, week_end, known, nowcast, series.unit, secondary)


def _secondary(
    fold: Fold, origin: int, name: str, follower: SecondaryPaths, horizon: int, moves: Doubles | None, order: Integers
) -> Paths:
    series, rows = (
        fold.timeline.secondary[name],
        fold.timeline.secondary_rows[name][: origin - fold.timeline.first_day + 1],
    )
    counts, spans = rows[:, 1], rows[:, 0].astype(int)
    span, week_end = _rhythm(fold, counts, spans)
    daily = follower.daily(horizon, span, week_end, moves, fold.model.settings.delay).take(order, axis=1)
    known = _reported_since(counts, spans, (origin - week_end) % 7, follower.today().take(order))
    return Paths(series.key, series.dated, origin, daily, week_end, known, unit=series.unit)


def _rhythm(fold: Fold, counts: Doubles, spans: Integers) -> tuple[int, int]:
    """The days that a coming report covers, and the last day of a week, modulo 7."""
    reports = np.flatnonzero(~np.isnan(counts))
    span = int(np.sort(spans[reports[-3:]])[min(reports.size, 3) // 2]) if reports.size else 1
    return span, (fold.timeline.first_day + int(reports[-1])) % 7 if span == 7 else SATURDAY if fold.model.dated else 0


def _coming_days(
    fold: Fold,
    checkpoint: Checkpoint,
    span: int,
    paths: int,
    changes: Sequence[Event],
    followers: Mapping[str, SecondaryPaths],
) -> Iterator[tuple[Doubles, Callable[[], Doubles]]]:
    """Each day's reports, and a call that gives its expected cases until the next is drawn."""
    origin, model = fold.timeline.first_day + checkpoint.days - 1, fold.model.with_events(changes)
    particles = checkpoint.particles.compact(model.settings.particles[0])  # as a fit keeps them
    cloud = particles.sample(-(-paths // GROUP_SIZE), GROUP_SIZE)
    block = model.block(cloud._replace(states=arranged(cloud.states, 0, fold.model.rows, model.rows, 0.0)))
    if changes and model.cases.lag < 0:  # then the particles have already moved on to the first day
        keys = split(make_key(*fold.names, "first change", origin), len(cloud.parameters))
        Events(changes, model.dated).push(block, origin + 1, keys)
    for part in model.parts:
        part.widen(block)
    names = (*fold.names, "forecast", origin)
    for follower in followers.values():
        follower.follow(block)
    for reported in run_on(model, block, checkpoint.habits, origin, span, model.cases.in_a_forecast, *names):
        for follower in followers.values():
            follower.follow(block)
        yield reported.ravel()[:paths], lambda: model.cases.expected(block).ravel()[:paths].copy()


def _reported_since(counts: Doubles, spans: Integers, days: int, level: float | Doubles) -> float | Doubles:
    """The cases of the last `days`. A longer report gives its share, and a missing one counts at the fitted level."""
    total: float | Doubles = 0.0
    for back in range(min(days, len(counts))):
        count, span = counts[-1 - back], spans[-1 - back]
        if covered := min(span, days - back):
            total = total + covered * (level if np.isnan(count) else count / span)
    return np.round(total)
