"""The compiled steps of the nowcast's Kalman filter against the dense ones of `reference.plain_kalman`."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from fixtures.triangles import additions, day, editions, known
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import plain_kalman as plain

from episieve import read_cases
from episieve.nowcasting import kalman
from episieve.nowcasting.nowcast import Nowcaster
from episieve.nowcasting.outstanding import gains_of

SCATTER, NOISE = 1.7, 0.15**2
# The shared places and the columns. The least are a level with its slope, and a single column.
SIZES = pytest.mark.parametrize(("shared", "width"), [(2, 1), (2, 2), (5, 1), (6, 4), (13, 9)])


class Compiled:
    """The kernels, with the reference's signatures. Nothing else here calls them."""

    @staticmethod
    def move_on(state, *rest):
        state = plain.Gaussian(*map(np.copy, state))
        kalman.move_on(*state, *rest)
        return state

    @staticmethod
    def learn(state, *rest):
        state = plain.Gaussian(*map(np.copy, state))
        return state, kalman.learn(*state, *rest)

    @staticmethod
    def expect(state, *rest):
        return kalman.expect(*state, *rest)


def use_the_reference(monkeypatch):
    """Put it in the place of the kernels, which change the state in place."""

    def move_on(mean, covariance, *rest):
        mean[:], covariance[:] = plain.move_on(plain.Gaussian(mean, covariance), *rest)

    def learn(mean, covariance, *rest):
        (mean[:], covariance[:]), misses = plain.learn(plain.Gaussian(mean, covariance), *rest)
        return misses

    def expect(mean, covariance, *rest):
        return plain.expect(plain.Gaussian(mean, covariance), *rest)

    for step in move_on, learn, expect:
        monkeypatch.setattr(kalman, step.__name__, step)


@dataclass(frozen=True)
class Problem:
    """Its methods take either implementation, and return a tuple of arrays."""

    state: plain.Gaussian
    effects: np.ndarray
    lateness: np.ndarray
    kept: np.ndarray
    drift: np.ndarray
    loadings: np.ndarray

    def move_on(self, steps, slot):
        return steps.move_on(self.state, self.kept, self.drift, slot, self.loadings, np.array([0.02, 0.05]))

    def learn(self, steps, cells, counts):
        cells, counts = np.array(cells, np.int64).reshape(-1, 3), np.array(counts, float)
        state, misses = steps.learn(self.state, self.effects, self.lateness, cells, counts, SCATTER, NOISE)
        return *state, misses

    def expect(self, steps, today, cells, sums):
        cells = np.array(cells, np.int64).reshape(-1, 4)
        return steps.expect(self.state, self.effects, self.lateness, self.kept, self.drift, today, cells, sums, NOISE)


def problem_of(shared, width, seed=0, log_rate=3.0, variance=0.05):
    """The compiled code skips weights of 0 and shares of 1, so those are mixed with ordinary numbers."""
    random, size = np.random.default_rng(seed), shared + 2 * width

    def sparse(*shape):
        return random.normal(0, 0.5, shape) * (random.random(shape) < 0.7)

    def covariance(size, variance):
        root = random.normal(size=(size, size))
        return variance * root @ root.T / size

    mean = random.normal(0, 0.3, size)
    mean[shared : shared + width] += log_rate
    state, kept = plain.Gaussian(mean, covariance(size, variance)), np.resize([1, 0.9, 0, 0.6], shared)
    model = sparse(7, width, shared), random.uniform(-0.5, 0.5, width), random.permutation(kept)
    return Problem(state, *model, covariance(shared, 0.01), sparse(2, shared))


def agreed(step, *arguments):
    """The compiled step's result, once it is seen to be the reference's."""
    found = step(Compiled, *arguments)
    assert_close(found, step(plain, *arguments))
    return found


def assert_close(found, wanted, tolerance=1e-10):
    for ours, theirs in zip(found, wanted, strict=True):
        # An entry near 0 is a difference of larger ones, and has their rounding errors.
        scale = np.abs(np.nan_to_num(theirs)).max(initial=0)
        np.testing.assert_allclose(ours, theirs, rtol=tolerance, atol=tolerance * scale / 100, strict=True)


def open_dates(today, width):
    return range(max(today - width + 1, 0), today + 1)


@SIZES
def test_moving_on_into_each_slot(shared, width):
    for slot in range(width):
        agreed(problem_of(shared, width, seed=slot).move_on, slot)


@SIZES
@pytest.mark.parametrize("missed", [0, 2, 99])
def test_learning_from_a_report_that_also_covers_the_missed_ones(shared, width, missed):
    cells = [(date, max(20 - date - missed, 0), 20 - date) for date in open_dates(20, width)]
    agreed(problem_of(shared, width).learn, cells, np.resize([31, 0, 500, 1, 12.5], width))


@pytest.mark.parametrize(("log_rate", "variance", "told"), [(3, 0.05, True), (-2, 0.05, False), (3, 1, False)])
def test_only_a_sure_rate_above_one_has_a_miss(log_rate, variance, told):
    *_, misses = agreed(problem_of(6, 4, log_rate=log_rate, variance=variance).learn, [(5, 1, 1)], [9])
    assert np.isfinite(misses[0]) == told


def test_without_a_count_nothing_is_learned():
    problem = problem_of(6, 4)
    assert_close(agreed(problem.learn, [], []), (*problem.state, np.empty(0)), tolerance=0)


def test_a_state_without_doubt_learns_nothing():
    problem = problem_of(6, 4, variance=0)
    assert_close(agreed(problem.learn, [(5, 0, 2)], [900])[:2], problem.state, tolerance=0)


@pytest.mark.parametrize(("log_rate", "count"), [(-40, 3), (40, 1e11)])
def test_extreme_rates_are_held_within_bounds(log_rate, count):
    problem = problem_of(6, 4, log_rate=log_rate)
    agreed(problem.learn, [(5, 0, 1)], [count])
    agreed(problem.expect, 6, [(5, 0, 3, 0)], 1)


@pytest.mark.xfail(strict=True, reason="Eight of Newton's steps lower a log rate by at most 8, short of the mode.")
def test_learning_from_a_zero_where_a_million_were_due():
    agreed(problem_of(6, 4, log_rate=np.log(1e6)).learn, [(5, 1, 1)], [0])


@SIZES
@pytest.mark.parametrize("today", [0, 20])
@pytest.mark.parametrize("overdue", [0, 3])
@pytest.mark.parametrize("sums", [1, 2, 9])
def test_expecting_all_that_is_still_to_come(shared, width, today, overdue, sums):
    cells = [(date, max(today - date + 1 - overdue, 0), width - 1, date % sums) for date in open_dates(today, width)]
    agreed(problem_of(shared, width).expect, today, cells, sums)


def test_nothing_is_expected_of_no_cells():
    for cells in [], [(5, 3, 2, 1)]:
        assert not any(each.any() for each in agreed(problem_of(6, 4).expect, 6, cells, 2))


@settings(max_examples=60)
@given(st.integers(2, 8), st.integers(1, 6), st.integers(0, 30), st.integers(0, 2**32), st.floats(-4, 3), st.data())
def test_any_day_matches_and_leaves_a_valid_covariance(shared, width, today, seed, log_rate, data):
    problem, columns = problem_of(shared, width, seed, log_rate), st.integers(0, width - 1)
    problem = replace(problem, state=agreed(problem.move_on, today % width))

    shown = sorted(data.draw(st.sets(st.sampled_from(open_dates(today, width)))))
    cells = [(date, data.draw(st.integers(0, today - date)), today - date) for date in shown]
    mean, covariance, _ = agreed(problem.learn, cells, [data.draw(st.integers(0, 100)) for _ in shown])

    cells = [(date, *data.draw(st.tuples(columns, columns, st.integers(0, 2)))) for date in open_dates(today, width)]
    _, of_sums = agreed(replace(problem, state=plain.Gaussian(mean, covariance)).expect, today, cells, 3)
    for matrix in covariance, problem.state.covariance - covariance, of_sums:
        assert_close([matrix], [matrix.T])
        assert np.linalg.eigvalsh(matrix).min() >= -1e-12 * max(matrix.max(), 1)


@pytest.mark.parametrize(("level", "step", "missing"), [(200, 1, []), (200, 1, [9, 15, 16]), (2, 1, []), (80, 7, [12])])
def test_a_whole_triangle_gives_the_same_gains_even_with_missing_editions(monkeypatch, level, step, missing):
    table = editions(known(additions(level * np.exp(np.sin(np.arange(20) / 6)), [0.5, 0.3, 0.15, 0.05], step=step)))
    table = table[~table["as_of"].isin([day(step * each) for each in missing])]
    triangle = Nowcaster.for_each(read_cases(table, max_delay=3 * step))["all"].triangle
    assert np.isnan(triangle.counts[missing, 0]).all()
    found = gains_of(triangle, None)
    use_the_reference(monkeypatch)
    assert found.expected.all()
    assert_close(found, gains_of(triangle, None), tolerance=1e-9)
