"""One job, and what is left of it when it fails."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from episieve.errors import EpisieveError, FitError

Result = TypeVar("Result")
Jobs = Mapping[str, tuple[Any, ...]]
JOBS_AHEAD = 4  # per worker: enough to ride out a slow job, and few enough to bound the results that wait


class LazyJobs(Jobs):
    """Each job is built when its turn comes, so that saved regions need not all be in memory."""

    def __init__(self, names: Sequence[str], job: Callable[[str], tuple[Any, ...]]) -> None:
        self._names, self._job = names, job

    def __getitem__(self, name: str) -> tuple[Any, ...]:
        return self._job(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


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

    def __reduce__(self) -> tuple[Any, ...]:
        """Not every exception survives pickling, so a foreign one travels as its words."""
        return Failure, (self.error if isinstance(self.error, EpisieveError) else FitError(self.reason),)


def attempt(function: Callable[..., Result], job: tuple[Any, ...], threads: int = 1) -> Result | Failure:
    try:
        return function(*job, threads=threads)
    except Exception as error:
        return Failure(error)
