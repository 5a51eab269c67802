import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from episieve.smc.smoothing import Genealogy
from episieve.smc.state import State
from episieve.smc.summary import LEVELS, summarise


@given(st.lists(st.floats(-(2.0**100), 2.0**100, width=32), min_size=1, max_size=200))
def test_quantiles_are_those_of_a_sort(values):
    statistics = summarise(np.float32([values]))
    assert statistics[0, 1:].tolist() == [sorted(values)[int(level * len(values))] for level in LEVELS]
    assert abs(statistics[0, 0] - np.mean(values)) <= 1e-6 * np.abs(values).max() + 1e-44


@pytest.mark.parametrize("size", [1536, 70_000])
def test_quantiles_of_large_samples_with_ties_tails_and_both_signs(size):
    random = np.random.default_rng(size)
    normals = random.normal(size=size)
    samples = np.float32([normals, 1 + 1e-6 * normals, np.exp(12 * normals), normals.round(), normals.clip(0)])
    places = [int(level * size) for level in LEVELS]
    assert summarise(samples)[:, 1:].tolist() == np.sort(samples)[:, places].tolist()


def state_of(outer, inner):
    return State(np.float64([[0], [1]]), np.float64([[[0, 1], [10, 11]]]), np.int32(outer), np.int32(inner))


def test_a_sample_keeps_states_with_their_parameters():
    sample = state_of([1, 1], [[0, 0], [1, 1]]).sample(3, 2)
    assert sample.parameters.ravel().tolist() == [1, 1, 1]
    assert sample.states.ravel().tolist() == [11] * 6


def test_smoothing_follows_both_layers_back():
    genealogy, trace = Genealogy(lag=2, widened=False), np.float32([[0, 1], [10, 11]])
    genealogy.add(state_of([1, 0], [[0, 1], [0, 0]]), trace)
    genealogy.add(state_of([0, 0], [[1, 1], [0, 0]]), trace + 100)
    assert [set(sample.tolist()) for sample in genealogy.each_day()] == [{101}, {10}]
    assert set(genealogy.oldest().tolist()) == {10}
