import numpy as np
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st

from episieve.evaluation.scores import weighted_interval_score
from episieve.forecasting.paths import LEVELS
from episieve.forecasting.persistence import persistence

MEDIAN = 11
counts = st.integers(0, 10**6).map(float)


@given(counts, st.lists(counts, min_size=23, max_size=23).map(np.sort))
def test_the_score_agrees_with_scoringrules(observed, quantiles):
    lower, upper, alphas = quantiles[:MEDIAN], quantiles[:MEDIAN:-1], 2 * LEVELS[:MEDIAN]
    intervals = scoringrules.interval_score(observed, lower, upper, alphas, backend="numpy")
    by_definition = (abs(observed - quantiles[MEDIAN]) / 2 + np.sum(alphas / 2 * intervals)) / (MEDIAN + 0.5)
    (score,) = weighted_interval_score(np.array([observed]), quantiles[None])
    # Not its weighted_interval_score: in 0.10 the NumPy version adds the median in place of the median's error.
    assert score == pytest.approx(by_definition)
    assert score == pytest.approx(scoringrules.crps_quantile(observed, quantiles, LEVELS, backend="numpy"))


def test_persistence_repeats_the_last_count_of_a_smooth_series():
    quantiles = persistence(np.arange(100.0, 160.0), 1, 3)
    assert quantiles[MEDIAN] == 159
    assert (quantiles[0], quantiles[-1]) == (156, 162)


def test_persistence_follows_a_weekday_pattern():
    past = np.tile([10.0, 20, 30, 40, 50, 0, 0], 6)
    assert [persistence(past, 1, horizon)[MEDIAN] for horizon in (1, 2, 6, 10)] == [10, 20, 0, 30]
    assert persistence(past, 7, 14).tolist() == [150] * 23


@given(st.lists(counts | st.just(np.nan), max_size=40), counts, st.integers(1, 7), st.integers(0, 30))
def test_persistence_always_gives_rising_quantiles(later, first, days, extra):
    quantiles = persistence(np.array([first, *later]), days, days + extra)
    assert quantiles[0] >= 0
    assert np.all(np.diff(quantiles) >= 0)


def test_persistence_reaches_back_over_a_long_gap():
    assert persistence(np.r_[5.0, np.full(500, np.nan)], 7, 7)[MEDIAN] == 35
