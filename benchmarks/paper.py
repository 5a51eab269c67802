"""Redraw every figure and table of Colaneri, Damian and Frey with the settings of their appendices.

    EPISIEVE_DATA=FOLDER python benchmarks/paper.py [--out docs/images] [--only study|austria] [--workers N]

The figures go to --out, and the tables are printed as Markdown. --quick tries it all with few particles.
"""

import argparse
import os
import time
from pathlib import Path

import pandas as pd
import paper_charts as charts

import episieve

AUSTRIA = {"preset": "paper", "population": 9_028_000}
STEADIER = {"jitter": "adaptive", "resampling": "systematic"}
SEEDS = range(1, 6)
LEVELS = [0.1, 0.25, 0.5, 0.75, 0.9, 0.95]
PAPER_QUANTILES = {  # and then the mean
    "2021-12-23": [494, 851, 1411, 3509, 16338, 79142, 20194],
    "2022-01-20": [8388, 13372, 24845, 46603, 155557, 248978, 56468],
}
PAPER_EXCEEDANCES, PAPER_CELLS = [15, 11, 4, 0], [5, 4, 7, 4, 0]


def show(title: str, heading: list[str], rows: list[list]) -> None:
    print(f"\n{title}\n")
    for row in heading, ["---"] * len(heading), *rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def listed(counts: list) -> str:
    return ", ".join(f"{count:g}" for count in counts)


def simulation_study(out: Path, options: dict) -> None:
    start = time.perf_counter()
    same = episieve.study(preset="paper", **options)
    print(f"The paper's study and its sensitivity took {time.perf_counter() - start:.0f} s.")
    charts.simulated_cases(same).save(out / "paper-1-simulated-cases.png")
    charts.simulated_rt(same).save(out / "paper-2-simulated-rt.png")
    charts.parameters(same.trajectories, "day").save(out / "paper-3-simulated-parameters.png")
    charts.errors(same).save(out / "paper-4-errors.png")

    new = episieve.study(preset="paper", design="new", sensitivity=False, **options)
    designs = [each.summary["simulation"] for each in (same, new)]
    rows = []
    for name, symbol in charts.SYMBOLS.items():
        found = [each["parameters"][name] for each in designs]
        rows.append(
            [f"{symbol}: mean estimate (truth {found[0]['truth']:.3g})", *(f"{x['estimate']:.3g}" for x in found)]
        )
        rows.append([f"{symbol}: mean relative error", *(f"{each['relative_error']:.1%}" for each in found)])
        if found[0]["coverage"] is not None:
            rows.append([f"{symbol}: truth in the 90% interval", *(f"{each['coverage']:.0%}" for each in found)])
    rows.append(["Rt: mean absolute error", *(f"{each['rt']['error']:.3f}" for each in designs)])
    rows.append(["Rt: truth in the 90% interval", *(f"{each['rt']['coverage']:.0%}" for each in designs)])
    rows += [[f"runs: {name.replace('_', ' ')}", *(each[name] for each in designs)] for name in ("died_out", "failed")]
    show("Simulation study", ["", "one epidemic", "a new epidemic each run"], rows)

    rows = [
        [each["variant"], *(f"{each[name]:.3f}" for name in ("mean_change", "largest_change", "correlation"))]
        for each in same.summary["sensitivity"]["regions"]["all"]["variants"]
    ]
    show("Sensitivity", ["variant", "mean change of Rt", "largest", "correlation"], rows)


def austria(out: Path, data: Path, options: dict) -> None:
    file, options = data / "austria" / "paper_input.csv", AUSTRIA | options
    cases = pd.read_csv(file, parse_dates=["date"])
    official = pd.read_csv(data / "austria" / "austria_reff.csv", parse_dates=["date"]).set_index("date")["r_eff"]
    estimates = episieve.fit(file, **options).estimates
    charts.austrian_cases(cases).save(out / "paper-5-cases.png")
    charts.transmission(estimates).save(out / "paper-6-transmission.png")
    charts.austrian_rt(estimates, official).save(out / "paper-7-rt.png")
    charts.parameters(estimates, "date").save(out / "paper-8-parameters.png")

    forecasts, rows = {day: episieve.fit(file, end=day, **options).forecast(14) for day in PAPER_QUANTILES}, []
    charts.forecasts(forecasts, cases).save(out / "paper-9-forecasts.png")
    for day, forecast in forecasts.items():
        last = forecast.quantiles.query("period == 'day'").groupby("quantile").last()
        ours = [*last["value"][LEVELS], forecast.mean.query("period == 'day'")["mean"].iloc[-1]]
        observed = cases.set_index("date")["cases"][last["date"].iloc[0]]
        for source, values in ("paper", PAPER_QUANTILES[day]), ("episieve", ours):
            rows.append([day, source, *(f"{value:,.0f}" for value in (*values, observed))])
    show("Table 1", ["from", "", *(f"{level:.0%}" for level in LEVELS), "mean", "observed"], rows)

    p_value = episieve.multinomial_test(PAPER_CELLS, [0.25, 0.25, 0.25, 0.15, 0.1])
    tests, fits = [["paper", listed(PAPER_EXCEEDANCES), listed(PAPER_CELLS), f"{p_value:.3f}"]], []
    for label, method in ("as published", {}), ("steadier", STEADIER):
        for seed in SEEDS:
            name, chosen = f"{label}, seed {seed}", options | method | {"seed": seed}
            try:
                fits.append([name, *fit_row(episieve.fit(file, **chosen), official)])
                tests.append([name, *backtest_row(file, chosen)])
            except episieve.FitError as error:
                print(f"{name}: {error}")
    show("Table 2", ["", "exceedances", "cell visits", "multinomial p"], tests)
    show("Fits", ["", "κ", "σ", "μ", "log-likelihood", "correlation with AGES", "with AGES 3 days later"], fits)


def fit_row(fit: episieve.Fit, official: pd.Series) -> list[str]:
    means = fit.estimates.pivot(index="date", columns="variable", values="mean")
    return [
        *(f"{means[name].iloc[-1]:.3f}" for name in ("kappa", "sigma", "mu")),
        f"{fit.diagnostics['log_likelihood'].sum():,.0f}",
        *(f"{means['rt'].corr(official.shift(-days, 'D')):.2f}" for days in (0, 3)),
    ]


def backtest_row(file: Path, options: dict) -> list[str]:
    result = episieve.backtest(file, first_origin="2021-09-01", every=14, horizon=14, **options)
    found = result.calibration["regions"]["all"]
    exceedances = [each["observed"] for each in found["exceedances"]]
    p_value = found["cells"]["p_value"]
    return [listed(exceedances), listed(found["cells"]["observed"]), f"{p_value:.3f}" if p_value >= 5e-4 else "< 0.001"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path(__file__).parents[1] / "docs" / "images")
    parser.add_argument("--only", choices=["study", "austria"])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    if arguments.only != "study" and "EPISIEVE_DATA" not in os.environ:
        parser.error("set EPISIEVE_DATA to the folder of public data")
    arguments.out.mkdir(parents=True, exist_ok=True)
    options = {"workers": arguments.workers} | ({"particles": "60x100"} if arguments.quick else {})
    if arguments.only != "austria":
        simulation_study(arguments.out, options | ({"runs": 2} if arguments.quick else {}))
    if arguments.only != "study":
        austria(arguments.out, Path(os.environ["EPISIEVE_DATA"]), options)


if __name__ == "__main__":
    main()
