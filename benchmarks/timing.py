"""How the benchmarks time a call."""

import time


def seconds(work, repeats=3):
    """The quickest of several runs, which a busy machine disturbs least."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)
