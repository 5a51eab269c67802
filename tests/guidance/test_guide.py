"""What guidance learns from weekly totals, without the filter."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from fixtures.seasons import seasonal, wandering
from hypothesis import given, settings
from hypothesis import strategies as st

from episieve.forecasting.combination import mixed, with_totals
from episieve.forecasting.forecaster import WeeklyPaths
from episieve.forecasting.guided import guided_forecast
from episieve.forecasting.paths import week_totals
from episieve.guidance.guide import Guide
from episieve.guidance.pools import pools_among
from episieve.guidance.weeks import Weeks

TODAY = 20_000
GUIDE = Guide(None, seasons=True, days=28)


def alone(counts, guide=GUIDE, days=28, last_day=TODAY, daily=False):
    return replace(guide, days=days)({"a": Weeks(last_day, counts, daily)}).get("a")


def error(found, coming):
    return np.abs(found.centres[:4] - np.log1p(coming[:4])).mean()


@pytest.mark.parametrize("peaks", [(7,), (-1,), (7, 33)])
def test_it_foresees_a_rise_or_a_peak_better_than_the_trend_does(peaks):
    ours, theirs = [], []
    for seed in range(32):
        past, coming = np.split(seasonal(200, seed, peaks), [200])
        ours.append(error(alone(past), coming))
        logs = np.log1p(past)
        theirs.append(
            np.abs(
                logs[-1] + (logs[-1] - logs[-3]) / 2 * np.cumsum(0.8 ** np.arange(1, 5)) - np.log1p(coming[:4])
            ).mean()
        )
    assert np.mean(ours) < 0.8 * np.mean(theirs)


def test_the_time_of_year_is_learned_and_not_assumed():
    past = seasonal(200)[:200]
    np.testing.assert_allclose(alone(past).centres, alone(past, last_day=TODAY + 182).centres)


def test_a_history_stands_in_for_missing_years_but_only_up_to_today():
    # A wave's date varies, and in some years the counts themselves do not double. So many years are judged together.
    errors, rises = [], []
    for seed in range(24):
        past, coming = np.split(seasonal(40, 2 * seed + 1, (7,)), [40])
        older = Weeks(TODAY - 3 * 364 + 364, 20 * seasonal(260, 2 * seed + 2, (7,)))
        assert alone(past) is None
        assert alone(past, Guide(older._replace(last_day=TODAY + 7 * 300), seasons=True)) is None
        found = alone(past, Guide(older, seasons=True))
        errors.append(error(found, coming))
        rises.append(found.centres[3] - np.log(past[-1]))
    assert np.mean(errors) < 0.25 and np.quantile(errors, 0.9) < 0.5
    assert np.mean(rises) > np.log(2)


def test_there_is_none_without_a_year_or_without_seasons_or_after_a_break():
    past = seasonal(200)[:200]
    assert alone(past) and not alone(past[-52:]) and not alone(past, Guide(None, seasons=False))
    assert not any(alone(np.r_[past[:-1], last]) for last in (np.nan, 30 * past[-1]))


def guided_totals(totals, guidance, ties):
    return mixed(
        WeeklyPaths(np.log1p(totals), 1.0), [guided_forecast(SimpleNamespace(guidance=guidance), *totals.shape)], ties
    )


def test_daily_counts_without_seasons_are_left_to_the_filter():
    found = [alone(np.round(500 * np.exp(wandering(170, seed))), daily=True) for seed in range(48)]
    assert np.mean([each.trust if each else 0 for each in found]) < 0.2
    assert alone(seasonal(200)[:200], daily=True).trust == 1


def test_daily_counts_leave_most_of_the_first_week_to_the_filter():
    weekly, totals = alone(seasonal(200)[:200]), np.full((4, 51), 1e5)
    moves = [
        np.median(np.log(guided_totals(totals, each, np.arange(51)) / totals), axis=1)
        for each in (weekly, replace(weekly, daily=True))
    ]
    assert alone(seasonal(200)[:200], daily=True).daily and not weekly.daily
    np.testing.assert_allclose(moves[1] / moves[0], [1 / 3, 2 / 3, 1, 1], rtol=0.01)


def test_only_regions_that_moved_together_are_pooled():
    north, south = (wandering(150, seed) for seed in (1, 2))
    logs = {f"north {index}": north + 0.3 * wandering(150, 10 + index) for index in range(5)}
    logs |= {f"south {index}": south + 0.3 * wandering(150, 20 + index) for index in range(3)}
    regions = {
        name: Weeks(TODAY, np.round(300 * np.exp(each))) for name, each in (logs | {"own": wandering(150, 3)}).items()
    }
    assert [names for names, _ in pools_among(regions)] == [list(logs)[:5], list(logs)[5:], ["own"]]
    np.testing.assert_array_equal(GUIDE(regions)["own"].centres, alone(regions["own"].counts).centres)


def test_an_outbreak_after_years_without_a_case_is_left_to_the_filter():
    found = alone(np.r_[np.zeros(110), 3, 12, 19, 48, 119, 255, 562], days=182)
    assert found.trust < 0.1 and found.doubt > 0.9 and np.expm1(found.centres).max() < 10 * 562


def test_an_outbreak_out_of_season_is_not_forecast_to_fall():
    rows = []
    for seed in range(40):
        past = seasonal(200, seed, peaks=(26,))[:200]
        usual, found = alone(past), alone(outbreak := past + np.r_[np.zeros(194), 10 * 1.8 ** np.arange(6)].round())
        assert (np.expm1(found.centres) > outbreak[-1]).all()
        rows.append((usual.doubt < 0.05, found.doubt > 0.5, found.spreads[3] > 2 * usual.spreads[3]))
    # By chance a few ordinary years look unusual too, so each claim is about a share of the years.
    assert np.mean(rows, axis=0).min() >= 0.8


def test_a_new_reporting_level_in_a_pool_is_not_forecast_to_undo_itself():
    rows = []
    for seed in range(40):
        past, random = seasonal(200, seed, peaks=(9,))[:200], np.random.default_rng(100 + seed)
        counts = {name: random.poisson(size * past) * 1.0 for size, name in enumerate("abcd", 3)}
        counts["a"][-5:] *= 10
        found = GUIDE({name: Weeks(TODAY, each) for name, each in counts.items()})
        assert found["a"].doubt > 0.5 and found["b"].regions == 4
        rows.append((found["b"].doubt < 0.05, np.expm1(found["a"].centres[3]) > 0.9 * counts["a"][-1]))
    # The last weeks are noisy, and in a few years they look unusual or point down in all regions.
    assert np.mean(rows, axis=0).min() >= 0.8


def test_a_history_of_the_other_hemisphere_is_not_used():
    wave = 2 * np.cos(2 * np.pi * (np.arange(260) - 255) / 52.18)
    past = np.random.default_rng(1).poisson(50 * np.exp(wave[-24:])) * 1.0
    same, other = (Weeks(TODAY - 728, 1000 * np.exp(sign * wave)) for sign in (1, -1))
    assert alone(past, Guide(same, seasons=True)).history and alone(past, Guide(other, seasons=True)) is None


def test_beyond_its_reach_the_paths_go_on_as_the_filter_has_them():
    found = alone(seasonal(54)[:54], days=365)
    totals = np.round(1e4 * np.exp(np.random.default_rng(1).normal(0, 0.1, (26, 50)).cumsum(axis=0)))
    moved = guided_totals(totals, replace(found, centres=found.centres + 5), np.arange(50))
    assert found.horizons[-1] == 16
    np.testing.assert_allclose(moved[25] / moved[15], totals[25] / totals[15], rtol=0.01)


def test_a_longer_horizon_changes_no_earlier_week():
    past = seasonal(200)[:200]
    np.testing.assert_array_equal(alone(past, days=365).centres[:4], alone(past).centres)


@settings(max_examples=30)
@given(st.integers(0, 999), st.integers(20, 130), st.sampled_from([0, 0.02, 3, 1e7]), st.sampled_from([0, 0.1, 0.7]))
def test_any_counts_give_finite_guidance_or_none(seed, weeks, size, gaps):
    random = np.random.default_rng(seed)
    counts = np.where(
        random.random((3, weeks)) < gaps, np.nan, random.poisson(size * np.exp(wandering(weeks, seed)), (3, weeks))
    )
    with np.errstate(all="raise", under="ignore"):
        found = GUIDE({str(index): Weeks(TODAY, each) for index, each in enumerate(counts)})
    for each in found.values():
        assert np.all(np.isfinite(each.centres)) and np.all(each.spreads >= 0) and 0 <= each.loading < 1


@given(st.integers(0, 999), st.sampled_from([0, 0.3, 50]), st.sampled_from([0, 2, 1e6]))
def test_days_stay_whole_and_add_up_to_their_weeks(seed, before, after):
    random = np.random.default_rng(seed)
    totals = random.poisson(after, (3, 20)).astype(float)
    daily = with_totals(random.poisson(before, (21, 20)).astype(float), totals, random.random(20))
    assert np.all(daily >= 0) and np.all(daily == daily.round())
    np.testing.assert_array_equal(week_totals(daily), totals)
