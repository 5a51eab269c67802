"""The pool stage: with --pool, the regions exchange their weekly totals before any is fitted."""

from dataclasses import replace
from typing import NamedTuple

from episieve.execution.jobs import Failure
from episieve.execution.machine import Machine
from episieve.guidance.guide import Guidance
from episieve.guidance.weeks import weeks_of
from episieve.nowcasting.nowcast import Nowcaster, RegionNowcast
from episieve.runs.request import Request


class Pooled(NamedTuple):
    nowcast: RegionNowcast | None
    guidance: Guidance | None


def pool_each(request: Request, nowcasters: dict[str, Nowcaster], machine: Machine) -> dict[str, Pooled]:
    """A region whose nowcast fails is left out, and fails again in its fit."""
    series, seed = request.cases.series, request.settings.seed
    if not request.cases.options.pool or len(series) < 2:
        return {}
    found: dict[str, RegionNowcast | Failure | None] = dict.fromkeys(series)
    if names := [name for name, each in nowcasters.items() if each.may_nowcast]:
        found |= replace(machine, progress=None).run(_nowcast, names, lambda name: (nowcasters[name], seed))
    nowcasts = {name: each for name, each in found.items() if not isinstance(each, Failure)}
    weeks = {name: weeks_of(each.series if each else series[name]) for name, each in nowcasts.items()}
    guidance = request.guide(weeks)
    return {name: Pooled(each, guidance.get(name)) for name, each in nowcasts.items()}


def _nowcast(nowcaster: Nowcaster, seed: int, threads: int) -> RegionNowcast | None:
    return nowcaster.nowcast(seed)
