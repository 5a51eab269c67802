"""The tests can fail, and rarely do so wrongly. benchmarks/calibration.py does this at full size."""

from dataclasses import replace

import numpy as np
from scipy import stats

import episieve
from episieve.pipeline import forecast

PRIORS = {"kappa": (0.1, 0.3), "sigma": (0.05, 0.15), "mu": (-1.65, -1.58), "initial_rt": (0.8, 1.25)}
MODEL = {"preset": "paper", "population": 9e6, "priors": PRIORS | {"initial_infectious": (2800, 3200)}}


def backtests(count):
    """Each on an epidemic drawn from the very priors that the fit uses."""
    for seed in range(count):
        cases = episieve.simulate(days=125, seed=seed, **MODEL)[["date", "cases"]]
        options = {"particles": "24x200", "resampling": "systematic", "seed": seed, "workers": 1}
        yield episieve.backtest(cases, first_origin="2024-01-05", horizon=4, **options, **MODEL)


def failures(results):
    return sum(each.calibration["regions"]["all"]["verdict"]["grade"] == "failed" for each in results)


def test_forecasts_of_the_models_own_epidemics_pass():
    results = list(backtests(30))
    pit = np.concatenate([each.tested["pit"] for each in results])
    assert pit.size == 900
    assert stats.kstest(pit, "uniform").pvalue > 0.001
    assert failures(results) <= stats.binom.ppf(0.999, 30, 0.05)


def test_forecasts_that_are_too_narrow_fail(monkeypatch):
    def narrowed(*arguments, draw=forecast.draw_paths):
        paths = draw(*arguments)
        median = np.median(paths.daily, axis=1, keepdims=True)
        return replace(paths, daily=np.round(median + (paths.daily - median) / 3))

    monkeypatch.setattr(forecast, "draw_paths", narrowed)
    assert failures(backtests(10)) >= 7
