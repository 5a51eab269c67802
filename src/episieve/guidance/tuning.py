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

# When it is doubted
TELLING_CASES = 2.0  # a week with so many counts half among those that there are to learn from
CONTRARY = -0.5  # the correlation with a history's growth below which that is of no use
STRANGE = 9.0  # leverage times squared surprise, at which half of the regression gives way to a plain outlook
LEAST_SURPRISE, SURPRISE_FADING = 0.3, 0.92  # the latter by the week
PLAIN_GROWTH, PLAIN_FADING, PLAIN_SPREAD = 0.35, 0.75, 0.35  # in logs a week: its most, what lasts, and its error

# How far it is followed
HARM = 8.0  # seasons are dropped once the share of the error that they add, times the weeks tested, comes to this
LONE_WEEKS = 100.0  # weekly counts: a large pool has full trust after a year, and one region so much later
FULL_GAIN = 0.08  # daily counts: the share of the error that must be saved, beyond chance, for full trust
DAILY_POOL = 0.3  # and the most that a pool alone can earn
DAILY_WEEKS = 3.0  # over which it comes in, since the last days tell the filter most about the first week
CHANCE_GAIN = 4.0  # what chance saves, times the weeks tested
BREAK = 6.0  # a last week that differs by this factor from the one before, beside chance, is left to the filter
FILTER_SHARE, FILTER_WEEKS = 0.2, 8.0  # the filter's say at full trust, and over which that fades after a month
RECENT_WEEKS, PRIOR_WEEKS = 40.0, 5.0  # over which past errors fade, and that the usual ones count for
RECORD, DAMPING = 2.0, 0.6  # above this multiple of the highest week, paths lose that share of their excess
TAIL = 6.0  # the degrees of freedom of Student's t
WIDENING = 0.9  # of the spreads, which the filter's share widens again
