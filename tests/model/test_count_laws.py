import numpy as np
import pytest
from scipy import stats
from scipy.special import gammaln

from episieve.maths.keyed import make_key, split
from episieve.model.streams import count_laws
from episieve.smc.resampling import IMPOSSIBLE


@pytest.mark.parametrize("count", [0, 1, 7, 400, 10**6, 10**9])
def test_binomial_likelihood(count):
    infectious = np.r_[np.arange(40) + max(count - 3, 0) + 0.5, 10 * count + np.arange(0, 400, 7) * np.sqrt(count + 1)]
    ours = count_laws.binomial_log_likelihood(infectious[None], np.full(1, float(count)), 0.1)[0]
    exact = stats.binom.logpmf(count, np.floor(infectious), 0.1)
    possible = np.isfinite(exact)
    assert np.all(ours[~possible] == IMPOSSIBLE)
    assert np.all(np.abs(ours - exact)[possible] < 1e-6 + 1e-14 * gammaln(infectious[possible] + 1))


def probabilities(counts, mean, variance):
    expected, variances = np.array([[mean]]), np.array([variance])
    return np.exp(
        [
            count_laws.overdispersed_log_likelihood(expected, np.full(1, float(each)), variances).item()
            for each in counts
        ]
    )


@pytest.mark.parametrize(("mean", "variance"), [(0.0, 0.01), (0.3, 0.5), (8.0, 0.04), (300.0, 0.001)])
def test_overdispersed_law_sums_to_one_and_its_draws_follow_it(mean, variance):
    counts, size = np.arange(int(25 * mean) + 12), 200_000
    cdf = probabilities(counts, mean, variance).cumsum()
    beyond = count_laws.OUTLIER_CHANCE * (mean + 0.5) / (mean + 0.5 + counts.size)
    assert cdf[-1] + beyond == pytest.approx(1, abs=2e-5)
    noise_keys, keys = split(make_key(mean), 2).reshape(2, 1)
    drawn = count_laws.draw_overdispersed(np.full((1, size), mean), np.array([variance]), noise_keys, keys)
    empirical = np.searchsorted(np.sort(drawn[0]), counts, side="right") / size
    assert np.abs(empirical - cdf).max() < np.sqrt(np.log(2 / 1e-4) / (2 * size))


@pytest.mark.parametrize("count", [0, 1, 40, 5000, 10**7])
@pytest.mark.parametrize("variance", [4e-4, 0.01, 1.5])
def test_overdispersed_likelihood_keeps_its_precision_for_any_count(count, variance):
    means = np.float32((count + 0.3) * np.exp(np.linspace(-4, 4, 81) * np.sqrt(variance + 1 / (count + 1)))).astype(
        float
    )
    ours = count_laws.overdispersed_log_likelihood(means[None], np.full(1, float(count)), np.full(1, variance))[0]
    shapes = 1 / variance, 1 / min(9 * variance + count_laws.LEAST_ROUGHNESS, variance + 1)
    means += count_laws.SMALLEST_MEAN
    regular, rough = (stats.nbinom.pmf(count, shape, shape / (shape + means)) for shape in shapes)
    outlier = count_laws.OUTLIER_CHANCE * (means + 0.5) / ((means + 0.5 + count) * (means + 1.5 + count))
    exact = np.log(count_laws.REGULAR_CHANCE * regular + count_laws.ROUGH_CHANCE * rough + outlier)
    assert np.abs(ours - exact).max() < 2e-4


def test_a_backlog_is_unlikely_but_hardly_favours_the_larger_state():
    small, large = (probabilities([10**7], mean, 0.01)[0] for mean in (1000.0, 1200.0))
    assert 0 < small < large < 1.21 * small
