"""--history: earlier seasons of a related series, in any unit."""

from typing import Any

import numpy as np

from episieve.data.series.cases import Cases
from episieve.data.series.readings import read_readings
from episieve.errors import InputError
from episieve.guidance.weeks import MOST_WEEKS, Weeks
from episieve.text.words import listing

FEWEST_WEEKS = 26
FALLING = 0.1  # falls for each rise. Seasons have nearly as many, and totals fall only when they restart


def read_history(source: Any, cases: Cases, warnings: list[str]) -> Weeks:
    try:
        found = read_readings(source, value_option="a file of only that column and the dates", warnings=warnings)
    except InputError as error:
        raise InputError(f"--history: {error}") from None
    if len(found) > 1:
        raise InputError(
            f"--history has the regions {listing(list(map(str, found)), 3)}. Give one series, such as their total."
        )
    (readings,) = found.values()
    if not (readings.dated and cases.dated):
        raise InputError("--history is matched by the time of year, so both it and the cases need dates.")
    last = int(readings.day[-1])
    ago = (last - readings.day) // 7
    sums, numbers = (np.bincount(ago, each)[:MOST_WEEKS][::-1] for each in (readings.value, None))
    if np.count_nonzero(numbers) < max(FEWEST_WEEKS, len(numbers) / 3) or not sums.any():
        raise InputError(f"--history needs at least {FEWEST_WEEKS} weeks of daily or weekly values, not all of them 0.")
    steps = np.diff(readings.value)
    if np.sum(steps < 0) < FALLING * np.sum(steps > 0):
        raise InputError("--history looks like running totals. Give each day's or week's own values.")
    means = sums / np.where(numbers > 0, numbers, np.nan)
    return Weeks(last, means)
