"""The guidance's constants. docs/accuracy.md says on which data they were chosen."""

# What is compared
RELIABLE_CASES = 30.0  # a week's growth counts half at so many cases, where chance is as large as its change
PEAK_QUANTILE = 0.9  # of a series' weeks: its usual peak, which is the unit of its level
BURDEN_WEEKS, SHARE_WEEKS = 13.0, 26.0  # the memory of the cases so far, and of a region's usual share
SEASON_DAYS, HOLIDAY_DAYS = 14.0, 3.5  # within which other years' dates count as the same
ANALOGUE = (28.0, 0.6, 0.15, 0.5)  # the same for the date, log level, weekly growth and burden of an analogue
LEAST_LOADING, LEAST_SCORE = 0.25, 2.5  # of a region's growth on the others', for it to join their pool

# The regression
RIDGE = 0.6  # as many weeks of evidence as this, at a feature of 1, that a coefficient is 0
HUBER = 1.5  # root mean square errors, beyond which an error counts less
CONTRARY = -0.5  # the correlation with a history's growth below which that history is of no use
