"""The nowcast's constants. Deviations are of log rates, and of a day's change where something drifts."""

# The epidemic
SLOPE_DRIFT, SLOPE_KEPT = 0.008, 0.97  # of the daily growth rate
TURNS, TURN_KEPT, MOST_TURNS = 0.04, 0.93, 1.2  # how the log of that drift follows corrections of one sign
LEVEL_DRIFT = 0.01
DATE_NOISE = 0.05  # of one date's count, around the trend

# The delays
PROFILE_DRIFT = 0.005  # lasting changes, at each delay
SWING, SWING_KEPT = 0.1, 0.94  # passing ones
LATE_DRIFT = 1.0  # by which both are larger at long delays
REACH = 1.7  # in log delay, over which they are alike
SHOCK = 0.15  # of one report date
HOLIDAY = 5.0  # a shortfall of more than so many variances is put down to a larger shock
LATENESS_DRIFT, LATENESS_KEPT, LATENESS_NOISE = 0.025, 0.98, 0.07  # how late a date's cases come
LOAD, LOAD_DAYS = 0.2, 60.0  # the effect on that of the level, over its mean of so many days
WEEKDAYS, WEEKDAY_DRIFT = 0.4, 0.02
CELL_NOISE = 0.15  # of one date on one report date, beyond chance
NOISE_DAYS = 50.0  # over which the rest of their scatter is learned
SILENCE = 6.0  # where so many independent reports were due and none came, they will come later
BORROWED = 0.6  # a region differs from its pool by this share of the deviations
STATED = 0.3  # and the truth from --completeness
FALL_DAYS = 45.0  # over which downward revisions are learned

# The spread
ERROR_DAYS = 90.0  # over which past errors fade
PRIOR_DAYS = 20.0  # of errors that the model's own spread counts for
WIDENING = 1.0
TAIL = 8.0  # the degrees of freedom of Student's t
