"""The fit stage: a request's regions over the workers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from episieve import __version__
from episieve.answers.summary import series_summary
from episieve.data.series.reports import CaseSeries
from episieve.errors import InputError
from episieve.execution.jobs import Failure, raise_if_all_failed
from episieve.execution.machine import Machine
from episieve.forecasting.paths import takes_guidance
from episieve.guidance.guide import Guide
from episieve.guidance.weeks import weeks_of
from episieve.inference.fit import SeriesFit, fit_series
from episieve.inference.timeline import Evidence, Timeline
from episieve.inputs.request import Request
from episieve.nowcasting.nowcast import Nowcaster
from episieve.nowcasting.secondary import Secondaries
from episieve.options.keywords import Progress
from episieve.options.settings import Settings
from episieve.pipeline.pool import Pooled, pool_each
from episieve.storage.run import Run
from episieve.storage.state import PackedFit, portable, unpacked

Product = TypeVar("Product")


def fit_each(
    request: Request, earlier: Run | None, finish: Callable[[SeriesFit], Product], machine: Machine
) -> Iterator[tuple[str, Product | Failure]]:
    """`finish` turns a fit into what is kept of it, in the worker. If every region fails, that is an error."""
    with machine.keeping_processes() as kept:
        yield from _pool_and_fit(request, earlier, finish, kept)


def _pool_and_fit(
    request: Request, earlier: Run | None, finish: Callable[[SeriesFit], Product], machine: Machine
) -> Iterator[tuple[str, Product | Failure]]:
    series, nowcasters = request.cases.series, Nowcaster.for_each(request.cases)
    pooled, secondaries = pool_each(request, nowcasters, machine), Secondaries.for_each(request.cases)
    # Another version's particles would not give what a fresh fit gives.
    known = earlier.regions if earlier and earlier.version == __version__ else {}
    progress = None
    if len(series) == 1 and machine.scheduler is None:  # then it counts days
        progress, machine = machine.progress, replace(machine, progress=None)

    def job(name: str) -> tuple[Any, ...]:
        start = portable(known, name) if name in known else None
        evidence, nowcast = request.evidence.get(name, {}), pooled.get(name, nowcasters[name])
        return series[name], request.settings, evidence, secondaries[name], nowcast, start

    failures = {}
    for name, result in machine.run(partial(_fit_one, finish, request.guide, progress), series, job):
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
    finish: Callable[[SeriesFit], Product],
    guide: Guide,
    progress: Progress | None,
    series: CaseSeries,
    settings: Settings,
    evidence: Evidence,
    secondaries: Secondaries,
    known: Pooled | Nowcaster,
    start: SeriesFit | PackedFit | None,
    threads: int,
) -> Product:
    if isinstance(known, Nowcaster):
        nowcast = known.nowcast(settings.seed)
        known = Pooled(
            nowcast, guide({series.key.name: weeks_of(nowcast.series if nowcast else series)}).get(series.key.name)
        )
    earlier, (nowcast, guidance) = unpacked(start) if start else None, known
    secondary = secondaries.series(series, settings.seed)
    days = len(Timeline.of(series, evidence, nowcast, secondary))
    if earlier:  # the horizon plays no part in filtering
        earlier = replace(earlier, settings=earlier.settings.model_copy(update={"horizon": settings.horizon}))

    def on_day(checkpoint: Any) -> None:
        if progress:
            progress(checkpoint.days, days)

    fit = fit_series(series, settings, evidence, nowcast, secondary, earlier=earlier, threads=threads, on_day=on_day)
    return finish(replace(fit, guidance=guidance) if guidance and takes_guidance(fit.fold) else fit)


def _with_summary(fit: SeriesFit) -> tuple[SeriesFit, dict[str, Any]]:
    return replace(fit), series_summary(fit)  # the copy leaves the cached model behind
