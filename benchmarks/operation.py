"""Measure daily operation: the cost of an update, a run of many regions, and two workers against one.

    python benchmarks/operation.py time_series_covid19_confirmed_global.csv [-- FIT OPTIONS]

The file is JHU CSSE's (github.com/CSSEGISandData/COVID-19). Needs psutil, which comes with the `cluster` extra.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from timing import seconds

import episieve
from episieve.inference.fit import fit_series
from episieve.inference.timeline import Timeline
from episieve.options.settings import Settings

DAYS = 776


def update_cost(cases):
    """Filtering alone, on one thread."""
    first = int(cases.series["Austria"].day[0])
    old, new = (
        episieve.read_cases(cases, region="Austria", end=np.datetime64(first + days - 1, "D")).series["Austria"]
        for days in (DAYS, DAYS + 1)
    )
    settings = Settings.of({})
    earlier = fit_series(Timeline(old, {}), settings)
    whole = seconds(lambda: fit_series(Timeline(old, {}), settings), 3)
    day = seconds(lambda: fit_series(Timeline(new, {}), settings, earlier=earlier), 9)
    print(f"Filtering {DAYS} days: {whole:.2f} s. Adding one: {day * 1000:.0f} ms, 1/{whole / day:.0f} (target 1/20).")


def command(*arguments):
    """Seconds, and the peak in MB of the resident memory of all its processes together."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen([sys.executable, "-m", "episieve", *map(str, arguments), "--quiet"]) as process:
        root = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (root, *root.children(recursive=True))))
            time.sleep(0.1)
    if process.returncode > 1:
        sys.exit(process.returncode)
    return time.perf_counter() - start, peak / 1e6


def results(run):
    regions = json.loads((run / "summary.json").read_text(encoding="utf-8"))["regions"]
    failed = {name: each["reason"] for name, each in regions.items() if each["status"] != "ok"}
    estimates, forecast = (pd.read_csv(run / name, index_col="region") for name in ("estimates.csv", "forecast.csv"))
    bad = sum(int((~np.isfinite(table.select_dtypes("number"))).sum().sum()) for table in (estimates, forecast))
    rt = estimates[estimates["variable"] == "rt"]
    top = rt.iloc[rt["q50"].argmax()]
    print(f"{len(regions)} regions: {len(failed)} failed, {bad} values not finite. {failed or ''}")
    print(f"Highest median Rt: {top['q50']:.1f}, in {top.name} on {top['date']}.")
    for name in "state/fit.zip", "estimates.csv", "report.html":
        if (run / name).exists():
            print(f"{name}: {(run / name).stat().st_size / len(regions) / 1e6:.2f} MB a region")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("extra", nargs="*", help="passed on to `episieve fit`")
    arguments = parser.parse_intermixed_args()

    cases = episieve.read_cases(arguments.file)
    update_cost(cases)
    yesterday = np.datetime64(int(cases.series["Austria"].day[-1]) - 1, "D")
    with tempfile.TemporaryDirectory() as temporary:
        one, two = Path(temporary, "one"), Path(temporary, "two")

        def fit(out, *options):
            return command("fit", arguments.file, "--out", out, *options, *arguments.extra)

        fit(one, "--region", "Austria")  # compiles, if need be
        runs = {
            "fit, 1 worker": fit(one, "--workers", 1, "--end", yesterday),  # a day short, to be updated
            "fit, 2 workers": fit(two, "--workers", 2),
            "update, 2 workers": command("update", one, arguments.file, "--workers", 2),
        }
        for label, (elapsed, memory) in runs.items():
            print(f"{label}: {elapsed:.1f} s, {elapsed / len(cases.regions):.2f} s a region, at most {memory:.0f} MB")
        print(f"Two workers against one: {runs['fit, 1 worker'][0] / runs['fit, 2 workers'][0]:.2f} (target 1.7).")
        same = all((one / name).read_bytes() == (two / name).read_bytes() for name in ("estimates.csv", "forecast.csv"))
        print(f"The update equals the fresh fit: {same}.")
        results(two)


if __name__ == "__main__":
    main()
