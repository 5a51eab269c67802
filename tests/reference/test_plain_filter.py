import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from reference.exact import exact_filter
from reference.plain_filter import Model, States, jitter, propagate, run_filter

# So few people and so much transmission that the cap at S often binds. The rates are exact in binary.
SMALL = Model(
    population=14,
    detection_rate=0.25,
    recovery_rate=0.25,
    waning_rate=0.125,
    kappa=(0.5, 0.5),
    sigma=(0.0, 0.0),
    mu=(-0.5, -0.5),
    initial_infectious_mean=5.0,
    initial_infectious_variance=0.0,
    initial_log_transmission_mean=0.5,
    initial_log_transmission_deviation=0.0,
)
CASES = [3, 2, 3, 1, 0]
# Quarantining four of about five people often leaves too few to recover, so removals are cut.
FADING = replace(SMALL, recovery_rate=0.5, mu=(-1.0, -1.0), initial_log_transmission_mean=-0.5)
FADING_CASES = [1, 4, 0, 0]
RUNS = 30


def assert_mean_is(samples, expected):
    """Allow 5 standard errors: with 30 runs, a correct filter fails a comparison once in 40,000."""
    error = np.std(samples, axis=0, ddof=1) / math.sqrt(len(samples))
    assert np.all(error < 0.01 * np.abs(expected)), "too noisy to show anything"
    np.testing.assert_array_less(np.abs(np.mean(samples, axis=0) - expected), 5 * error + 1e-12)


@pytest.mark.parametrize("resampling", ["multinomial", "systematic"])
@pytest.mark.parametrize("quarantine", [True, False])
@pytest.mark.parametrize(("model", "cases"), [(SMALL, CASES), (FADING, FADING_CASES)], ids=["growing", "fading"])
def test_plain_filter_matches_the_exact_one(model, cases, quarantine, resampling):
    model = replace(model, quarantine=quarantine)
    exact = exact_filter(cases, model)
    runs = [run_filter(cases, model, particles=(5, 2000), resampling=resampling, seed=seed) for seed in range(RUNS)]

    # The likelihood so far is unbiased; its logarithm is not.
    assert_mean_is([np.exp(run.log_likelihood.cumsum()) for run in runs], np.exp(exact.log_likelihood.cumsum()))
    assert_mean_is([run.rt[:, 0] for run in runs], exact.mean_rt)
    assert_mean_is([run.infectious[:, 0] for run in runs], exact.mean_infectious)


def test_learning_mu_matches_the_exact_likelihood_integrated_over_its_prior():
    cases, low, high = CASES[:4], -4.0, 2.0
    nodes, weights = np.polynomial.legendre.leggauss(12)
    levels = low + (high - low) * (nodes + 1) / 2
    likelihoods = np.exp([exact_filter(cases, replace(SMALL, mu=(mu, mu))).log_likelihood.sum() for mu in levels])
    runs = [run_filter(cases, replace(SMALL, mu=(low, high)), particles=(500, 4), seed=seed) for seed in range(RUNS)]

    assert_mean_is([np.exp(run.log_likelihood.sum()) for run in runs], np.average(likelihoods, weights=weights))
    assert_mean_is(
        [run.parameters[-1, 2] - low for run in runs], np.average(levels - low, weights=weights * likelihoods)
    )


def test_exact_filter_matches_a_day_worked_by_hand():
    # Of 4 infectious people 1 recovers, and the only susceptible one may be infected.
    model = replace(SMALL, population=5, initial_infectious_mean=4.0, initial_log_transmission_mean=0.0)
    escapes = math.exp(-4 / 5)
    likelihood = escapes * 3 * 0.25**2 * 0.75 + (1 - escapes) * 6 * 0.25**2 * 0.75**2
    assert exact_filter([3, 2], model).log_likelihood == pytest.approx([0, math.log(likelihood)])


def test_exact_filter_refuses_a_random_transmission_rate():
    with pytest.raises(ValueError, match="σ = 0"):
        exact_filter(CASES, replace(SMALL, sigma=(0.1, 0.1)))


@pytest.mark.parametrize("calculate", [run_filter, exact_filter])
def test_an_impossible_count_is_named(calculate):
    with pytest.raises(ValueError, match="count of 15 on day 1"):
        calculate([3, 15], SMALL)


def test_removals_are_cut_to_the_people_there_are():
    states = States(infectious=np.array([[4.0]]), removed=np.array([[8.0]]), log_transmission=np.array([[-50.0]]))
    moved = propagate(SMALL, np.zeros((1, 3)), states, 4, np.random.default_rng(0))
    assert (moved.infectious.item(), moved.removed.item()) == (0, 8 + 4 - 1)


def test_jitter_is_a_truncated_normal_and_leaves_fixed_parameters():
    count = 2000
    model = Model(kappa=(0.01, 1.0), sigma=(0.1, 0.1), mu=(-4.0, 0.0))
    kappa, sigma, mu = jitter(model, np.tile([0.01, 0.1, -2.0], (count, 1)), np.random.default_rng(0)).T
    deviation = math.sqrt(5 / count**2)
    assert stats.kstest(kappa, stats.halfnorm(0.01, deviation).cdf).pvalue > 0.001
    assert np.all(sigma == 0.1)
    assert stats.kstest(mu, stats.norm(-2.0, deviation).cdf).pvalue > 0.001
