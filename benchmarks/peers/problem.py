"""The job that every peer filter is given: the paper's model with quarantine, at fixed parameters.

The peers' environments import this, so it needs only the standard library.
"""

import argparse
import csv
import json
import math
import time
from importlib.metadata import version
from pathlib import Path

PARTICLES = 360_000
POPULATION = 9_028_000
DETECTION_RATE = 0.1
RECOVERY_RATE = 0.1
WANING_RATE = 0.005
KAPPA = 0.03
SIGMA = 0.11
MU = math.log(DETECTION_RATE + RECOVERY_RATE)  # Rt reverts to 1 while all are susceptible
INITIAL_LOG_TRANSMISSION_DEVIATION = 0.1  # around MU
INITIAL_INFECTIOUS_SCALE = 5.0  # of a gamma law, so its variance over its mean


def read_cases():
    """The counts that the command line names: time 0, then a count for each day to filter."""
    parser = argparse.ArgumentParser(description="Time a bootstrap filter and print one line of JSON.")
    parser.add_argument("csv_path", type=Path, help="daily counts in a column named cases")
    parser.add_argument("--days", type=int, help="days to filter after the first row (default: all)")
    arguments = parser.parse_args()
    with arguments.csv_path.open(encoding="utf-8", newline="") as file:
        cases = [int(row["cases"]) for row in csv.DictReader(file)]
    if arguments.days is None:
        return cases
    if not 1 <= arguments.days < len(cases):
        parser.error(f"--days must be between 1 and {len(cases) - 1}")
    return cases[: arguments.days + 1]


def initial_infectious_shape(cases):
    return max(cases[0], 1) / DETECTION_RATE / INITIAL_INFECTIOUS_SCALE


def quarantined_after(cases):
    """The people quarantined on the step from each day to the next. Testing starts after time 0."""
    return [0, *cases[1:]]


def time_and_print(package, run, cases):
    """Time `run`, which must be compiled already and return the log-likelihood."""
    start = time.perf_counter()
    log_likelihood = float(run())
    seconds = time.perf_counter() - start
    result = {
        "seconds": seconds,
        "days": len(cases) - 1,
        "particles": PARTICLES,
        "log_likelihood": log_likelihood,
        "version": version(package),
    }
    print(json.dumps(result))
