"""Delays: laws that turn infections into later infections or reports."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from episieve.maths.arrays import Doubles, Reals
from episieve.maths.compiling import kernel
from episieve.maths.elementary import flushed

LOWEST_RT = 1e-4  # keeps its log finite
FASTEST_FALL = 20.0  # the largest ratio between neighbouring stages, which keeps a steep fall finite


class Geometric(NamedTuple):
    """A delay that the same share of people leaves each day, so one number can hold all who wait."""

    mean: float

    @property
    def rate(self) -> float:
        return 1 / self.mean

    def log_rt(self, growth: Doubles) -> Doubles:
        """The log Rt that gives each growth rate, if this is the generation time."""
        return np.log(np.maximum(1 + self.mean * np.expm1(growth), LOWEST_RT))


class Stages(NamedTuple):
    """A law of any shape. Each day the same share moves on from every stage, and each stage lets some out.

    With a rate of 1 the stages are the past days. A lower rate lets a few stages stand for many days.
    """

    rate: float
    exits: tuple[float, ...]  # the share of all who enter that comes out after each stage

    @property
    def mean(self) -> float:
        return float(np.dot(self.exits, np.arange(1, len(self.exits) + 1))) / self.rate

    def log_rt(self, growth: Doubles) -> Doubles:
        passing = self.rate / np.maximum(self.rate + np.expm1(growth), self.rate / FASTEST_FALL)
        return -np.log(np.maximum(np.polynomial.polynomial.polyval(passing, (0, *self.exits)), 1e-300))

    def rows(self, prefix: str) -> tuple[str, ...]:
        return tuple(f"{prefix}_{number + 1}" for number in range(len(self.exits)))

    def fill(self, rows: Sequence[Doubles], daily: Doubles, growth: float | Doubles = 0.0) -> None:
        """Fill the stages as if `daily` people had entered today, after steady growth."""
        passing = self.rate / np.maximum(self.rate + np.expm1(growth), self.rate / FASTEST_FALL)
        before = daily * np.exp(growth) / self.rate
        for row in rows:
            before = np.multiply(before, passing, out=row)

    def advance(self, rows: Sequence[Doubles], entering: Reals) -> Doubles:
        leaving = np.zeros_like(entering)
        for number in range(len(rows) - 1, 0, -1):
            _shift(rows[number], rows[number - 1], self.rate, self.rate, self.exits[number], leaving)
        _shift(rows[0], entering, self.rate, 1.0, self.exits[0], leaving)
        return leaving

    def leaving(self, rows: Sequence[Doubles], share: float | Doubles) -> Doubles:
        return share * self.rate * _weighted(self.exits, rows)

    def waiting(self, rows: Sequence[Doubles]) -> Doubles:
        """The number of people who come out today or later."""
        return _weighted(np.cumsum(self.exits[::-1])[::-1].tolist(), rows)


def _weighted(weights: Sequence[float], rows: Sequence[Doubles]) -> Doubles:
    return sum((weight * row for weight, row in zip(weights, rows, strict=True)), np.zeros(rows[0].shape))


class Delay(NamedTuple):
    """Geometric stages in a row. Whoever enters one may leave it on the same day."""

    stages: tuple[Geometric, ...]

    @classmethod
    def after(cls, generation: Geometric, mean: float) -> Self:
        """From infection to a report: what exceeds the generation time is a second stage."""
        first = Geometric(min(mean, generation.mean))
        return cls((first, Geometric(1 + mean - first.mean)) if mean > first.mean else (first,))

    def rows(self, prefix: str) -> tuple[str, ...]:
        return tuple(f"{prefix}_{number + 1}" for number in range(len(self.stages)))

    def fill(self, rows: Sequence[Doubles], daily: Doubles) -> None:
        """Fill the stages as if `daily` people had entered every day."""
        for stage, row in zip(self.stages, rows, strict=True):
            row[:] = daily / stage.rate

    def advance(self, rows: Sequence[Doubles], entering: Reals) -> Doubles:
        """Move on a day, and return those who come out."""
        leaving = np.empty_like(entering)
        for stage, row in zip(self.stages, rows, strict=True):
            _pass_stage(row, entering, stage.rate, leaving)
            entering = leaving
        return leaving

    def leaving(self, rows: Sequence[Doubles], share: float | Doubles) -> Doubles:
        """A share of those who come out today."""
        return share * self.stages[-1].rate * rows[-1]


@kernel
def _shift(stage: Reals, before: Reals, rate: float, taken: float, exit: float, leaving: Reals) -> None:
    row, source, out, real = stage.ravel(), before.ravel(), leaving.ravel(), stage.dtype.type
    for index in range(row.size):
        row[index] = flushed(real(1 - rate) * row[index] + real(taken) * source[index], real)
        out[index] += real(exit * rate) * row[index]


@kernel
def _pass_stage(waiting: Reals, entering: Reals, rate: float, leaving: Reals) -> None:
    row, source, out, real = waiting.ravel(), entering.ravel(), leaving.ravel(), waiting.dtype.type
    for index in range(row.size):
        row[index] = flushed(real(1 - rate) * row[index] + source[index], real)
    for index in range(row.size):  # a second loop, since `leaving` may be the same array as `entering`
        out[index] = real(rate) * row[index]
