import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from episieve.maths import draws, keyed
from episieve.maths.keyed import make_key, split

SIZE = 400_000
# A true CDF strays further than this from that of SIZE draws once in 10,000 times (Dvoretzky, Kiefer, Wolfowitz).
STRAY = np.sqrt(np.log(2 / 1e-4) / (2 * SIZE))


@numba.njit
def filled(fill, keys, stream, size=SIZE):
    values = np.empty(size, np.float32)
    fill(keys, stream, values)
    return values


def normal_pairs(key):
    return [filled(keyed.fill_normals, np.full(1, key), stream) for stream in (0, 1)]


@numba.njit
def single_normals(key):
    return np.array([keyed.normal(key, index) for index in range(SIZE)])


@numba.njit
def poissons(keys, means):
    counts = means.copy()
    draws.draw_poisson(keys, 0, counts, np.empty((draws.SCRATCH_ROWS, means.size), np.float32))
    return counts


@numba.njit
def gamma_factors(keys, shape):
    factors = np.empty(SIZE, np.float32)
    draws.draw_gamma_factors(keys, 0, np.full(SIZE, shape, np.float32), factors, np.empty((2, SIZE), np.float32))
    return factors


@numba.njit
def binomials(key, trials, chance):
    return np.array([draws.binomial(key, index, trials, chance) for index in range(SIZE)])


@numba.njit
def gammas(keys, shape):
    return np.array([draws.gamma(key, shape) for key in keys])


@numba.njit
def approximate_cdf(counts, size, chance):
    """The CDF of a large-count draw without Monte Carlo: bisect for the normal at which it passes each count."""
    passes = np.empty(counts.size)
    for index, count in enumerate(counts):
        low, high = -6.0, 6.7
        for _ in range(40):
            z = (low + high) / 2
            drawn = (
                draws.binomial_from_normal(size, chance, z)
                if chance
                else max(np.floor(size + draws.poisson_excess(np.float32(size), np.float32(z))), 0.0)
            )
            low, high = (z, high) if drawn <= count else (low, z)
        passes[index] = low
    return passes


def gap(sample, law):
    counts, times = np.unique(sample, return_counts=True)
    return np.abs(times.cumsum() / SIZE - law.cdf(counts)).max()


def bulk(law):
    return np.unique(np.round(np.linspace(*law.ppf([1e-9, 1 - 1e-9]), 300)))


def test_normals_are_normal_and_independent():
    first, second = normal_pairs(make_key("a"))
    other, _ = normal_pairs(make_key("b"))
    assert stats.kstest(first, "norm").statistic < STRAY
    assert stats.kstest(second, "norm").statistic < STRAY
    series = [first, second, np.roll(first, 1), other]
    for power in 1, 2:
        assert np.abs(np.corrcoef(np.power(series, power)) - np.eye(4)).max() < 4 / np.sqrt(SIZE)
    assert stats.binomtest(int(np.sum(np.abs(first) > 3.5)), SIZE, 2 * stats.norm.sf(3.5)).pvalue > 1e-3


def test_single_normals_are_normal_into_the_tails():
    values = single_normals(make_key("single"))
    assert stats.kstest(values, "norm").statistic < STRAY
    assert stats.binomtest(int(np.sum(np.abs(values) > 3.5)), SIZE, 2 * stats.norm.sf(3.5)).pvalue > 1e-3


def test_the_sum_of_a_groups_normals_is_as_wide_as_that_of_independent_ones():
    sums = filled(keyed.fill_normals, split(make_key("sums"), SIZE // 40), 0).reshape(-1, 40).sum(axis=1)
    assert stats.kstest(sums / np.sqrt(40), "norm").pvalue > 1e-3


def test_uniforms_are_uniform_and_independent():
    first, second = (filled(keyed.fill_uniforms, split(make_key("u"), 1000), stream) for stream in (0, 1))
    assert stats.kstest(first, "uniform").statistic < STRAY and 0 < first.min() < first.max() < 1
    series = [first, second, np.roll(first, 1), np.roll(first, SIZE // 1000)]
    assert np.abs(np.corrcoef(series) - np.eye(4)).max() < 4 / np.sqrt(SIZE)


@given(st.integers(1, 70), st.integers(0, 2**32))
def test_a_groups_counts_do_not_depend_on_the_groups_beside_it(members, seed):
    keys, means = split(make_key(seed), 3), np.random.default_rng(seed).lognormal([[-2], [2.5], [8]], 1, (3, members))
    alone = [poissons(keys[group : group + 1], means[group]) for group in range(3)]
    assert poissons(keys, means.ravel()).tolist() == np.ravel(alone).tolist()


def test_keys_tell_their_parts_apart():
    assert len({make_key(1, "23"), make_key(12, "3"), make_key(1, "23", 0), make_key("23", 1)}) == 4


@pytest.mark.parametrize("mean", [0.0, 1e-3, 0.7, 11.99, 12.0, 300.0, 1e6, 3e10])
def test_poisson(mean):
    assert gap(poissons(split(make_key(mean), 1), np.full(SIZE, mean)), stats.poisson(mean)) < STRAY


@pytest.mark.parametrize("mean", [1e-3, 0.7, 11.99, 12.0, 300.0, 1e6])
def test_poisson_in_single_precision(mean):
    assert gap(poissons(split(make_key(mean), 100), np.full(SIZE, mean, np.float32)), stats.poisson(mean)) < STRAY


@pytest.mark.parametrize(
    ("trials", "chance"), [(0, 0.1), (1, 0.1), (30, 0.9), (550, 0.1), (560, 0.1), (1e7, 0.1), (1e6, 1e-6)]
)
def test_binomial(trials, chance):
    assert gap(binomials(make_key(trials), float(trials), chance), stats.binom(int(trials), chance)) < STRAY


@pytest.mark.parametrize("shape", [0.2, 1.0, 7.5, 2500.0])
def test_gamma(shape):
    assert stats.kstest(gammas(split(make_key(shape), SIZE), shape), stats.gamma(shape).cdf).statistic < STRAY
    factors = gamma_factors(split(make_key(shape), 1000), shape)
    assert stats.kstest(factors, stats.gamma(shape, scale=1 / shape).cdf).statistic < STRAY


def test_large_poisson_error_bound():
    for mean in draws.POISSON_EXACT_BELOW * np.array([1, 1.04, 1.3, 2, 10, 1e3, 1e6]):
        law = stats.poisson(mean)
        assert np.abs(stats.norm.cdf(approximate_cdf(bulk(law), mean, 0.0)) - law.cdf(bulk(law))).max() < 4e-5


def test_large_binomial_error_bound():
    for chance in 1e-4, 0.01, 0.1, 0.3, 0.5, 0.9:
        for variance in draws.BINOMIAL_EXACT_BELOW * np.array([1, 1.5, 100]):
            trials = np.ceil(variance / chance / (1 - chance))
            law = stats.binom(int(trials), chance)
            assert np.abs(stats.norm.cdf(approximate_cdf(bulk(law), trials, chance)) - law.cdf(bulk(law))).max() < 1e-4
