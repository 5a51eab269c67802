"""Dated changes of transmission that the user knows of, or wants to try."""

import datetime
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Keys
from episieve.model.epidemic import LOG_TRANSMISSION, SHIFT
from episieve.model.settings import Event

NINETY = 2 * 1.6448536269514722  # the width of a normal's central 90%
EPOCH = datetime.date(1970, 1, 1)


class Push(NamedTuple):
    """One day's normal change of the log transmission rate."""

    mean: float = 0.0
    variance: float = 0.0


def log_normal_of(ends: tuple[float, float]) -> tuple[float, float]:
    """The mean and deviation of the log of a number that lies between the ends with chance 0.9."""
    return math.log(ends[0] * ends[1]) / 2, math.log(ends[1] / ends[0]) / NINETY


def start_day(event: Event, dated: bool) -> int:
    if isinstance(event.start, datetime.date) != dated:
        wanted = "a date such as 2021-12-20" if dated else "a day number, as the case series does"
        raise InputError(f"The change of transmission from {event.start} must start on {wanted}.")
    return (event.start - EPOCH).days if isinstance(event.start, datetime.date) else event.start


def daily_pushes(events: Iterable[Event], dated: bool) -> dict[int, Push]:
    """Each event in equal, independent parts over the days of its ramp."""
    pushes: dict[int, Push] = {}
    for event in events:
        (mean, deviation), start = log_normal_of(event.factor), start_day(event, dated)
        for day in range(start, start + event.ramp):
            before = pushes.get(day, Push())
            pushes[day] = Push(before.mean + mean / event.ramp, before.variance + deviation**2 / event.ramp)
    return pushes


def check_events(events: Iterable[Event], first_days: Mapping[str, int], dated: bool) -> list[str]:
    """Refuse an event that is over before any region's first day, and warn of one that starts before some."""
    warnings = []
    for event in events:
        start = start_day(event, dated)
        if start + event.ramp <= min(first_days.values()):
            raise InputError(
                f"The event of {event.start} is over before the first day of cases, so it would change nothing. "
                "Check its date and --start, or leave it out and put what you know in priors.initial_rt."
            )
        if late := [region for region, first in first_days.items() if start < first]:
            where = f" in {len(late)} of the regions, first {late[0]!r}" if len(first_days) > 1 else ""
            warnings.append(
                f"The event of {event.start} starts before the first day of cases{where}: "
                "only what is left of its ramp is applied."
            )
    return warnings


def apply_push(states: Doubles, block: slice, push: Push, keys: Keys) -> None:
    for group in range(block.start, block.stop):
        change = np.random.default_rng(keys[group]).normal(push.mean, math.sqrt(push.variance), states.shape[2])
        states[LOG_TRANSMISSION, group] += change
        states[SHIFT, group] += change
