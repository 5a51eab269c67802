import numpy as np
import pandas as pd
import pytest

import episieve

DATES = pd.date_range("2024-01-01", periods=40)
CASES = pd.Series(np.random.default_rng(1).poisson(200, DATES.size), DATES)
PRESETS = ["surveillance", "paper"]


def estimates(priors, preset, **options):
    options = {"population": 1e6, "particles": "64x128", "workers": 1} | options
    return episieve.fit(CASES, priors=priors, preset=preset, **options).estimates.set_index(["variable", "date"])


def first_day(priors, preset, variable, **options):
    return estimates(priors, preset, **options).loc[variable].iloc[0][["q05", "q95"]].to_numpy(float)


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("immune", [None, 0.5])
def test_the_range_of_the_first_rt_holds_90_percent(preset, immune):
    priors = {"initial_rt": [1.5, 2.5], "initial_immune": immune}
    # The surveillance preset has moved a day and weighed a report by then.
    tolerance = 0.03 if preset == "paper" else 0.12
    assert first_day(priors, preset, "rt") == pytest.approx([1.5, 2.5], rel=tolerance)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_share_immune(preset):
    assert first_day({"initial_immune": [0.2, 0.4]}, preset, "removed") == pytest.approx([2e5, 4e5], rel=0.05)


def test_the_number_infectious():
    assert first_day({"initial_infectious": [1500, 2500]}, "paper", "infectious") == pytest.approx(
        [1500, 2500], rel=0.04
    )


@pytest.mark.parametrize("preset", PRESETS)
def test_words_are_the_symbols(preset):
    words = {"days_to_revert": [4, 20], "daily_change": [0.02, 0.1], "long_run_rt": 1}
    symbols = {"kappa": [0.05, 0.25], "sigma": [0.02, 0.1], "mu": -np.log(5)}
    table = estimates(words, preset)
    pd.testing.assert_frame_equal(table, estimates(symbols, preset), check_exact=True)
    for name, (low, high) in {"kappa": (0.05, 0.25), "sigma": (0.02, 0.1)}.items():
        assert low <= table.loc[name]["q05"].min() < table.loc[name]["q95"].max() <= high


@pytest.mark.parametrize("preset", PRESETS)
def test_the_forecast_heads_for_the_long_run_rt(preset):
    def last_median(rt):
        priors = {"long_run_rt": rt, "days_to_revert": 20}
        fit = episieve.fit(CASES[:10], priors=priors, preset=preset, particles="64x128", workers=1)
        return fit.forecast(60, paths=800).quantiles.query("period == 'day' and quantile == 0.5")["value"].iloc[-1]

    assert last_median(0.7) < 100 and last_median(1.4) > 400


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"initial_rt": [2, 1]}, "rising order"),
        ({"initial_immune": 30}, "0.99"),
        ({"initial_immune": 0.3}, "--population"),
        ({"inital_rt": 1}, "initial_rt"),
        ({"kappa": 0.1, "days_to_revert": 10}, "keep one"),
    ],
)
def test_a_faulty_prior_is_refused(priors, message):
    with pytest.raises(episieve.InputError, match=message):
        estimates(priors, "surveillance", population=None)
