"""The nowcast's constants. Deviations are of log rates, and of a day's change where something drifts."""

from typing import NamedTuple


class Adaptation(NamedTuple):
    """How the log of a factor on a drift follows corrections that keep one sign."""

    first: float
    lowest: float
    highest: float
    learning: float
    kept: float  # from one day to the next


CORRECTIONS_KEPT = 0.93  # the same for the corrections with which a new one is compared

# The epidemic
SLOPE_DRIFT, SLOPE_KEPT = 0.008, 0.97  # of the daily growth rate
SLOPE_ADAPTATION = Adaptation(0.0, -1.2, 1.2, 0.04, 1.0)
LEVEL_DRIFT = 0.01
DATE_NOISE = 0.05  # of one date's count, around the trend

# The delays
PROFILE_DRIFT = 0.005  # lasting changes, at each delay
LATENESS_DRIFT, LATENESS_KEPT, LATENESS_NOISE = 0.025, 0.98, 0.07  # how late a date's cases come
DELAY_ADAPTATION = Adaptation(2.0, -0.5, 2.6, 0.06, 0.99)  # of both. A new reporting system changes fast
SWING, SWING_KEPT = 0.1, 0.94  # passing changes
LATE_DRIFT = 1.0  # by which changes are larger at long delays
REACH = 1.7  # in log delay, over which they are alike
SHOCK = 0.15  # of one report date
HOLIDAY = 5.0  # a shortfall of more than so many variances is put down to a larger shock
SHORTFALL_REPORTS = 4.0  # but not twice the mean shortfall of so many report dates: holidays do not last
LOAD, LOAD_DAYS = 0.2, 60.0  # the effect on lateness of the level, over its mean of so many days
WEEKDAYS, WEEKDAY_DRIFT = 0.4, 0.02
CELL_NOISE = 0.15  # of one date on one report date, beyond chance
NOISE_DAYS = 50.0  # over which the rest of their dispersion is learned
SILENCE, SILENT_SHARE = 6.0, 0.02  # where so many independent reports were due and hardly any came, they come later
HELD_SHARE, HELD_SCORE, HELD_DAYS = 0.5, 3.5, 7  # likewise, for some days, where under that share came beyond doubt
POOL_DIFFERENCE = 0.6  # a region differs from its pool by this share of the deviations
STATED_ERROR = 0.3  # and the truth from --completeness

# Downward revisions
FALL_DAYS = 45.0  # over which they are learned
POOLED_FALLS = 0.3  # the pool's weight in them

# The spread
ERROR_DAYS = 90.0  # over which past errors fade
PRIOR_DAYS = 20.0  # of errors that the model's own spread counts for
WIDENING = 0.96
TAIL = 8.0  # the degrees of freedom of Student's t
