"""One step of the nested particle filter (Crisan and Míguez 2018; Colaneri, Damian and Frey, section 3.2)."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Singles
from episieve.maths.keyed import Key, split
from episieve.smc.parameters import Prior
from episieve.smc.resampling import IMPOSSIBLE, resample
from episieve.smc.state import Cloud, State, copy_survivors
from episieve.smc.threads import Threads

Observed = TypeVar("Observed", contravariant=True)


class StateSpace(Protocol[Observed]):
    """What the filter asks of a model. Each call works on one block of the cloud's groups."""

    @property
    def prior(self) -> Prior: ...

    def move_and_weigh(self, cloud: Cloud, groups: slice, observation: Observed, keys: Keys, trace: Singles) -> Doubles:
        """Advance the states a day, in place, and return the log likelihood of the observation under each.

        `trace` takes the value of yesterday's that is to be smoothed.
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
        self, state: State, observation: Observed, day: int, key: Key, restlessness: float = 1.0, strata: int = 1
    ) -> tuple[State, Outcome]:
        """The groups lie in so many equal `strata`, which may see different data and so do not compete."""
        groups = len(state.outer)
        jitter_keys, move_keys, inner_keys, outer_keys = split(key, 4 * groups).reshape(4, groups)
        parameters = self.model.prior.jitter(state.parameters.take(state.outer, axis=0), jitter_keys, day, restlessness)
        shape = groups, state.inner.shape[1]
        cloud = Cloud(parameters, np.empty((len(state.states), *shape)))
        inner, trace = np.empty(shape, np.int32), np.empty(shape, np.float32)
        log_likelihoods, sizes = np.empty(groups), np.empty(groups)

        def inner_filters(block: slice) -> None:
            copy_survivors(state.states, state.outer, state.inner, block.start, block.stop, cloud.states)
            weights = self.model.move_and_weigh(cloud, block, observation, move_keys, trace)
            resample(weights, inner_keys[block], self.systematic, inner[block], log_likelihoods[block], sizes[block])

        self.threads.for_each_block(inner_filters, groups)

        outer, means, size = np.empty((strata, groups // strata), np.int32), np.empty(strata), np.empty(strata)
        resample(log_likelihoods.reshape(outer.shape), outer_keys, self.systematic, outer, means, size)
        outer += np.arange(0, groups, outer.shape[1], dtype=np.int32)[:, None]
        log_likelihood = float(np.logaddexp.reduce(means)) - math.log(strata)
        outcome = Outcome(log_likelihood, float(size.sum()), sizes.take(outer).sum() / groups, trace)
        return State(*cloud, outer.ravel(), inner), outcome
