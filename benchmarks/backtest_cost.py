"""Time the paper's backtest against one fit of the same file. Exits 1 if it costs more than 1.5 fits.

EPISIEVE_DATA=FOLDER python benchmarks/backtest_cost.py [--repeats 5] [further options of both commands]
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_FITS = 1.5
COMMANDS = {"fit": [], "backtest": ["--from", "2021-09-01", "--every", "14"]}


def seconds(command: str, options: list[str]) -> float:
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "episieve", command, *options, "--quiet", "--out", out], check=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5)
    arguments, further = parser.parse_known_args()
    if "EPISIEVE_DATA" not in os.environ:
        parser.error("set EPISIEVE_DATA to the folder of public data")
    file = Path(os.environ["EPISIEVE_DATA"], "austria", "paper_input.csv")
    shared = [str(file), "--preset", "paper", "--population", "9028000", "--horizon", "14", *further]

    # The commands take turns, so that a busy spell hits both. The first round fills the caches and is dropped.
    rounds = [[seconds(name, shared + own) for name, own in COMMANDS.items()] for _ in range(1 + arguments.repeats)]
    fit, backtest = map(statistics.median, zip(*rounds[1:], strict=True))
    print(f"Median of {arguments.repeats}: fit {fit:.2f} s, backtest {backtest:.2f} s, or {backtest / fit:.2f} fits.")
    sys.exit(backtest > MOST_FITS * fit)


if __name__ == "__main__":
    main()
