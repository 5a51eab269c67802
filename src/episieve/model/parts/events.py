"""Dated changes of transmission that the user knows of, or wants to try."""

import datetime
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from episieve.errors import InputError
from episieve.maths.arrays import Doubles, Keys, Reals
from episieve.maths.compiling import kernel
from episieve.model.parts.part import Block, Inputs, Part
from episieve.model.priors import log_normal_of
from episieve.options.settings import Event
from episieve.text.days import EPOCH, day_text


class DailyChange(NamedTuple):
    """One day's normal change of the log transmission rate."""

    mean: float = 0.0
    variance: float = 0.0


def start_day(event: Event, dated: bool) -> int:
    if isinstance(event.start, datetime.date) != dated:
        wanted = "a date such as 2021-12-20" if dated else "a day number, as the case series does"
        raise InputError(f"The change of transmission from {event.start} must start on {wanted}.")
    return event.start.toordinal() - EPOCH if isinstance(event.start, datetime.date) else event.start


def daily_pushes(events: Iterable[Event], dated: bool) -> dict[int, DailyChange]:
    """Split each event into equal, independent changes over the days of its ramp."""
    pushes: dict[int, DailyChange] = {}
    for event in events:
        (mean, deviation), start = log_normal_of(event.factor), start_day(event, dated)
        for day in range(start, start + event.ramp):
            before = pushes.get(day, DailyChange())
            pushes[day] = DailyChange(before.mean + mean / event.ramp, before.variance + deviation**2 / event.ramp)
    return pushes


def check_events(events: Iterable[Event], first_days: Mapping[str, int], last_day: int, dated: bool) -> list[str]:
    """Refuse an event that ends before the data. Warn of one that starts before them, or after the forecast's end."""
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
        if start > last_day:
            warnings.append(
                f"The event of {event.start} starts after the forecast ends on {day_text(last_day, dated)}, so it "
                "changes nothing yet. Check its date, or give a longer --horizon."
            )
    return warnings


class Events(Part):
    rows = ("shift",)  # the part of the log transmission rate that events hold in place
    transmits = True

    def __init__(self, events: Iterable[Event], dated: bool) -> None:
        self._pushes = daily_pushes(events, dated)

    def advance(self, block: Block, inputs: Inputs, keys: Keys) -> None:
        _hold(block.rows["log_transmission"], block.rows["shift"], block.parameters["kappa"], inputs.held)

    def push(self, block: Block, day: int, keys: Keys) -> None:
        if push := self._pushes.get(day):
            for key, rate, shift in zip(keys, block.rows["log_transmission"], block.rows["shift"], strict=True):
                change = np.random.default_rng(key).normal(push.mean, math.sqrt(push.variance), shift.size)
                rate += change
                shift += change


@kernel
def _hold(log_transmission: Reals, shifts: Reals, kappa: Doubles, held: float) -> None:
    for group in range(kappa.size):
        rate, shift, pull = log_transmission[group], shifts[group], kappa[group]
        for member in range(shift.size):
            rate[member] += pull * shift[member]
            shift[member] *= held
