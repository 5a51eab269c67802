"""FluSight's categories of change. Their limits vary between seasons, and no file of the hub holds them."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
from pydantic import field_validator, model_validator

from episieve.maths.arrays import Doubles
from episieve.options.checked import checked
from episieve.options.keywords import ChangeKeywords

PEOPLE = 100_000


class ChangeLimits(checked(ChangeKeywords)):  # type: ignore[misc]
    stable_under: tuple[float, ...]
    large_from: tuple[float, ...]

    @field_validator("stable_under", "large_from", mode="before")
    @classmethod
    def _rates(cls, given: Any) -> list[float]:
        with suppress(TypeError, ValueError):
            rates = [float(each) for each in (given.split(",") if isinstance(given, str) else given)]
            if rates and all(0 <= each < np.inf for each in rates):
                return rates
        raise ValueError("give a rate of at least 0 for each horizon, such as 1,2,3,4")

    @model_validator(mode="after")
    def _paired(self) -> Self:
        low, high = self.stable_under, self.large_from
        if len(low) != len(high) or np.greater(low, high).any():
            raise ValueError("Give --stable-under and --large-from a rate for each horizon, the former no higher")
        return self

    def cover_horizon(self, horizon: object) -> bool:
        return horizon in range(len(self.stable_under))

    def categories(self, change: Doubles, horizon: int, population: float) -> Doubles:
        """The category of each change, from 0 (a large decrease) to 4 (a large increase)."""
        rate = np.abs(change) * PEOPLE / population
        moved = (np.abs(change) >= self.stable_count) & (rate >= self.stable_under[horizon])
        return np.asarray(2 + np.sign(change) * moved * (1 + (rate >= self.large_from[horizon])))

    @property
    def assumed(self) -> str:
        low, high = (", ".join(f"{rate:g}" for rate in each) for each in (self.stable_under, self.large_from))
        return (
            f"A change is taken to be stable under a count of {self.stable_count} or {low} per {PEOPLE:,}, and "
            f"large from {high}. If this season's limits differ, give --stable-count, --stable-under and --large-from."
        )
