"""Share the parameter particles out among threads.

These are plain threads around kernels that release the GIL. Numba's own pool takes longer to compile, and
aborts when two fits run at once.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numba import types
from numba.extending import intrinsic

from episieve.maths.arrays import Indices
from episieve.maths.compiling import kernel

SMALLEST_SHARE = 40_000  # particles. With fewer, handing over costs more than it saves
PATIENCE = 10_000_000  # how often a waiting thread polls a flag before it sleeps, which takes a few milliseconds


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """Each thread takes one block: with more, the threads lose more at the GIL than they gain in the cache.

    A thread that has to wait spins for a while first, since a virtual machine can take milliseconds to wake a core.
    """

    def __init__(self, groups: int, members: int, most: int) -> None:
        count = max(1, min(most, groups, groups * members // SMALLEST_SHARE))
        self._others = [ThreadPoolExecutor(1, "episieve") for _ in range(count - 1)]
        self._next_round = _flag()

    def for_each_block(self, work: Callable[[slice], None], groups: int) -> None:
        if not self._others:
            return work(slice(0, groups))
        count = len(self._others) + 1
        own, *shares = (slice(*pair) for pair in pairwise(groups * index // count for index in range(count + 1)))
        this_round, self._next_round, started = self._next_round, _flag(), []
        for thread, share in zip(self._others, shares, strict=True):
            finished = _flag()
            started.append((thread.submit(work, share), finished))
            thread.submit(_raise_and_await, finished, self._next_round)
        this_round[0] = 1
        work(own)
        for future, finished in started:
            _raise_and_await(this_round, finished)
            future.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._next_round[0] = 1
        for thread in self._others:
            thread.shutdown()


def _flag() -> Indices:
    return np.zeros(1, np.int32)


@kernel
def _raise_and_await(raised: Indices, awaited: Indices) -> None:
    """Set one flag and spin on another. This only keeps the core awake: the futures ensure the order."""
    raised[0] = 1
    for _ in range(PATIENCE):
        if _look(awaited):
            return


def _typed_look(_context: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # An ordinary load would be hoisted out of the loop.
        return builder.load_atomic(context.make_array(flag)(context, builder, arguments[0]).data, "acquire", 4)

    return types.int32(flag), generate


_look = intrinsic(_typed_look)
