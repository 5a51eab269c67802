"""The rate at which imported cases will arrive: it drifts, may stop or start at once, and is never known exactly."""

from collections.abc import Iterator

import numpy as np

from episieve.maths.arrays import Doubles
from episieve.model.streams.habits import Habits

REPORTS_KEPT = 42  # the number of past reports from which the rate is learned
LOWEST_RATE = 0.002  # cases a day
DRIFT = 0.1  # a day's change of the log rate
JUMP_CHANCE = 0.015  # on a day, as when a border closes
SHAPE = 10.0  # of a day's negative binomial count, since people travel in groups
FIRST_DEVIATION = 0.5  # of the prior of the log rate, around its mean over the past weeks


def coming_rates(habits: Habits, groups: int, random: np.random.Generator) -> Iterator[Doubles]:
    """For each coming day, each group's mean of imported cases."""
    rates = np.zeros(groups)
    if habits.imports > LOWEST_RATE or any(habits.arrivals):
        grid, chances = _belief(habits)
        rates = random.choice(grid, groups, p=chances)
    while True:
        if rates.any():
            rates = rates * random.lognormal(-(DRIFT**2) / 2, DRIFT, groups)
        yield rates * random.gamma(SHAPE, 1 / SHAPE, groups) if rates.any() else rates


def _belief(habits: Habits) -> tuple[Doubles, Doubles]:
    """Rates, and the chance that each is today's: an exact filter on a grid."""
    reports = list(zip(habits.arrivals, habits.arrival_days, strict=True))
    highest = max([habits.imports, *(count / days for count, days in reports)])
    logs = np.linspace(np.log(LOWEST_RATE), np.log(3 * highest + 1), 200)
    rates, distances = np.exp(logs), logs[:, None] - logs
    chances = np.exp(-0.5 * ((logs - np.log(habits.imports + LOWEST_RATE)) / FIRST_DEVIATION) ** 2)
    for count, days in reports:
        moves = np.exp(-0.5 * distances**2 / (DRIFT**2 * days))
        moved, stays = (moves * (chances / moves.sum(axis=0))).sum(axis=1), (1 - JUMP_CHANCE) ** days
        shape = SHAPE * days
        fit = count * logs - (count + shape) * np.log(shape + days * rates)
        chances = (stays * moved / moved.sum() + (1 - stays) / logs.size) * np.exp(fit - fit.max())
    return rates, chances / chances.sum()
