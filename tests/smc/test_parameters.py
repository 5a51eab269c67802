import numpy as np
from scipy import stats

from episieve.maths.keyed import generator, make_key, split
from episieve.smc.parameters import Parameter, Prior

SIZE = 20_000
KEYS = split(make_key("test"), SIZE)


def test_fixed_jitter_is_a_truncated_normal():
    moved = Prior([Parameter("x", 0.01, 1.0, 0.05)], adaptive=False).jitter(np.full((SIZE, 1), 0.03), KEYS, day=1)
    assert stats.kstest(moved[:, 0], stats.truncnorm(-0.4, 19.4, 0.03, 0.05).cdf).pvalue > 1e-3


def test_adaptive_jitter_starts_wide_and_shrinks_to_the_fixed_one():
    prior, centre = Prior([Parameter("x", 0.0, 1.0, 0.002)], adaptive=True), np.full((SIZE, 1), 0.5)
    early, late = (prior.jitter(centre, KEYS, day).std() for day in (1, 5000))
    assert early > 10 * late
    assert abs(late / 0.002 - 1) < 4 / np.sqrt(2 * SIZE)


def test_a_weeks_moves_at_once_are_as_wide_as_seven_daily_ones():
    prior, centre = Prior([Parameter("x", 0.0, 1.0, 0.01)], adaptive=False), np.full((SIZE, 1), 0.5)
    assert stats.kstest(prior.jitter(centre, KEYS, 1, days=7)[:, 0], stats.norm(0.5, 0.01 * 7**0.5).cdf).pvalue > 1e-3
    assert np.all(prior.jitter(centre, KEYS, 1, days=0) == 0.5)


def test_leaps_come_as_often_as_in_the_days_that_they_stand_for():
    prior = Prior([Parameter("x", 0.0, 1.0, 1e-9, leap_chance=0.01)], adaptive=False)
    leaps = np.abs(prior.jitter(np.full((SIZE, 1), 0.5), KEYS, 1, days=7) - 0.5) > 1e-6
    assert stats.binomtest(int(leaps.sum()), SIZE, 0.07).pvalue > 1e-3


def test_logarithmic_parameters_move_in_proportion_and_fixed_ones_stay():
    prior = Prior([Parameter("x", 1e-4, 1e4, 0.1, True), Parameter("y", 0.3, 0.3, 0.1, True)], adaptive=False)
    drawn = prior.draw(generator("test"), SIZE)
    assert stats.kstest(drawn[:, 0], stats.loguniform(1e-4, 1e4).cdf).pvalue > 1e-3
    moved = prior.jitter(np.tile([50.0, 0.3], (SIZE, 1)), KEYS, day=1)
    assert stats.kstest(np.log(moved[:, 0] / 50), stats.norm(0, 0.1).cdf).pvalue > 1e-3
    assert np.all(drawn[:, 1] == 0.3) and np.all(moved[:, 1] == 0.3)
