"""The filter's speed and memory beside plain NumPy and other packages, in one run.

Run `EPISIEVE_DATA=folder python benchmarks/speed.py` on an idle machine; it takes about five minutes, and more when it
first installs the peers. It prints the figures of docs/speed.md.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from peers import run_peer
from timing import seconds

import episieve
from episieve.options.settings import Settings

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from reference.plain_filter import Model, run_filter

AUSTRIA = Path(os.environ["EPISIEVE_DATA"]) / "austria"
SMOOTH, RAW = AUSTRIA / "paper_input.csv", AUSTRIA / "austria_daily.csv"
PAPER = {"preset": "paper", "population": 9_028_000, "resampling": "systematic", "jitter": "adaptive"}
DEFAULT = {"population": 9_028_000, "start": "2020-05-01", "end": "2022-06-15"}
PARTICLE_DAYS = 775 * 360_000
# Started from a small process, since a child's peak memory on Linux includes its parent's at the fork.
MEASURE = """import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:])
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_maxrss)
sys.exit(status != 0)"""


def fit_seconds(file, repeats=3, **options):
    return seconds(lambda: episieve.fit(file, **options), repeats)


def command(file, options, **environment):
    """Seconds and peak megabytes of a whole `episieve fit`."""
    flags = [f"--{name}={value}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as folder:
        line = [
            sys.executable,
            "-c",
            MEASURE,
            sys.executable,
            "-m",
            "episieve",
            "fit",
            file,
            "--out",
            folder,
            "--quiet",
        ]
        start = time.perf_counter()
        done = subprocess.run([*line, *flags], env=os.environ | environment, check=True, stdout=subprocess.PIPE)
    return time.perf_counter() - start, int(done.stdout) / 1024


def side_by_side():
    counts = pd.read_csv(SMOOTH).cases.to_numpy()
    times = {
        "episieve, systematic and adaptive, all threads": fit_seconds(SMOOTH, **PAPER),
        "episieve, systematic and adaptive, one thread": fit_seconds(SMOOTH, workers=1, **PAPER),
        "episieve, multinomial and fixed, all threads": fit_seconds(SMOOTH, 1, preset="paper", population=9_028_000),
        "plain NumPy": seconds(lambda: run_filter(counts, Model(), resampling="systematic"), 1),
    }
    for name in "particles", "pypomp":
        peer = run_peer(name, SMOOTH)
        times[f"{name} {peer['version']} (bootstrap filter)"] = peer["seconds"]
    ours, plain = times["episieve, systematic and adaptive, all threads"], times["plain NumPy"]
    for name, taken in times.items():
        print(f"{name:52}{taken:7.2f} s {taken / PARTICLE_DAYS * 1e9:7.1f} ns {taken / ours:6.2f} x")
    peer = run_peer("epiestim", SMOOTH)
    print(f"EpiEstim {peer['version']}: {peer['seconds']:.2f} s, {peer['seconds'] / ours:.2f} x")

    default, whole = fit_seconds(RAW, **DEFAULT), min(command(RAW, DEFAULT) for _ in range(3))
    print(f"default fit: {default:.2f} s, 1/{plain / default:.0f} of plain NumPy")
    print(f"default command with report: {whole[0]:.2f} s, 1/{plain / whole[0]:.0f} of plain NumPy, {whole[1]:.0f} MB")


def scaling():
    print("paper command, systematic and adaptive, 776 days: {:.1f} s, {:.0f} MB".format(*command(SMOOTH, PAPER)))
    print(
        "paper command, systematic and adaptive, 78 days: {:.1f} s, {:.0f} MB".format(
            *command(SMOOTH, PAPER | {"end": "2020-07-17"})
        )
    )
    for label, options in ("paper", PAPER | {"end": "2020-09-01"}), ("default", DEFAULT):
        groups, members = Settings.of({"preset": options.get("preset")}).particles
        usual = fit_seconds(SMOOTH, workers=1, **options)
        tenfold = fit_seconds(SMOOTH, 1, workers=1, particles=f"{10 * groups}x{members}", **options)
        print(f"{label}, 10 times the particles: {tenfold / usual:.1f} times the time")
    counts = pd.read_csv(SMOOTH).cases.tolist()
    long = pd.DataFrame({"day": range(7760), "cases": (counts + counts[::-1]) * 5})
    print(f"default, 10 times the days: {fit_seconds(long, 1) / fit_seconds(long[:776]):.1f} times the time")
    for label, file, options in ("default", RAW, DEFAULT), ("paper", SMOOTH, PAPER):
        with tempfile.TemporaryDirectory() as cache:
            print(f"{label} command, first run: {command(file, options, NUMBA_CACHE_DIR=cache)[0]:.1f} s")


if __name__ == "__main__":
    side_by_side()
    scaling()
