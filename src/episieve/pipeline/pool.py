"""The pool stage: with --pool, the regions exchange their weekly totals before any is fitted."""

from dataclasses import replace
from typing import NamedTuple

from episieve.execution.jobs import Failure
from episieve.execution.machine import Machine
from episieve.guidance.guide import Guidance
from episieve.guidance.weeks import weeks_of
from episieve.inputs.request import Request
from episieve.nowcasting.nowcast import Nowcaster, SeriesNowcast


class Pooled(NamedTuple):
    nowcast: SeriesNowcast | None
    guidance: Guidance | None


def pool_each(request: Request, nowcasters: dict[str, Nowcaster], machine: Machine) -> dict[str, Pooled]:
    """A region whose nowcast fails is left out, and fails again in its fit."""
    series, seed = request.cases.series, request.settings.seed
    if not request.cases.options.pool or len(series) < 2:
        return {}
    found: dict[str, SeriesNowcast | Failure | None] = dict.fromkeys(series)
    if names := [name for name, each in nowcasters.items() if each.may_nowcast]:
        found |= replace(machine, progress=None).run(_nowcast, names, lambda name: (nowcasters[name], seed))
    nowcasts = {name: each for name, each in found.items() if not isinstance(each, Failure)}
    weeks = {name: weeks_of(each.series if each else series[name]) for name, each in nowcasts.items()}
    guidance = request.guide(weeks)
    return {name: Pooled(each, guidance.get(name)) for name, each in nowcasts.items()}


def _nowcast(nowcaster: Nowcaster, seed: int, threads: int) -> SeriesNowcast | None:
    return nowcaster.nowcast(seed)
