"""The filter's particles, and how to read the posterior from them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Indices
from episieve.maths.compiling import kernel


class Cloud(NamedTuple):
    """Equally weighted particles: groups of states, each group with its own parameters."""

    parameters: Doubles  # [group, parameter]
    states: Doubles  # [variable, group, member]


class State(NamedTuple):
    """The posterior after a day. Resampling copies nothing: it is two indexes that readers go through."""

    parameters: Doubles
    states: Doubles
    outer: Indices  # [group]: the group that survives in this place
    inner: Indices  # [group, member]: within each group of `states`, the member that survives in this place

    @classmethod
    def of(cls, cloud: Cloud) -> "State":
        groups, members = cloud.states.shape[1:]
        inner = np.tile(np.arange(members, dtype=np.int32), (groups, 1))
        return cls(cloud.parameters, cloud.states, np.arange(groups, dtype=np.int32), inner)

    def with_groups(self, groups: int) -> "State":
        """The same posterior in more or fewer places."""
        return self._replace(outer=self.outer.take(spread(len(self.outer), 1, groups, 1)[0]))

    def dealt(self, strata: int) -> "State":
        """The same, dealt out so that each of so many equal runs of places is a fair sample."""
        return self._replace(outer=self.outer.reshape(-1, strata).T.ravel())

    def compact(self, groups: int) -> "State":
        """The same in at most so many groups, for keeping."""
        if max(len(self.outer), len(self.inner)) <= groups:
            return self
        return State.of(self.sample(groups, self.inner.shape[1]))

    def _places(self, groups: int, members: int) -> tuple[Indices, Indices]:
        return spread(len(self.outer), self.inner.shape[1], groups, members)

    def sample(self, groups: int, members: int) -> Cloud:
        """An evenly spaced sample from the joint posterior of parameters and states."""
        rows, columns = (each.copy() for each in self._places(groups, members))
        follow(self.outer, self.inner, rows, columns)
        return _cloud_at(self, rows, columns, groups)

    def sample_of_parents(self, yesterday: "State", groups: int, members: int) -> Doubles:
        """The states that those of `sample` had a day before."""
        rows, columns = (each.copy() for each in self._places(groups, members))
        for state in self, yesterday:
            follow(state.outer, state.inner, rows, columns)
        return _cloud_at(yesterday, rows, columns, groups).states

    def sample_before_weighing(self, groups: int, members: int) -> Cloud:
        """The same from the day's prediction, which has not seen the day's observations."""
        return _cloud_at(self, *spread(*self.inner.shape, groups, members), groups)


def _cloud_at(state: State, rows: Indices, columns: Indices, groups: int) -> Cloud:
    states = _pick(state.states, rows, columns).reshape(len(state.states), groups, -1)
    return Cloud(state.parameters.take(rows[:: rows.size // groups], axis=0), states)


@cache
def spread(all_groups: int, all_members: int, groups: int, members: int) -> tuple[Indices, Indices]:
    """Places of groups × members particles, evenly spaced. Golden-ratio offsets keep repeated groups apart."""
    group = np.arange(groups)[:, None]
    rows = ((group + 0.5) * all_groups / groups).repeat(members)
    columns = (np.arange(members) + (group * 0.6180339887 + 0.5) % 1) * all_members / members
    return rows.astype(np.int32), columns.ravel().astype(np.int32)


@kernel
def follow(outer: Indices, inner: Indices, rows: Indices, columns: Indices) -> None:
    """Move the places to where their particles stood before resampling."""
    for index in range(rows.size):
        rows[index] = row = outer[np.uint32(rows[index])]
        columns[index] = inner[np.uint32(row), np.uint32(columns[index])]


@kernel
def _pick(states: Doubles, rows: Indices, columns: Indices) -> Doubles:
    picked = np.empty((states.shape[0], rows.size))
    for variable in range(states.shape[0]):
        for index in range(rows.size):
            picked[variable, index] = states[variable, np.uint32(rows[index]), np.uint32(columns[index])]
    return picked


@kernel
def copy_survivors(states: Doubles, outer: Indices, inner: Indices, first: int, last: int, copies: Doubles) -> None:
    """Carry out the resampling for the groups from `first` up to `last`."""
    for group in range(first, last):
        ancestors = inner[outer[group]]
        for variable in range(states.shape[0]):
            source, copy = states[variable, outer[group]], copies[variable, group]
            for member in range(copy.size):
                copy[member] = source[np.uint32(ancestors[member])]  # unsigned, to skip the test for a negative index
