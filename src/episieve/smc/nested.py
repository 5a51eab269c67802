"""One step of the nested particle filter (Crisan and Míguez 2018; Colaneri, Damian and Frey, section 3.2)."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from episieve.maths.arrays import Doubles, Indices, Keys, Singles
from episieve.maths.compiling import kernel
from episieve.maths.keyed import Key, split
from episieve.smc.parameters import Jitter, Prior
from episieve.smc.resampling import IMPOSSIBLE, resample
from episieve.smc.state import Cloud, State, copy_survivors
from episieve.smc.threads import Threads


class Observable(Protocol):
    @property
    def empty(self) -> bool:
        """True on a day without data, when nothing is weighed or resampled."""


Observed = TypeVar("Observed", bound=Observable, contravariant=True)


class StateSpace(Protocol[Observed]):
    """What the filter asks of a model. Each call works on one block of the cloud's groups."""

    @property
    def prior(self) -> Prior: ...

    def move_and_weigh(
        self, cloud: Cloud, groups: slice, observation: Observed, keys: Keys, trace: Singles
    ) -> Doubles | None:
        """Advance the states a day, in place, and return the log likelihood of the observation under each, if any.

        `trace` is filled with each particle's value from yesterday of the quantity to be smoothed.
        """


class Outcome(NamedTuple):
    log_likelihood: float  # of the observation, given the earlier ones
    ess_parameters: float
    ess_states: float  # the mean over the surviving groups
    trace: Singles

    @property
    def impossible(self) -> bool:
        return not self.log_likelihood > IMPOSSIBLE / 2


@dataclass(frozen=True)
class NestedFilter(Generic[Observed]):
    model: StateSpace[Observed]
    systematic: bool
    threads: Threads

    def step(
        self, state: State, observation: Observed, jitter: Jitter, key: Key, strata: int = 1
    ) -> tuple[State, Outcome]:
        """Filter one day. The groups form equal `strata`, which may see different data and so are resampled apart."""
        groups, members = len(state.outer), state.inner.shape[1]
        jitter_keys, move_keys, inner_keys, outer_keys = split(key, 4 * groups).reshape(4, groups)
        shape, in_place = (groups, members), state.in_place
        survivors = state.parameters if in_place else state.parameters.take(state.outer, axis=0)
        parameters = self.model.prior.jitter(survivors, jitter_keys, *jitter)
        cloud = Cloud(parameters, np.empty((len(state.states), *shape), state.states.dtype))
        inner, trace = np.empty(shape, np.int32), np.empty(shape, np.float32)
        log_likelihoods, sizes = np.empty(groups), np.empty(groups)

        def inner_filters(block: slice) -> None:
            if in_place:
                cloud.states[:, block] = state.states[:, block]
            else:
                copy_survivors(state.states, state.outer, state.inner, block.start, block.stop, cloud.states)
            weights = self.model.move_and_weigh(cloud, block, observation, move_keys, trace)
            if weights is not None:
                results = inner[block], log_likelihoods[block], sizes[block]
                resample(weights, inner_keys[block], self.systematic, *results)

        self.threads.for_each_block(inner_filters, groups)
        if observation.empty:
            return State.of(cloud), Outcome(0.0, groups, members, trace)

        outer, means, size = np.empty((strata, groups // strata), np.int32), np.empty(strata), np.empty(strata)
        resample(log_likelihoods.reshape(outer.shape), outer_keys, self.systematic, outer, means, size)
        outcome = Outcome(*_join_strata(outer, means, size, sizes), trace)
        return State(*cloud, outer.ravel(), inner), outcome


@kernel
def _join_strata(outer: Indices, means: Doubles, outer_sizes: Doubles, sizes: Doubles) -> tuple[float, float, float]:
    """Turn indexes within a stratum into indexes of all groups. Return the first three fields of an `Outcome`."""
    log_total, outer_size, inner_size = -math.inf, 0.0, 0.0
    for stratum in range(len(outer)):
        log_total, outer_size = np.logaddexp(log_total, means[stratum]), outer_size + outer_sizes[stratum]
        for place in range(outer.shape[1]):
            outer[stratum, place] += stratum * outer.shape[1]
            inner_size += sizes[outer[stratum, place]]
    return log_total - math.log(len(outer)), outer_size, inner_size / outer.size
