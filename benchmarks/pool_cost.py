"""What --pool adds to the time of a fit, and how its time and memory grow with the regions.

Run `EPISIEVE_DATA=folder python benchmarks/pool_cost.py`. It prints the figures of docs/accuracy.md.
"""

import tempfile
import tracemalloc
from functools import partial

import numpy as np
from rounds import DATA, read
from timing import seconds

import episieve
from episieve.guidance.guide import Guide
from episieve.guidance.weeks import Weeks


def on_influenza():
    rows = read("flusight/editions.csv.gz", "as_of", "date").merge(read("flusight/population.csv"))
    options = {"as_of": "2025-01-10", "history": DATA / "flusight/history.csv", "report": False}
    with tempfile.TemporaryDirectory() as folder:
        episieve.fit(rows, particles="4x8", **options)  # starts the workers
        apart, pooled = (
            seconds(partial(episieve.fit, rows, pool=pool, out=folder, **options), 1) for pool in (False, True)
        )
    print(f"With --pool, the states' influenza admissions take {pooled / apart:.2f} times the {apart:.0f} s without.")


def summaries(regions, related):
    """Three years of weekly totals."""
    random = np.random.default_rng(1)
    growth = random.normal(0, 0.08, (regions, 156)) + related * 0.25 * np.sin(2 * np.pi * np.arange(156) / 52)
    counts = random.poisson(100 * np.exp(growth.cumsum(axis=1))).astype(float)
    return {str(index): Weeks(20_000, each) for index, each in enumerate(counts)}


def peak_memory(work):
    tracemalloc.start()
    work()
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return memory


def growth():
    """Unrelated regions are guided one at a time, so only a pool's memory is measured."""
    for related in True, False:
        for regions in 300, 1000, 3000:
            work = partial(Guide(None, seasons=True), summaries(regions, related))
            memory = f", {peak_memory(work) / regions / 1e3:.0f} kB" if related else ""
            print(f"{regions} regions, {related=}: {1000 * seconds(work, 1) / regions:.1f} ms{memory} each")


if __name__ == "__main__":
    on_influenza()
    growth()
