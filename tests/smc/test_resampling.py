import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp, softmax

from episieve.limits import MAX_PARTICLES
from episieve.maths.keyed import make_key, split
from episieve.smc.resampling import IMPOSSIBLE, resample

LOG_WEIGHTS = st.lists(st.floats(-50, 5) | st.just(IMPOSSIBLE), min_size=1, max_size=70).filter(
    lambda values: max(values) > IMPOSSIBLE
)


def resampled(log_weights, systematic, rows=1):
    log_weights = np.tile(np.asarray(log_weights, float), (rows, 1))
    ancestors, log_means, sizes = np.empty(log_weights.shape, np.int32), np.empty(rows), np.empty(rows)
    resample(log_weights, split(make_key("test"), rows), systematic, ancestors, log_means, sizes)
    offspring = np.array([np.bincount(row, minlength=log_weights.shape[1]) for row in ancestors])
    return offspring, log_means[0], sizes[0]


@given(LOG_WEIGHTS, st.booleans(), st.sampled_from([0.0, -1e7, 1e4]))
def test_means_sizes_and_no_offspring_of_the_impossible(log_weights, systematic, offset):
    offspring, log_mean, size = resampled(np.add(log_weights, offset), systematic, rows=5)
    assert log_mean - offset == pytest.approx(logsumexp(log_weights) - np.log(len(log_weights)), abs=1e-5)
    assert size == pytest.approx(1 / np.sum(softmax(log_weights) ** 2), rel=1e-5)
    assert not offspring[:, np.equal(log_weights, IMPOSSIBLE)].any()


@given(LOG_WEIGHTS)
def test_systematic_offspring_are_within_one_of_their_share(log_weights):
    offspring = resampled(log_weights, True, rows=5)[0]
    assert np.all(np.abs(offspring - len(log_weights) * softmax(log_weights)) < 1.0001)


@pytest.mark.parametrize("systematic", [True, False])
def test_one_particle_can_take_all_places_of_the_largest_filter(systematic):
    log_weights, ancestors = np.full((1, MAX_PARTICLES), IMPOSSIBLE), np.empty((1, MAX_PARTICLES), np.int32)
    log_weights[0, 7] = 0
    resample(log_weights, split(make_key("test"), 1), systematic, ancestors, np.empty(1), np.empty(1))
    assert np.all(ancestors == 7)


def test_equal_weights_leave_systematic_particles_alone():
    assert np.all(resampled(np.zeros(600), True, rows=200)[0] == 1)


@pytest.mark.parametrize("systematic", [True, False])
def test_offspring_are_unbiased(systematic):
    chances, rows = np.array([0.02, 0.3, 0.08, 0.45, 0.15]), 20_000
    totals = resampled(np.log(chances), systematic, rows)[0].sum(axis=0)
    assert np.all(np.abs(totals - 5 * rows * chances) < 4 * np.sqrt(5 * rows * chances))


def test_multinomial_offspring_are_binomial():
    offspring = resampled(np.log([0.1, 0.5, 0.15, 0.25]), False, 20_000)[0]
    assert stats.chisquare(np.bincount(offspring[:, 1]), 20_000 * stats.binom.pmf(range(5), 4, 0.5)).pvalue > 1e-3
