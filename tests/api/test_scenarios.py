import numpy as np
import pandas as pd
import pytest

import episieve

DATES = pd.date_range("2024-01-01", "2024-02-29")
CASES = pd.Series(np.random.default_rng(1).poisson(300, DATES.size), DATES)
PATHS = 800


@pytest.fixture(scope="module", params=["surveillance", "paper"])
def preset(request):
    return request.param


@pytest.fixture(scope="module")
def fit(preset):
    return episieve.fit(CASES, preset=preset, population=1e7, particles="32x256", workers=1)


def daily(forecast, scenario):
    table = forecast.paths.query("period == 'day' and scenario == @scenario")
    return table.pivot(index="date", columns="path", values="value")


@pytest.mark.parametrize("options", [{}, {"wastewater": CASES[::3], "events": ["2024-03-05:0.8-1.1:3"]}])
def test_no_change_equals_the_forecast_to_the_bit(preset, options):
    fit = episieve.fit(CASES, preset=preset, particles="32x128", workers=1, **options)
    both = fit.scenarios({"nothing": [], "times one": "2024-03-02:1:7"}, paths=PATHS).paths
    assert list(both["scenario"].unique()) == ["no change", "nothing", "times one"]
    for _, part in both.groupby("scenario"):
        part = part.drop(columns="scenario").reset_index(drop=True)
        pd.testing.assert_frame_equal(part, fit.forecast(paths=PATHS).paths, check_exact=True)


def test_scenarios_share_their_random_numbers(fit):
    forecast = fit.scenarios({"up": "2024-03-08:1.3"}, paths=PATHS)
    plain, up = daily(forecast, "no change"), daily(forecast, "up")
    pd.testing.assert_frame_equal(plain[:"2024-03-08"], up[:"2024-03-08"], check_exact=True)
    assert (up.sum() > plain.sum()).mean() > 0.97


def test_a_ramp_delays_and_a_range_widens(fit):
    changes = {"step": "2024-03-01:1.5", "ramp": "2024-03-01:1.5:14", "range": "2024-03-01:1-2.25"}
    forecast = fit.scenarios(changes | {"undone": ["2024-03-01:2", "2024-03-01:0.5"]}, paths=PATHS)
    plain, step, ramp, wide, undone = (daily(forecast, name).sum() for name in ("no change", *changes, "undone"))
    assert plain.median() < ramp.median() < step.median()
    assert np.log(wide / plain).std() > 2 * np.log(step / plain).std()
    assert undone.equals(plain)


def test_the_chance_of_passing_a_threshold_is_the_share_of_paths(fit):
    forecast = fit.scenarios({"up": "2024-03-01:1.2"}, paths=PATHS)
    table, paths = (
        forecast.chance_above(np.int64(500)).query("period == 'day' and scenario == 'up'"),
        daily(forecast, "up"),
    )
    np.testing.assert_array_equal(table["chance"], (paths > 500).mean(axis=1))
    np.testing.assert_array_equal(table["chance_by_then"], (paths.cummax() > 500).mean(axis=1))
    assert table["chance"].iloc[0] < 0.1 and table["chance"].iloc[-1] > 0.5


def test_the_peak_comes_when_the_measures_do(fit):
    forecast = fit.scenarios({"wave": ["2024-03-01:2", "2024-03-12:0.2"], "rise": "2024-03-01:2"}, paths=PATHS)
    peaks = forecast.peak.query("period == 'day' and quantile == 0.5").set_index("scenario")
    assert abs(peaks.loc["wave", "date"] - pd.Timestamp("2024-03-12")) <= pd.Timedelta(days=2)
    assert peaks.loc["wave", "value"] == daily(forecast, "wave").max().quantile(0.5, interpolation="lower")
    assert peaks.loc["wave", "chance_at_end"] < 0.05 < 0.3 < peaks.loc["rise", "chance_at_end"]


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        ({"past": "2024-02-29:2"}, "within the forecast"),
        ({"late": "2024-06-01:2"}, "--horizon"),
        ({"typo": "2024-03-05"}, "Scenario 'typo'"),
        ({"no change": "2024-03-05:2"}, "another name"),
        (["2024-03-05:2"], "by name"),
    ],
)
def test_a_faulty_scenario_is_refused(fit, scenarios, message):
    with pytest.raises(episieve.InputError, match=message):
        fit.scenarios(scenarios, paths=16)


def test_omicron_lies_outside_the_forecast_and_inside_the_scenario(data_folder):
    path = data_folder / "austria/austria_daily.csv"
    fit = episieve.fit(path, start="2021-07-01", end="2021-12-23", population=9_028_000, workers=1)
    table = fit.scenarios({"variant": "2021-12-24:1.5-2.5:14"}).quantiles
    week = table[table["date"] == "2022-01-15"].query("period == 'week'").set_index(["scenario", "quantile"])["value"]
    reported = pd.read_csv(path, index_col="date")["cases"]["2022-01-09":"2022-01-15"].sum()
    assert week["no change", 0.95] < reported and week["variant", 0.05] < reported < week["variant", 0.95]
