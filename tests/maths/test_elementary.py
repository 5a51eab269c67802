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


def test_sine_and_cosine():
    turns = np.linspace(-0.5, 0.5, 400_001).astype(np.float32)
    angles = 2 * np.pi * turns.astype(float)
    assert np.abs(mapped(elementary.sine_and_cosine, turns) - np.c_[np.sin(angles), np.cos(angles)]).max() < 1e-6


def test_log_falling_factorial():
    bottom = np.floor(np.exp(RANDOM.uniform(np.log(elementary.STIRLING_FROM), 25, 200_000)) + 1e-9)
    top = bottom + np.floor(np.exp(RANDOM.uniform(-1, 25, bottom.size)))
    ours = numba.njit(lambda a, b: [elementary.log_falling_factorial(x, y) for x, y in zip(a, b)])(top, bottom)  # noqa: B905
    assert np.all(np.abs(ours - (gammaln(top + 1) - gammaln(bottom + 1))) < 1e-6 + 4e-15 * gammaln(top + 1))
