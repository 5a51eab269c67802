"""The fit of one region: fold the filter over its days, keep the summaries, and smooth Rt."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from episieve.data.series.reports import CaseSeries, SeriesKey
from episieve.errors import InputError
from episieve.guidance.guide import Guidance
from episieve.inference.fold import Checkpoint, Fold
from episieve.inference.record import Diagnostics, Record, variables_of
from episieve.inference.timeline import FIRST_WEEK, Evidence, Secondary, Timeline
from episieve.limits import MAX_DAYS
from episieve.maths.arrays import Doubles, Singles
from episieve.model.assembly import Model
from episieve.nowcasting.nowcast import SeriesNowcast
from episieve.options.settings import Settings
from episieve.smc.summary import STATISTICS

CHECKPOINT_DAYS = 64  # a revision redoes the days since a multiple of this, or else all


@dataclass(frozen=True, eq=False)
class SeriesFit:
    timeline: Timeline
    settings: Settings  # with this region's population
    estimates: Singles  # [day, variable, statistic]
    diagnostics: Doubles  # [day, field of Diagnostics]
    checkpoints: tuple[Checkpoint, ...]  # oldest first; the last is the posterior after the last day
    guidance: Guidance | None = None  # for its forecasts

    @property
    def key(self) -> SeriesKey:
        return self.timeline.series.key

    @cached_property
    def fold(self) -> Fold:
        timeline = self.timeline
        return prepare(timeline.series, self.settings, timeline.evidence, timeline.nowcast, timeline.secondary)

    @property
    def variables(self) -> tuple[str, ...]:
        return variables_of(self.fold.model)

    def estimate(self, variable: str, statistic: str = "q50") -> Singles:
        return self.estimates[:, self.variables.index(variable), STATISTICS.index(statistic)]

    def diagnostic(self, field: str) -> Doubles:
        return self.diagnostics[:, Diagnostics._fields.index(field)]


def prepare(
    series: CaseSeries,
    settings: Settings,
    evidence: Evidence | None = None,
    nowcast: SeriesNowcast | None = None,
    secondary: Secondary | None = None,
) -> Fold:
    """Check that the model suits the series."""
    evidence = evidence or {}
    if settings.population is None and series.population is not None:
        settings = settings.changed(population=series.population)
    if not np.any(series.count >= 0):
        raise InputError(f"Region {series.key.name} has no count to fit: check --start, --end and --cases-column.")
    timeline = Timeline.of(series, evidence, nowcast, secondary)
    model = Model(settings, series.dated, list(evidence), timeline.units)
    model.cases.check(several_days=bool(np.any(series.span > 1)), imported=series.imported is not None)
    return Fold(model, timeline)


def fit_series(
    series: CaseSeries,
    settings: Settings,
    evidence: Evidence | None = None,
    nowcast: SeriesNowcast | None = None,
    secondary: Secondary | None = None,
    *,
    earlier: SeriesFit | None = None,
    threads: int = 1,
    on_day: Callable[[Checkpoint], None] = lambda _: None,
) -> SeriesFit:
    """Fit one region. An `earlier` fit of it saves the days that have not changed; the result is the same."""
    fold = prepare(series, settings, evidence, nowcast, secondary)
    kept = _usable_checkpoints(earlier, fold) if earlier else []
    start = kept[-1] if kept else fold.start()
    record = Record(fold, start)
    if earlier and kept:
        record.estimates[: start.days] = earlier.estimates[: start.days]
        record.diagnostics[: start.days] = earlier.diagnostics[: start.days]

    # An update restarts from a checkpoint that lies a smoothing lag back, so no genealogy has to be saved.
    # The next edition will change the incomplete reports.
    complete = max(nowcast.days[0] - nowcast.step - fold.timeline.first_day, 0) if nowcast else MAX_DAYS
    settled = min(len(fold.timeline), complete) - fold.model.cases.smoothing_lag
    wanted = {(settled - 1) // CHECKPOINT_DAYS * CHECKPOINT_DAYS, settled}
    checkpoints, groups = [each for each in kept if each.days in wanted], settings.particles[0]
    for checkpoint, result in fold.run(start, threads):
        record.add(checkpoint, result)
        if checkpoint.days == len(fold.timeline):  # only forecasts start from it
            checkpoints.append(checkpoint._replace(particles=checkpoint.particles.compact(groups)))
        elif checkpoint.days in wanted and len(checkpoint.particles.inner) == groups:  # else it is large
            checkpoints.append(checkpoint)
        on_day(checkpoint)
    record.smooth_last_days()
    return SeriesFit(fold.timeline, fold.model.settings, record.estimates, record.diagnostics, tuple(checkpoints))


def _usable_checkpoints(earlier: SeriesFit, fold: Fold) -> list[Checkpoint]:
    """Those from which every smoothed Rt that a changed day touches is worked out again."""
    shared = fold.timeline.shared_days(earlier.timeline)
    if shared < FIRST_WEEK or earlier.settings != fold.model.settings:
        return []
    return [each for each in earlier.checkpoints if each.days <= shared - fold.model.cases.smoothing_lag]
