"""Odd last reports: how they are treated, and that the verdict says so."""

import numpy as np
import pandas as pd
import pytest

import episieve
from episieve.answers.verdict import judge


def fit(counts, days=1, **options):
    series = pd.Series(counts, pd.date_range("2024-01-01", periods=len(counts), freq=f"{days}D"), dtype=float)
    return episieve.fit(series, **{"particles": "48x96", "workers": 1} | options)


def summary(*arguments, **options):
    return fit(*arguments, **options).summary["regions"]["all"]


def steady(level, reports):
    return np.random.default_rng(3).poisson(level, reports)


def test_the_zeros_that_end_a_small_outbreak_are_true_on_every_seed():
    counts = [1, 1, 0, 3, 2, 5, 4, 8, 9, 13, 11, 15, 12, 9, 8, 4, 3, 0, 2, 0, 0, 1, 0, 0, 0, 1, 0, 0]
    found = [summary(counts, seed=seed) for seed in range(6)]
    assert all(each["days_treated_as"].keys() == {"count", "zero"} for each in found)
    assert all(each["rt"]["q50"] < 0.7 for each in found)
    assert all(each["next_7_days"]["q50"] <= 4 or each["verdict"]["grade"] != "good" for each in found)


def test_a_source_that_has_batched_needs_less_evidence():
    counts = np.r_[steady(9, 30), 0]
    assert fit(counts).diagnostics.treated_as.iloc[-1] == "zero"
    batched = np.r_[steady(90, 12), 0, 180, steady(60, 3), steady(30, 4), steady(15, 4), 9, 9, 9, 9, 9, 9, 0]
    assert fit(batched).diagnostics.treated_as.iloc[-1] == "unreported"


def test_the_output_says_when_zeros_are_held_back_or_are_a_close_call():
    held = summary(np.r_[steady(300, 30), 0, 0])
    assert "last 2 days" in held["warnings"][-1] and "--zeros true" in held["verdict"]["action"]
    assert "--zeros unreported" in summary(np.r_[steady(12, 30), 12, 13, 13, 0])["verdict"]["action"]


@pytest.mark.parametrize(
    ("counts", "days", "advice"),
    [
        (np.r_[steady(500, 15), 160], 7, "--drop-last"),
        (np.r_[steady(5000, 15), 4000], 7, "--drop-last"),
        (np.r_[steady(60, 15), 20], 7, "--drop-last"),
        (np.r_[steady(200, 40), 150, 70], 1, "--drop-last"),
        (np.r_[steady(200, 40), [200] * 6], 1, "stopped updating"),
        (np.r_[steady(30, 15), 110], 7, "Check them"),
        ([700, 1390, 2120, 2800], 7, "--cumulative"),
        (np.where(steady(1, 60) == 0, np.nan, steady(1, 60)), 1, "--absent zero"),
    ],
)
def test_odd_last_reports_are_not_graded_good(counts, days, advice):
    found = summary(counts, days)
    assert found["verdict"]["grade"] != "good" and advice in found["verdict"]["action"]
    assert not found["rt_from_prior"]


def test_the_forecast_is_held_against_the_last_week():
    region = fit(steady(100, 40))._regions["all"]
    assert [judge(region, week).grade for week in (250, 700, 2000)] == ["uncertain", "good", "uncertain"]


def test_the_last_seven_days():
    weeks, days = steady(500, 10), steady(100, 20)
    assert summary(weeks, 7)["last_7_days"] == weeks[-1] and summary(days)["last_7_days"] == days[-7:].sum()
    assert summary(np.r_[days, -400, 100, 100])["last_7_days"] is None


def test_totals_of_a_growing_outbreak_are_seldom_graded_good():
    totals = [np.random.default_rng(seed).poisson(3 * np.exp(0.2 * np.arange(21))).cumsum() for seed in range(10)]
    grades = [summary(each, cumulative=False)["verdict"]["grade"] for each in totals]
    assert grades.count("good") <= 2


def test_imports_that_infect_nobody_are_no_fault():
    table = pd.DataFrame({"day": range(40), "local": 0, "imported": steady(5, 40)})
    assert episieve.fit(table, workers=1).summary["regions"]["all"]["verdict"]["grade"] == "good"
