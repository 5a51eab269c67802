"""One job, and what is left of it when it fails."""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from episieve.errors import EpisieveError, FitError, InputError

Result = TypeVar("Result")
Job = Callable[[str], tuple[Any, ...]]  # builds a name's arguments, so that saved regions need not all be in memory
JOBS_AHEAD = 4  # per worker: enough to ride out a slow job, and few enough to bound the results that wait


@dataclass(frozen=True)
class Failure:
    error: Exception

    @property
    def reason(self) -> str:
        if isinstance(self.error, MemoryError):
            return "There is not enough memory: use fewer --particles or --workers."
        if isinstance(self.error, EpisieveError):
            return str(self.error)
        return f"Unexpected {type(self.error).__name__}: {self.error}"

    @property
    def summary(self) -> dict[str, Any]:
        return {"status": "failed", "reason": self.reason}

    def __reduce__(self) -> tuple[Any, ...]:
        """Not every exception survives pickling, so any but our own is sent as its message."""
        return Failure, (self.error if isinstance(self.error, EpisieveError) else FitError(self.reason),)


Outcomes = Generator[tuple[str, Result | Failure], None, None]


def attempt(function: Callable[..., Result], job: tuple[Any, ...], threads: int = 1) -> Result | Failure:
    try:
        return function(*job, threads=threads)
    except Exception as error:
        return Failure(error)


def raise_if_all_failed(results: Mapping[str, object], jobs: int) -> None:
    failures = {name: each for name, each in results.items() if isinstance(each, Failure)}
    if len(failures) == jobs:
        name, first = next(iter(failures.items()))
        if jobs == 1:
            raise first.error
        kind = InputError if all(isinstance(each.error, InputError) for each in failures.values()) else FitError
        raise kind(f"All {jobs:,} failed. The first, {name}: {first.reason}") from first.error
