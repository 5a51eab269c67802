"""The error bounds that the docstrings state."""

import numba
import numpy as np
from scipy.special import gammaln

from episieve.maths import elementary

RANDOM = np.random.default_rng(1)


def mapped(function, values):
    return np.array(numba.njit(lambda values: [function(value) for value in values])(values))


def test_exp():
    x = np.r_[np.linspace(-80, 80, 400_001), RANDOM.normal(size=100_000)].astype(np.float32)
    assert np.abs(mapped(elementary.exp_single, x) / np.exp(x.astype(float)) - 1).max() < 3e-7


def test_exp_holds_its_ends_beyond_its_range():
    beyond = mapped(elementary.exp_single, np.float32([-np.inf, -1e30, 1e30, np.inf]))
    np.testing.assert_allclose(beyond, np.exp([-80, -80, 80, 80]), rtol=3e-7)


def test_single_log():
    x = np.r_[np.exp(np.linspace(-80, 80, 400_000)), RANDOM.uniform(0.5, 2, 400_000)].astype(np.float32)
    np.testing.assert_allclose(mapped(elementary.log_single, x), np.log(x.astype(float)), rtol=3e-7)


def test_double_log():
    x = np.r_[np.exp(np.linspace(-700, 700, 400_000)), RANDOM.uniform(0.5, 2, 400_000), 1.0]
    np.testing.assert_allclose(mapped(elementary.log_double, x), np.log(x), rtol=2e-15)


def test_log_ratio():
    bottom = np.exp(RANDOM.uniform(-30, 30, 400_000))
    factors = np.exp(RANDOM.normal(size=bottom.size) * 10.0 ** RANDOM.uniform(-9, 0.8, bottom.size))
    triples = np.float32([bottom * factors, bottom, bottom * (factors - 1)]).T
    ours = mapped(numba.njit(lambda row: elementary.log_ratio(row[0], row[1], row[2])), triples)
    np.testing.assert_allclose(ours, np.log(factors), rtol=1e-6)


def test_log_factorial_rest():
    x = np.exp(np.linspace(np.log(1e-6), np.log(1e15), 200_000)).astype(np.float32).astype(float)
    exact = np.where(x < 1e4, gammaln(x + 1) - x * np.log(x) + x, np.log(2 * np.pi * x) / 2 + 1 / (12 * x))
    assert np.abs(mapped(elementary.log_factorial_rest, np.float32(x)) - exact).max() < 4e-6


def test_log_falling_factorial():
    bottom = np.floor(np.exp(RANDOM.uniform(np.log(elementary.STIRLING_FROM), 25, 200_000)) + 1e-9)
    top = bottom + np.floor(np.exp(RANDOM.uniform(-1, 25, bottom.size)))
    ours = numba.njit(lambda a, b: [elementary.log_falling_factorial(x, y) for x, y in zip(a, b)])(top, bottom)  # noqa: B905
    assert np.all(np.abs(ours - (gammaln(top + 1) - gammaln(bottom + 1))) < 1e-6 + 4e-15 * gammaln(top + 1))
