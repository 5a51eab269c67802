"""Share the parameter particles out among threads.

These are plain threads around kernels that release the GIL. Numba's own pool takes longer to compile, and
aborts when two fits run at once.
"""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self

SMALLEST_SHARE = 40_000  # particles. With fewer, waking a thread costs more than it saves
BLOCK = 30_000  # particles that go through a day together, so that they stay in the cache


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    def __init__(self, groups: int, members: int, most: int) -> None:
        count = max(1, min(most, groups, groups * members // SMALLEST_SHARE))
        blocks = min(groups, count * max(1, round(groups * members / count / BLOCK)))
        self._blocks = [slice(*ends) for ends in pairwise(groups * index // blocks for index in range(blocks + 1))]
        self._others = count - 1
        self._pool = ThreadPoolExecutor(max(1, count - 1), "episieve")

    def for_each_block(self, work: Callable[[slice], None]) -> None:
        waiting = deque(self._blocks)

        def take_blocks() -> None:
            while True:
                try:
                    block = waiting.popleft()
                except IndexError:
                    return
                work(block)

        others = [self._pool.submit(take_blocks) for _ in range(self._others)]
        take_blocks()
        for other in others:
            other.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()
