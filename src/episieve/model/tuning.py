"""The constants of the surveillance preset that were chosen on data. docs/accuracy.md says on which."""

from typing import NamedTuple

GENERATION_TIME = 5.0  # at which they were chosen


class Dynamics(NamedTuple):
    """How fast transmission changes."""

    kappa: tuple[float, float]  # these three are learned within the range
    sigma: tuple[float, float]
    level_sigma: tuple[float, float]
    level_days: float  # how long a drift of the level lasts
    future_level_days: float  # in a forecast trends fade sooner, which in a fit would drag on a lasting one
    jump_chance: float  # of a variant or a lockdown, on a day
    feedback_days: float  # the memory of what is usual


def geometric_dynamics(generation_time: float) -> Dynamics:
    """Chosen on COVID-19 counts. With a longer generation time, the same turn in them takes a larger change of Rt."""
    stretch = min(max(generation_time / GENERATION_TIME, 1.0), 3.0)
    return Dynamics((0.04, 0.2), (0.005, stretch * 0.1), (0.015, stretch * 0.08), 50.0, 12.0, 0.01, 100.0)


def shaped_dynamics(generation_time: float) -> Dynamics:
    """Chosen on simulated outbreaks of several diseases. Rt changes about as much in a generation, however long."""
    scale = min(max(generation_time / GENERATION_TIME, 0.6), 4.0)
    level_sigma = 0.03 * scale**-0.3, 0.25 * scale**-0.3
    return Dynamics((0.03, 0.15), (0.003, 0.06), level_sigma, 40 * scale, 12 * scale, 0.02 / scale, 100 * scale)


# The range of the noise, and the learned parameters' daily jitter as a share of their value.
RATE_JITTER = 0.08
NOISE = (0.02, 1.3)
NOISE_OF_FEW, NOISE_CASES = 0.5, 40.0  # the noise is at most the first, plus 1 for so many cases a day
NOISE_JITTER = 0.06
NOISE_LEAPS = 0.01  # the daily chance that the noise changes abruptly, as with a new reporting schedule
WIDE_MISS, LEAP_FACTOR = 2.1, 30.0  # after a report with such a normal score, the factor on that chance

# Transmission
JUMP_SIZE = 0.22  # its mean, in log Rt
BIAS_REPORTS = 3.0  # when about so many reports in a row miss on one side, Rt may be turning:
TOLERATED_BIAS, DRIFT_PER_BIAS = (
    0.8,
    3.0,
)  # past this mean normal score, each further 1 adds DRIFT_PER_BIAS to a factor on drift and jumps
FEEDBACK = 0.08  # Rt tends to (infectious / usual) ** -FEEDBACK, so that waves turn
DEPLETION = 0.3  # of the textbook's: people mix unevenly, and variants escape immunity

# Reports
NOISE_POWER = 0.5  # the relative variance of a report over n days goes as n ** -NOISE_POWER
WEEKDAY_MEMORY = 0.75  # the weight that the weekday pattern keeps from one week to the next
SILENCE_MEMORY = 0.6  # the same for the days without a report

# Forecasts, which allow for a future unlike the past
VOLATILITY, VOLATILITY_SPREAD = 1.1, 0.45  # the median factor on both σ, and the deviation of its log
LONG_RUN_SPREAD = 0.12  # the deviation of a change in μ
LASTING_NOISE = 0.25  # the share of a report's noise that may be an error in today's level
CLUSTER = 12.0  # people in a cluster: the level's relative variance grows by CLUSTER / infectious
