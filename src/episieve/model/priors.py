"""From the ranges that users give to the priors of a model."""

import math

from episieve.options.settings import Settings

NINETY = 2 * 1.6448536269514722  # the width of a normal's central 90%


def log_normal_of(ends: tuple[float, float]) -> tuple[float, float]:
    """The mean and deviation of the log of a number that lies between the ends with chance 0.9."""
    return math.log(ends[0] * ends[1]) / 2, math.log(ends[1] / ends[0]) / NINETY


def transmission_ranges(settings: Settings) -> tuple[tuple[float, float] | None, ...]:
    """The user's ranges for κ, σ and μ, under whichever name each was given."""
    priors, log_removal = settings.priors, -math.log(settings.generation_time)
    kappa, mu = priors.kappa, priors.mu
    if priors.days_to_revert:
        kappa = 1 / priors.days_to_revert[1], 1 / priors.days_to_revert[0]
    if priors.long_run_rt:
        mu = math.log(priors.long_run_rt[0]) + log_removal, math.log(priors.long_run_rt[1]) + log_removal
    return kappa, priors.sigma or priors.daily_change, mu
