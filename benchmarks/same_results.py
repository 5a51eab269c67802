"""Show that a change leaves every result as it was at a commit, to the bit, and how it changes the time of a fit.

    python benchmarks/same_results.py COMMIT [--rounds N]

Both trees run the same commands and calls on simulated data, on this machine. It exits with 1 if a file differs.
"""

import argparse
import contextlib
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from commits import sources
from timing import seconds

FEW = "--particles 24x64 --workers 1"
PAPER = f"--preset paper --population 2e6 {FEW}"
SIGNALS = "--wastewater-column load --survey-column positive --population 2e6"
COMMANDS = f"""
inspect regions.csv --out read.csv
inspect weekly.csv --week-start --end 2024-09-01 --drop-last 1 --smooth 2 --out read-weekly.csv
fit raw.csv --workers 1 --out default
fit raw.csv --population 2e6 --reporting-delay 9 --imported-column abroad --zeros unreported {FEW} --out delayed
fit raw.csv --reporting-delay 2 --ascertainment-drift 0.03 --drop-last 2 --start 2024-01-09 {FEW} --out drifting
fit raw.csv {SIGNALS} --reporting-delay 8 --event 2024-02-10:0.7-0.9:5 {FEW} --out signals
fit raw.csv --wastewater-column load {FEW} --out wastewater
fit raw.csv --config priors.toml {FEW} --out priors
fit weekly.csv --population 2e6 --generation-time 3 {FEW} --out weekly
fit few.csv {FEW} --out few
fit regions.csv --particles 24x64 --end 2024-03-20 --out regions
update regions regions.csv --event 2024-04-01:1.2
fit smooth.csv {PAPER} --out paper
fit smooth.csv {PAPER} --no-quarantine --event 2024-01-01:0.9-1.1:3 --wastewater-column load --out paper-events
fit smooth.csv --preset paper --particles 300x300 --jitter adaptive --resampling systematic --out paper-threads
fit raw.csv {SIGNALS} --end 2024-04-01 {FEW} --out updated
update updated raw.csv --workers 1
forecast signals --scenario up=2024-05-05:1.5-2.5:7 --scenario down=2024-05-03:0.6 --threshold 500 --out what-if
forecast paper --scenario up=2024-05-05:1.5-2.5:7 --horizon 14 --out paper-what-if
forecast weekly --horizon 56 --out weekly-forecast
forecast default --scenario up=2024-05-05:1.5 --out default-what-if
backtest raw.csv --every 14 --horizon 14 {SIGNALS} {FEW} --out backtest
backtest weekly.csv --every 28 {FEW} --out backtest-weekly
backtest smooth.csv --every 10 --horizon 7 {PAPER} --out backtest-paper
fit years.csv --region A {FEW} --out seasons
fit years.csv --pool --history history.csv --secondary-column deaths --end 2024-05-01 --particles 24x64 --out pooled
update pooled years.csv
forecast pooled --scenario up=2024-06-20:1.5 --horizon 60 --threshold 900 --out pooled-what-if
fit editions.csv --pool --secondary-column deaths {FEW} --out nowcast
fit daily-editions.csv --horizon 3 {FEW} --out nowcast-daily
backtest editions.csv --pool --secondary-column deaths --from 2024-04-01 --every 14 {FEW} --out backtest-pooled
backtest daily-editions.csv --from 2024-04-01 --every 5 --horizon 7 {FEW} --out backtest-nowcast
backtest years.csv --region A --from 2023-09-01 {FEW} --out backtest-seasons
study editions.csv --region A {FEW} --out study-editions
simulate --out simulated.csv
simulate --reporting-delay 9 --population 1e5 --event 2024-02-01:0.6:4 --out simulated-delay.csv
simulate --preset paper --days 200 --event 2024-02-01:0.9 --out simulated-paper.csv
study --runs 2 --days 50 --design new {FEW} --out study
study --preset paper --runs 2 --days 50 {FEW} --out study-paper
study raw.csv --wastewater-column load {FEW} --out study-file
demo --out demo
"""
TIMED = {
    "default": ("raw.csv", {}),
    "default, 8x32": ("raw.csv", {"particles": "8x32"}),
    "weekly": ("weekly.csv", {}),
    "signals and a long delay": ("raw.csv", {"wastewater_column": "load", "reporting_delay": 9}),
    "seasons, pooled, with deaths": ("years.csv", {"pool": True, "secondary_column": "deaths"}),
    "nowcast, pooled": ("editions.csv", {"pool": True}),
    "backtest": ("raw.csv", {"every": 7}),
    "backtest of editions, pooled": ("editions.csv", {"pool": True, "every": 14, "first_origin": "2024-04-01"}),
    "paper": ("smooth.csv", {"preset": "paper", "population": 2e6}),
    "paper, 24x64": ("smooth.csv", {"preset": "paper", "population": 2e6, "particles": "24x64"}),
}


def write_inputs():
    random, day = np.random.default_rng(1), np.arange(120)
    mean = 300 * np.exp(0.9 * np.sin(day / 16))
    table = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=day.size), "cases": np.round(mean)})
    table["load"] = np.where(day % 3 == 1, np.round(mean * random.lognormal(5, 0.2, day.size)), np.nan)
    table.assign(cases=table["cases"].where(~np.isin(day, [40, 119]))).to_csv("smooth.csv", index=False)

    raw = random.poisson(mean * np.resize([1.3, 1.2, 1.1, 1, 1, 0.8, 0.6], day.size)).astype(float)
    raw[[20, 21, 22]], raw[30], raw[41], raw[50], raw[60] = (0, 0, raw[20:23].sum()), np.nan, -9, 9000, 4
    raw[85:] *= 8
    surveyed = np.where(day % 14 == 9, 1, np.nan)
    table = table.assign(cases=raw, abroad=random.poisson(3, day.size) * (raw > 20), tested=10_000 * surveyed)
    table.assign(positive=surveyed * random.binomial(10_000, mean / 2e5)).to_csv("raw.csv", index=False)

    table[["date"]].assign(cases=random.poisson(mean / 200)).to_csv("few.csv", index=False)
    parts = [table[["date"]].assign(region=name, cases=random.poisson(mean * len(name))) for name in ("A", "Bb")]
    pd.concat(parts).to_csv("regions.csv", index=False)
    weeks = pd.date_range("2024-01-06", periods=60, freq="7D")
    pd.DataFrame({"date": weeks, "cases": random.poisson(3 * mean[::2])}).to_csv("weekly.csv", index=False)
    write_years(random)
    editions_of(table[["date"]].assign(cases=random.poisson(mean)), 1, 45, random).to_csv(
        "daily-editions.csv", index=False
    )
    Path("priors.toml").write_text(
        "population = 1e6\nq = 0.05\ngamma = 0.2\ndepletion = 1\n[priors]\ninitial_rt = [1, 2]\n"
        "initial_immune = [0.1, 0.3]\ninitial_infectious = [2000, 9000]\nlong_run_rt = [0.9, 1.2]\nnoise = 0.1\n"
    )


def write_years(random):
    """Three regions with seasons, deaths and editions, and a history from before them."""
    weeks = pd.date_range("2017-01-07", "2024-06-08", freq="7D")
    wander = np.convolve(random.normal(0, 0.08, len(weeks)), np.ones(8), "same")
    mean = 200 * np.exp(1.5 * np.cos(2 * np.pi * weeks.day_of_year.to_numpy() / 365) + wander)
    pd.DataFrame({"date": weeks, "value": mean.round()})[:-150].to_csv("history.csv", index=False)
    counts = [
        pd.DataFrame({"date": weeks, "region": name, "cases": random.poisson(size * mean)})[-150:].assign(
            deaths=random.poisson(size * mean[-152:-2] / 30)
        )
        for size, name in enumerate("ABC", 1)
    ]
    pd.concat(counts).to_csv("years.csv", index=False)
    pd.concat(editions_of(each, 7, 20, random) for each in counts).to_csv("editions.csv", index=False)


def editions_of(table, step, count, random):
    """The last reports of each are incomplete."""
    found = []
    for day in table["date"][-count:]:
        known = table[table["date"] <= day]
        share = (1 - 0.3 ** ((day - known["date"]).dt.days / step + 1) * random.uniform(0.7, 1.3)).round(2)
        found.append(known.assign(as_of=day + pd.Timedelta(days=1), cases=(known["cases"] * share).round()))
    return pd.concat(found)


def write_results():
    import episieve
    from episieve.cli.main import app

    class Beds(episieve.Signal):
        name, parameters, memory = "beds", {"share": (0.002, 0.05)}, ("readings",)

        def expected(self, particles):
            return particles.parameters["share"] * (particles.infectious + 1)

        def log_likelihood(self, reading, particles):
            particles.memory["readings"][:] += 1
            return -(np.log(reading.value / self.expected(particles)) ** 2) * particles.memory["readings"]

    for number, line in enumerate(COMMANDS.strip().splitlines()):
        with Path(f"printed-{number}.txt").open("w") as file, contextlib.redirect_stdout(file):
            assert not app(line.split(), standalone_mode=False), line
    beds = pd.read_csv("smooth.csv", index_col="date")["cases"].dropna()[::5] / 10
    fit = episieve.fit("raw.csv", signals={Beds(): beds}, particles="24x64", out="own")
    fit.forecast(14, 64).paths.to_csv("paths.csv")


def time_fits():
    import episieve

    def fit(file, options):
        return seconds(lambda: (episieve.backtest if "every" in options else episieve.fit)(file, workers=1, **options))

    print(json.dumps({name: fit(*arguments) for name, arguments in TIMED.items()}))


def in_tree(source, folder, task):
    code = f"import same_results; same_results.{task}()"
    environment = os.environ | {"PYTHONPATH": f"{source}{os.pathsep}{Path(__file__).absolute().parent}"}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    return sys.exit(done.stderr) if done.returncode else done.stdout


def files_of(folder):
    """The saved state is left out: its format may differ, and the forecasts and updates above read it."""
    paths = (path for path in folder.rglob("*") if path.is_file() and not {".episieve", "state"} & set(path.parts))
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def main(scratch):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("--rounds", type=int, default=5, help="of timing, in which the trees take turns")
    arguments = parser.parse_args()
    trees = list(zip(sources(arguments.commit, scratch), (scratch / "before", scratch / "after"), strict=True))
    for source, folder in trees:
        folder.mkdir()
        in_tree(source, folder, "write_inputs(); same_results.write_results")
    before, after = (files_of(folder) for _, folder in trees)
    differing = sorted(name for name in before | after if before.get(name) != after.get(name))
    print(f"{len(differing)} of {len(before | after)} files differ.", *differing, sep="\n")

    rounds = [[json.loads(in_tree(*tree, "time_fits")) for tree in trees] for _ in range(arguments.rounds)]
    for name in TIMED if rounds else ():
        old, new = (min(each[side][name] for each in rounds) for side in (0, 1))
        print(f"{name:28}{new / old:.3f} of the time ({old:.3f} s before)")
    return bool(differing)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(main(Path(temporary)))
