"""Fit a request's regions over the workers, and gather them in memory or stream them to a folder."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from episieve import __version__
from episieve.analysis.jobs import Failure, LazyJobs
from episieve.analysis.region import RegionFit, fit_region
from episieve.analysis.summary import region_summary
from episieve.analysis.timeline import Evidence, Timeline
from episieve.analysis.workers import cores_to_use, run_each
from episieve.api.request import Request
from episieve.api.run import Run
from episieve.data.series import CaseSeries
from episieve.errors import FitError, InputError
from episieve.model.settings import Settings
from episieve.storage.state import PackedRegion, portable, unpacked

Progress = Callable[[int, int], None]
Product = TypeVar("Product")


@dataclass(frozen=True)
class Machine:
    """Where the work runs, and who hears of it: `progress(done, total)` counts regions, or the days of only one."""

    workers: int | None = None
    scheduler: Any = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        cores_to_use(self.workers)
        if self.progress is not None and not callable(self.progress):
            raise InputError(f"Invalid progress {self.progress!r}: give a function that takes `done` and `total`.")

    def run(
        self, function: Callable[..., Product], names: Iterable[str], job: Callable[[str], tuple[Any, ...]]
    ) -> Iterator[tuple[str, Product | Failure]]:
        jobs = LazyJobs(list(names), job)
        for done, result in enumerate(run_each(function, jobs, workers=self.workers, scheduler=self.scheduler), 1):
            if self.progress and (len(jobs) > 1 or self.scheduler is not None):
                self.progress(done, len(jobs))
            yield result


def fit_each(
    request: Request, earlier: Run | None, finish: Callable[[RegionFit], Product], machine: Machine
) -> Iterator[tuple[str, Product | Failure]]:
    """`finish` turns a fit into what is kept of it, in the worker. If every region fails, that is an error."""
    series = request.cases.series
    # Another version's particles would not give what a fresh fit gives.
    known = earlier.regions if earlier and earlier.version == __version__ else {}
    progress = machine.progress if len(series) == 1 and machine.scheduler is None else None

    def job(name: str) -> tuple[Any, ...]:
        start = portable(known, name) if name in known else None
        return series[name], request.settings, request.evidence.get(name, {}), start

    failures = {}
    for name, result in machine.run(partial(_fit_one, finish, progress), series, job):
        if isinstance(result, Failure):
            failures[name] = result
        yield name, result
    if len(failures) == len(series):
        raise _all_failed(failures)


def fit_in_memory(request: Request, earlier: Run | None, machine: Machine) -> Run:
    regions, summaries = {}, {}
    for name, result in fit_each(request, earlier, _with_summary, machine):
        if isinstance(result, Failure):
            summaries[name] = failed(result)
        else:
            regions[name], summaries[name] = result
    return Run(request, regions, summaries)


def failed(failure: Failure) -> dict[str, Any]:
    return {"status": "failed", "reason": failure.reason}


def _fit_one(
    finish: Callable[[RegionFit], Product],
    progress: Progress | None,
    series: CaseSeries,
    settings: Settings,
    evidence: Evidence,
    start: RegionFit | PackedRegion | None,
    threads: int,
) -> Product:
    earlier, days = unpacked(start) if start else None, len(Timeline(series, evidence))
    if earlier:  # the horizon plays no part in filtering
        earlier = replace(earlier, settings=earlier.settings.model_copy(update={"horizon": settings.horizon}))

    def on_day(checkpoint: Any) -> None:
        if progress:
            progress(checkpoint.days, days)

    return finish(fit_region(series, settings, evidence, earlier=earlier, threads=threads, on_day=on_day))


def _with_summary(fit: RegionFit) -> tuple[RegionFit, dict[str, Any]]:
    return replace(fit), region_summary(fit)  # the copy leaves the cached model behind


def _all_failed(failures: Mapping[str, Failure]) -> Exception:
    name, first = next(iter(failures.items()))
    if len(failures) == 1:
        return first.error
    kind = InputError if all(isinstance(each.error, InputError) for each in failures.values()) else FitError
    error = kind(f"All {len(failures):,} regions failed. {name}: {first.reason}")
    error.__cause__ = first.error
    return error
