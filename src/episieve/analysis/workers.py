"""Run many jobs: here, over this machine's cores, or on a Dask cluster. The results are the same."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from numbers import Integral
from typing import Any

from episieve.analysis.jobs import Failure, Jobs, Result, attempt
from episieve.errors import InputError
from episieve.smc.threads import available_cores


def run_each(
    function: Callable[..., Result],
    jobs: Jobs,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    on_done: Callable[[str], None] | None = None,
) -> Iterator[tuple[str, Result | Failure]]:
    """Call `function(*job, threads=n)` for each job, and yield its name and result in the jobs' order.

    Only a few jobs are looked up ahead of the one that is yielded. `scheduler` is an address or a Dask client.
    `on_done` gets each job's name.
    """
    cores = cores_to_use(workers)
    results: Generator[tuple[str, Result | Failure]]
    if scheduler is not None:
        from episieve.analysis.cluster import on_cluster

        results = on_cluster(function, jobs, scheduler)
    elif min(cores, len(jobs)) > 1:
        from episieve.analysis.processes import on_processes

        results = on_processes(function, jobs, cores)
    else:
        results = ((name, attempt(function, jobs[name], cores)) for name in jobs)
    with closing(results):
        for name, result in results:
            if on_done:
                on_done(name)
            yield name, result


def cores_to_use(workers: int | None) -> int:
    if workers is None:
        return available_cores()
    if isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 1:
        raise InputError(f"Invalid workers {workers!r}: give the number of cores to use, 1 or more.")
    return min(int(workers), available_cores())
