"""The fit stage: a request's regions over the workers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from episieve import __version__
from episieve.data.series.reports import CaseSeries
from episieve.errors import InputError
from episieve.execution.jobs import Failure, raise_if_all_failed
from episieve.execution.machine import Machine
from episieve.inference.region import RegionFit, fit_region
from episieve.inference.timeline import Evidence, Timeline
from episieve.nowcasting.nowcast import Nowcaster
from episieve.options.keywords import Progress
from episieve.options.settings import Settings
from episieve.runs.request import Request
from episieve.runs.run import Run
from episieve.stages.summary import region_summary
from episieve.storage.state import PackedRegion, portable, unpacked

Product = TypeVar("Product")


def fit_each(
    request: Request, earlier: Run | None, finish: Callable[[RegionFit], Product], machine: Machine
) -> Iterator[tuple[str, Product | Failure]]:
    """`finish` turns a fit into what is kept of it, in the worker. If every region fails, that is an error."""
    series, nowcasters = request.cases.series, Nowcaster.for_each(request.cases)
    # Another version's particles would not give what a fresh fit gives.
    known = earlier.regions if earlier and earlier.version == __version__ else {}
    progress = None
    if len(series) == 1 and machine.scheduler is None:  # then it counts days
        progress, machine = machine.progress, replace(machine, progress=None)

    def job(name: str) -> tuple[Any, ...]:
        start = portable(known, name) if name in known else None
        return series[name], request.settings, request.evidence.get(name, {}), nowcasters[name], start

    failures = {}
    for name, result in machine.run(partial(_fit_one, finish, progress), series, job):
        if isinstance(result, Failure):
            failures[name] = result
        yield name, result
    raise_if_all_failed(failures, len(series))
    yield from ((name, Failure(InputError(reason))) for name, reason in request.cases.left_out.items())


def fit_in_memory(request: Request, earlier: Run | None, machine: Machine) -> Run:
    regions, summaries = {}, {}
    for name, result in fit_each(request, earlier, _with_summary, machine):
        if isinstance(result, Failure):
            summaries[name] = result.summary
        else:
            regions[name], summaries[name] = result
    return Run(request, regions, summaries)


def _fit_one(
    finish: Callable[[RegionFit], Product],
    progress: Progress | None,
    series: CaseSeries,
    settings: Settings,
    evidence: Evidence,
    nowcaster: Nowcaster,
    start: RegionFit | PackedRegion | None,
    threads: int,
) -> Product:
    earlier, nowcast = unpacked(start) if start else None, nowcaster.nowcast(settings.seed)
    days = len(Timeline.of(series, evidence, nowcast))
    if earlier:  # the horizon plays no part in filtering
        earlier = replace(earlier, settings=earlier.settings.model_copy(update={"horizon": settings.horizon}))

    def on_day(checkpoint: Any) -> None:
        if progress:
            progress(checkpoint.days, days)

    return finish(fit_region(series, settings, evidence, nowcast, earlier=earlier, threads=threads, on_day=on_day))


def _with_summary(fit: RegionFit) -> tuple[RegionFit, dict[str, Any]]:
    return replace(fit), region_summary(fit)  # the copy leaves the cached model behind
