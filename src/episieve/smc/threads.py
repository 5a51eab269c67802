"""Share the parameter particles out among threads.

These are plain threads around kernels that release the GIL. Numba's own pool takes longer to compile, and
aborts when two fits run at once.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self

SMALLEST_SHARE = 40_000  # particles. With fewer, waking a thread costs more than it saves


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    def __init__(self, groups: int, members: int, most: int) -> None:
        count = max(1, min(most, groups, groups * members // SMALLEST_SHARE))
        self._blocks = [slice(*ends) for ends in pairwise(groups * index // count for index in range(count + 1))]
        self._pool = ThreadPoolExecutor(max(1, count - 1), "episieve")

    def for_each_block(self, work: Callable[[slice], None]) -> None:
        others = [self._pool.submit(work, block) for block in self._blocks[1:]]
        work(self._blocks[0])
        for other in others:
            other.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
