"""What is kept of each day of the fold: posterior summaries, diagnostics, and Rt in hindsight."""

from functools import cache
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from episieve.inference.fold import Checkpoint, DayResult, Fold
from episieve.inference.present import present
from episieve.maths.arrays import Doubles, Singles
from episieve.maths.keyed import generator, make_key
from episieve.model.assembly import Model
from episieve.model.laws import over_range
from episieve.model.streams.ratio import standard_draws
from episieve.smc.smoothing import Genealogy
from episieve.smc.state import Cloud
from episieve.smc.summary import STATISTICS, summarise


class Diagnostics(NamedTuple):
    treatment: float
    log_likelihood: float
    pit: float
    ess_parameters: float
    ess_states: float
    chance_of_growth: float


@cache
def _draws(count: int) -> Doubles:
    """The same each day, for smooth bands. In order they are quicker to look up."""
    draws = standard_draws(count, generator("secondary estimates"))
    draws[0].sort()
    return draws


def variables_of(model: Model) -> tuple[str, ...]:
    return (*model.outputs, *model.prior.names, "rt_smoothed")


class Record:
    def __init__(self, fold: Fold, start: Checkpoint) -> None:
        self._before, self._behind = start, fold.model.cases.lag
        self._fold, self._lag, days = fold, fold.model.cases.smoothing_lag, len(fold.timeline)
        self._genealogy = Genealogy(self._lag, fold.model.cases.widens_hindsight)
        self._rt = fold.model.outputs.index("rt")
        self.estimates = np.empty((days, len(variables_of(fold.model)), len(STATISTICS)), np.float32)
        self.diagnostics = np.empty((days, len(Diagnostics._fields)))

    def add(self, checkpoint: Checkpoint, result: DayResult) -> None:
        today, particles, outcome = checkpoint.days - 1, checkpoint.particles, result.outcome
        key = make_key(*self._fold.names, "describe", self._fold.timeline.first_day + today)
        (cloud, self._crossed), self._before = present(self._fold, self._before, checkpoint), checkpoint
        values = self._fold.model.describe(cloud, key)
        self._add_secondary(cloud, checkpoint, values)
        values[self._rt] = self._doubted(values[self._rt])
        parameters = particles.parameters.take(particles.outer, axis=0).T.astype(np.float32, order="C")
        summarise(values, self.estimates[today, : len(values)])
        summarise(parameters, self.estimates[today, len(values) : -1])

        growing = np.count_nonzero(values[self._rt] > 1) / values.shape[1]
        effective = min(outcome.ess_parameters, self._fold.model.settings.particles[0])
        self.diagnostics[today] = Diagnostics(
            result.treatment, outcome.log_likelihood, result.pit, effective, outcome.ess_states, growing
        )
        self._genealogy.add(particles, outcome.trace)
        if self._genealogy.full and (day := today - self._lag - self._behind) >= 0:
            summarise(self._doubted(self._genealogy.oldest())[None], self.estimates[day, -1:])

    def _add_secondary(self, cloud: Cloud, checkpoint: Checkpoint, values: Singles) -> None:
        model, day = self._fold.model, self._fold.timeline.first_day + checkpoint.days - 1
        for stream, relation in zip(model.secondary, checkpoint.relations, strict=True):
            stream.estimate(
                model.block(cloud),
                relation,
                day,
                _draws(values.shape[1]),
                dict(zip(model.outputs, values, strict=True)),
            )

    def _doubted(self, rt: Singles) -> Singles:
        return over_range(rt, self._fold.model.settings)

    def smooth_last_days(self) -> None:
        """They have fewer later reports than the lag, and use those that there are."""
        self.estimates[-1, -1] = self.estimates[-1, self._rt]
        samples = chain(self._crossed[::-1], islice(self._genealogy.each_day(), self._behind < 0, None))
        for estimates, sample in zip(self.estimates[-2::-1], samples, strict=False):
            summarise(self._doubted(sample)[None], estimates[-1:])
