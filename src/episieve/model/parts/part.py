"""A model is a list of parts, each of which moves its own rows of a block of particles."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from episieve.maths.arrays import Doubles, Keys, Reals, Singles
from episieve.smc.parameters import Parameter

Outputs = Mapping[str, Singles]  # a value for each particle


class Block(NamedTuple):
    """Some groups of particles, by name."""

    rows: Mapping[str, Reals]  # [group, member]. They are changed in place
    parameters: Mapping[str, Doubles]  # [group]
    flows: dict[str, Any]  # what a part hands to the parts after it, such as the day's infections

    def named(self, names: Sequence[str]) -> list[Reals]:
        return [self.rows[name] for name in names]


class Inputs(NamedTuple):
    """What the outside world adds to one day."""

    isolated: float | Doubles = 0.0  # yesterday's reported cases, where a report means quarantine; NaN if unknown
    imported: float | Doubles = 0.0  # infectious people who arrive, for all groups or for each
    weekday_factor: float = 1.0
    carried: float = 0.0  # 1 while yesterday's reports are still to come
    level_reversion: float = 0.0  # the share of the trend's level that fades in a day
    drift_factor: float = 1.0  # a factor on how much the level drifts and how often it jumps
    held: float = 1.0  # the share of the events' shift that stays
    missing: float = 0.0  # 1 on a day for which the main series has no count


class Part:
    """A part declares its state rows, parameters and outputs by name, and overrides the steps that concern them.

    A row starts at 0, also in a saved state that is older than the part.
    """

    rows: Sequence[str] = ()
    infected_rows: Sequence[str] = ()  # those of `rows` that grow in proportion to the number infectious
    parameters: Sequence[Parameter] = ()
    outputs: Sequence[str] = ()
    precise = False  # if true, the filter keeps all rows in double precision, which is slower
    transmits = False  # if true, the part runs behind the reports by the case stream's `lag`

    def start(self, block: Block, cases: float, random: np.random.Generator) -> None:
        """Draw the rows from their prior, given the cases a day at the start."""

    def settle(self, block: Block) -> None:
        """Bring the rows into line with a newly set number infectious, as in a steady epidemic."""

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        """Move the rows on a day. Each group has a key."""

    def rescale(self, block: Block, log_factor: Doubles) -> None:
        """Adjust the rows after the number infected, now and in the past, was multiplied by exp(`log_factor`)."""
        for name in self.infected_rows:
            block.rows[name][:] *= np.exp(log_factor)

    def widen(self, block: Block) -> None:
        """Before a forecast, allow for a future that is unlike the past."""

    def describe(self, block: Block, keys: Keys, outputs: Outputs) -> None:
        """Fill in the part's outputs. Each key is for an equal share of the particles."""
