"""The default preset on raw counts. The outbreaks come from plain recursions here, not from episieve's model."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import episieve

MONDAY = "2024-01-01"
PATTERN = np.array([1.5, 1.3, 1.1, 1.1, 1.0, 0.6, 0.4])


def reports(rt, level=1000.0, delay=None, noise=0.05, seed=0):
    """Counts from a daily Rt with a generation time of 5 days, and a gamma delay with the given mean."""
    random, rt = np.random.default_rng(seed), np.r_[np.ones(60), rt]
    infectious = level * np.r_[1, np.cumprod(1 + (rt[:-1] - 1) / 5)]
    expected = infectious
    if delay:
        weights = np.diff(stats.gamma(3, scale=delay / 3).cdf(np.arange(60) - 0.5))
        expected = np.convolve(rt * infectious, weights)[: rt.size]
    return random.poisson(expected[60:] * random.lognormal(0, noise, rt.size - 60)).astype(float)


def fit(counts, **options):
    if not isinstance(counts, pd.Series):
        counts = pd.Series(counts, pd.date_range(MONDAY, periods=len(counts)))
    return episieve.fit(counts, **{"particles": "48x96", "cumulative": False} | options)


def estimate(result, variable="rt", statistic="q50"):
    return result.estimates.query("variable == @variable")[statistic].to_numpy()


def summary(result):
    return result.summary["regions"]["all"]


def batched(counts, weekdays):
    """Zeros on all other weekdays, their cases coming with the next report."""
    totals = np.where(np.isin(np.arange(counts.size) % 7, weekdays), counts.cumsum(), 0)
    return np.diff(np.maximum.accumulate(totals), prepend=0)


def test_a_weekday_pattern_is_learned_again_when_it_changes():
    counts = np.round(reports(np.ones(182)) * np.r_[np.tile(PATTERN, 10), np.tile(np.roll(PATTERN, 3), 16)])
    result = fit(counts)
    for days in slice(35, 70), slice(147, 182):
        assert np.abs(estimate(result)[days] - 1).mean() < 0.05
    assert np.abs(estimate(result)[70:100] - 1).mean() < 0.1
    next_week = result.forecast(7).quantiles.query("period == 'day' and quantile == 0.5").value
    np.testing.assert_allclose(next_week / next_week.mean(), np.roll(PATTERN, 3), rtol=0.15)


@pytest.mark.parametrize("noise", [0.08, 0.4])
def test_overdispersion_is_learned(noise):
    assert estimate(fit(reports(np.ones(150), noise=noise)), "noise")[75:].mean() == pytest.approx(noise, rel=0.3)


def test_a_dumped_backlog_is_set_aside():
    counts = reports(np.ones(80))
    counts[60] *= 40
    result = fit(counts)
    assert result.diagnostics.query("treated_as == 'outlier'").index.tolist() == [60]
    assert np.abs(estimate(result)[58:] - 1).max() < 0.15
    assert summary(fit(counts[:61]))["verdict"]["grade"] == "uncertain"


@pytest.mark.parametrize("factor", [30, 1 / 30])
def test_a_lasting_change_of_level_is_followed_and_not_read_as_growth(factor):
    counts = np.round(reports(np.ones(100), level=3000) * np.r_[np.ones(60), np.full(40, factor)])
    result = fit(counts)
    assert summary(result)["days_treated_as"]["level_shift"] == 1
    assert estimate(result, "expected_cases")[-20:].mean() == pytest.approx(3000 * factor, rel=0.1)
    assert np.abs(estimate(result)[58:] - 1).max() < 0.35


@pytest.mark.xfail(strict=True, reason="After a week of partial reports and an outlier, the shift is often missed.")
def test_a_lasting_fall_of_level_is_found_whatever_the_seed():
    for seed in range(8):
        counts = np.round(reports(np.ones(100), level=3000, seed=seed) * np.r_[np.ones(60), np.full(40, 1 / 30)])
        assert "level_shift" in summary(fit(counts, particles=None, seed=seed))["days_treated_as"]


@pytest.mark.parametrize("as_zeros", [True, False])
@pytest.mark.parametrize("weekdays", [(3,), (1, 4), (0, 1, 2, 3, 4)])
def test_a_source_that_reports_less_often_from_half_way(weekdays, as_zeros):
    counts = reports(np.r_[np.full(70, 0.9), np.full(70, 1.2)])
    counts[56:] = batched(counts[56:], weekdays)
    series = pd.Series(counts, pd.date_range(MONDAY, periods=counts.size))
    result = fit(series) if as_zeros else fit(series.cumsum()[series > 0], cumulative=True)
    assert np.abs(estimate(result)[100:] - 1.2).mean() < 0.08
    assert summary(result)["days_treated_as"]["unreported" if as_zeros else "covered"] >= 11 * (7 - len(weekdays))


def test_the_forecast_keeps_the_reporting_schedule():
    quantiles = fit(batched(reports(np.ones(70)), (3,))).forecast(14).quantiles.query("quantile == 0.5")
    days, weeks = (quantiles[quantiles.period == period].value.to_numpy() for period in ("day", "week"))
    assert np.flatnonzero(days).tolist() == [3, 10]
    np.testing.assert_allclose(weeks, 7000, rtol=0.2)


def test_weekly_totals_are_forecast_for_the_files_own_weeks():
    totals = reports(np.full(140, 1.1)).reshape(-1, 7).sum(axis=1)
    result = fit(pd.Series(totals, pd.date_range("2024-01-03", periods=20, freq="7D")))
    weeks = result.forecast().quantiles.query("period == 'week' and quantile == 0.5")
    assert weeks.date.dt.day_name().tolist() == ["Wednesday"] * 4
    assert weeks.value.iloc[0] == pytest.approx(totals[-1] * 1.02**7, rel=0.15)


def test_each_kind_of_day_is_treated_as_what_it_is():
    counts = reports(np.ones(70))
    counts[[30, 35, 40, 41, 50, 51]] = np.nan, -300, 0, counts[40:42].sum(), 4, counts[50:52].sum()
    result = fit(counts)
    special = result.diagnostics.query("treated_as != 'count'").treated_as.to_dict()
    assert special == {30: "missing", 35: "correction", 40: "unreported", 41: "batch", 50: "partial", 51: "batch"}
    assert summary(result)["days_treated_as"]["batch"] == 2
    assert np.abs(estimate(result)[28:] - 1).max() < 0.15
    for rule, expected in ("true", "outlier"), ("missing", "missing"):
        assert fit(counts, zeros=rule).diagnostics.treated_as[40] == expected


def test_zeros_among_few_cases_are_true_unless_overruled():
    counts = reports(np.ones(90), level=0.7)
    assert set(fit(counts).diagnostics.treated_as[counts == 0]) == {"zero"}
    assert set(fit(counts, zeros="unreported").diagnostics.treated_as[counts == 0]) == {"unreported"}


def test_die_out_and_return():
    counts = np.r_[np.zeros(30), reports(np.r_[np.full(25, 1.8), np.full(60, 0.3)], 1), np.zeros(150)]
    result = fit(np.r_[counts, reports(np.full(40, 1.7), level=2)])
    flagged, rt = result.diagnostics.rt_from_prior.to_numpy(), estimate(result)
    assert flagged[:30].all() and flagged[130:265].all() and not flagged[50:70].any() and not flagged[-20:].any()
    assert estimate(result, "infectious")[260] < 1
    assert rt[-15:].mean() == pytest.approx(1.7, abs=0.25)
    assert rt.max() < 3


@pytest.mark.parametrize(("before", "after"), [(1.6, 0.6), (0.8, 2.0)])
def test_a_lockdown_or_a_variant_is_seen_within_days_and_dated_in_hindsight(before, after):
    result = fit(reports(np.r_[np.full(40, before), np.full(25, after)], level=300), particles=None)
    assert np.abs(estimate(result)[49:] / after - 1).mean() < 0.15
    crossing = np.argmax((estimate(result, "rt_smoothed")[20:] > 1.1) == (after > 1)) + 20
    assert abs(crossing - 40) <= 2


@pytest.mark.parametrize("delay", [2, 12])
def test_the_reporting_delay_dates_rt(delay):
    truth = 1 + 0.3 * np.sin(np.arange(220) / 11)
    counts, days = reports(truth, delay=delay), np.arange(30, 185)

    def lateness(**options):
        smoothed = estimate(fit(counts, **options), "rt_smoothed")
        return min(range(-10, 11), key=lambda late: np.abs(smoothed[days + late] - truth[days]).mean())

    assert abs(lateness(reporting_delay=delay)) <= 1
    assert abs(lateness() - (delay - 5)) <= 1


def test_more_cases_than_the_population_allows_are_followed_with_a_warning():
    result = fit(reports(np.ones(120)), population=100_000)
    assert "--ascertainment" in summary(result)["warnings"][0]
    assert estimate(result, "expected_cases")[-20:].mean() == pytest.approx(1000, rel=0.1)
    assert not summary(fit(reports(np.ones(120)), population=10**6))["warnings"]


def test_no_population_means_no_depletion_and_says_so():
    result = fit(reports(np.ones(30)))
    assert np.all(estimate(result, "susceptible_share") == 1)
    assert "--population" in summary(result)["warnings"][0]


def test_verdicts():
    counts = reports(np.ones(70))
    assert summary(fit(counts))["verdict"]["grade"] == "good"
    # With a much smaller sigma the filter can lose the counts altogether, and then there is an error and no verdict.
    stiff = {"preset": "paper", "particles": "200x400", "priors": {"sigma": 0.1, "kappa": 0.01}}
    unsmoothed = summary(fit(np.round(counts * np.tile(PATTERN**0.2, 10)), **stiff))
    assert unsmoothed["verdict"]["grade"] == "poor" and "surveillance" in unsmoothed["verdict"]["action"]
    assert summary(fit(np.zeros(40)))["verdict"]["grade"] == "uncertain"


def test_verdicts_on_incomplete_last_days():
    # Each miss widens the next prediction, so this shortfall lies near the line between poor and uncertain, and about
    # three series in four are poor. Each must get the advice, and the grade that the documented rule gives it.
    grades = []
    for seed in range(20):
        counts = np.round(reports(np.ones(70), seed=seed) * np.r_[np.ones(67), 0.7, 0.45, 0.2])
        result = fit(counts, particles=None, seed=seed)
        verdict, last = summary(result)["verdict"], result.diagnostics.pit.to_numpy()[-3:]
        assert verdict["grade"] != "good" and "--drop-last" in verdict["action"]
        assert verdict["grade"] == "poor" or last.max() >= 0.15 or stats.gmean(last) >= 0.025
        grades.append(verdict["grade"])
    assert grades.count("poor") >= len(grades) / 2


def test_an_unusual_wait_for_reports_is_said_and_a_usual_one_is_not():
    counts = reports(np.ones(70))
    verdict = summary(fit(np.r_[counts, np.zeros(5)]))["verdict"]
    assert verdict["grade"] == "uncertain" and "last 5 days" in verdict["reason"] and "--zeros" in verdict["action"]
    assert summary(fit(batched(counts, (1,))))["verdict"]["grade"] == "good"


def test_a_new_outbreak_that_outruns_the_prior_is_no_poor_fit():
    assert summary(fit([2, 3, 5, 4, 8, 11, 9, 15, 21, 25]))["verdict"]["grade"] != "poor"


def test_a_week_with_missing_days_has_no_total():
    assert summary(fit([50.0] * 20))["last_7_days"] == 350
    assert summary(fit([*[50.0] * 18, np.nan, 50]))["last_7_days"] is None


def test_one_population_for_many_regions_is_warned_of():
    cases = pd.DataFrame({"region": list("aabb"), "day": [1, 2, 1, 2], "cases": [5, 4, 9, 7]})
    assert "each of the 2 regions" in episieve.fit(cases, population=1000, particles="4x16").summary["warnings"][0]


ANY_COUNT = st.sampled_from([0, 0, np.nan]) | st.integers(-50, 50) | st.integers(0, 10**10)


@settings(max_examples=60)
@given(st.lists(ANY_COUNT, min_size=1, max_size=50), st.integers(0, 50), st.sampled_from([None, 10, 10**7]))
def test_any_counts_give_finite_results_and_nothing_looks_ahead(counts, cut, population):
    counts = np.array([7, 0, 3, *counts], float)
    whole, start = (fit(part, particles="4x16", population=population) for part in (counts, counts[: 2 + cut]))
    assert np.isfinite(whole.estimates.iloc[:, 3:].to_numpy()).all()
    assert (whole.forecast(14, paths=32).paths.value >= 0).all()
    early, filtered = (each.estimates.query("variable != 'rt_smoothed'") for each in (start, whole))
    assert early.equals(filtered[: len(early)])
    assert start.diagnostics.equals(whole.diagnostics[: len(start.diagnostics)])


def test_raw_austria(data_folder):
    options = {"population": 9_028_000, "start": "2020-05-01", "end": "2022-06-15"}
    one, two = (episieve.fit(data_folder / "austria/austria_daily.csv", seed=seed, **options) for seed in (1, 2))
    official = pd.read_csv(data_folder / "austria/austria_reff.csv", index_col="date").r_eff["2020-05-01":].to_numpy()
    assert max(np.corrcoef(estimate(one), official[lag : lag + 776])[0, 1] for lag in range(8)) >= 0.8
    assert np.abs(estimate(one) - estimate(two)).mean() <= 0.015
    start = episieve.fit(data_folder / "austria/austria_daily.csv", **options | {"end": "2020-11-11"})
    assert np.array_equal(estimate(start), estimate(one)[:195])
