"""What a person would notice in the last reports, and in a forecast that is held against them."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episieve.answers import tuning
from episieve.data.layout.cumulative import course_of
from episieve.data.series.reports import CaseSeries
from episieve.inference.fit import SeriesFit
from episieve.maths.arrays import Doubles, Integers
from episieve.model.streams.stream import Treatment


def latest(fit: SeriesFit, daily: NDArray[Any], count: int) -> NDArray[Any]:
    """The values of the last days that had a weighed report."""
    return daily[~np.isnan(fit.diagnostic("pit"))][-count:]


def ends_in_nowcast(fit: SeriesFit) -> bool:
    """Then the last reports that tested the model are not the last ones, and their shortfall is allowed for."""
    return Treatment.NOWCAST in fit.diagnostic("treatment")


def waits(fit: SeriesFit) -> list[int]:
    """The length of each run of days without a weighed count. The last is the one that the series ends in."""
    reports = np.flatnonzero(~np.isnan(fit.diagnostic("pit")) | (fit.diagnostic("treatment") == Treatment.NOWCAST))
    return [int(gap) - 1 for gap in np.diff(np.r_[-1, reports, len(fit.timeline)])]


def days_held(fit: SeriesFit) -> int:
    """The last days, if their zeros or token counts are read as reports still to come."""
    held = np.isin(fit.diagnostic("treatment")[::-1], (Treatment.UNREPORTED, Treatment.PARTIAL))
    return int(np.argmin(np.r_[held, False]))


def last_week(
    fit: SeriesFit, weeks_ago: int = 0, leaving_out: tuple[Treatment, ...] = (), counts: Doubles | None = None
) -> tuple[float, int]:
    """The cases of seven days, and how many of the days are known. A longer report gives its share."""
    timeline, counts = fit.timeline, fit.timeline.counts if counts is None else counts
    ends = np.flatnonzero(timeline.spans > 0)
    unknown = np.isin(fit.diagnostic("treatment"), (Treatment.MISSING, Treatment.CORRECTION, *leaving_out))
    daily = (np.where(unknown, np.nan, counts)[ends] / timeline.spans[ends]).repeat(np.diff(ends, prepend=-1))
    week = daily[::-1][7 * weeks_ago : 7 * weeks_ago + 7]
    return float(np.nansum(week)), int(np.count_nonzero(~np.isnan(week)))


def departure(fit: SeriesFit) -> int:
    """How many last reports lie far from the course of the earlier ones: negative if below it, and 0 if none do."""
    if ends_in_nowcast(fit):
        return 0
    days = latest(fit, np.arange(len(fit.timeline)), tuning.LONGEST_RUN + 1)
    expected, habits = fit.estimate("expected_cases"), fit.checkpoints[-1].habits
    if _last_week_is_short(fit):
        return -1
    for length in range(len(days) - 1, 0, -1):
        before, run = int(days[-length - 1]), days[-length:]
        if run[0] <= days[-1] - 7:  # a turn of a week ago has been borne out
            continue
        scores = [NormalDist().inv_cdf(each) for each in fit.diagnostic("pit")[run]]
        span = np.arange(before + 1, days[-1] + 1)
        lost = np.isin(fit.diagnostic("treatment")[span], (Treatment.MISSING, Treatment.CORRECTION))
        due = expected[before] * sum(habits.factors[(fit.timeline.first_day + day) % 7] for day in span[~lost])
        cases, score = np.nansum(fit.timeline.local_counts[span[~lost]]), sum(scores) / math.sqrt(length)
        growth = math.exp(fit.estimate("growth_rate")[before] * (len(span) + 1) / 2)
        rare = tuning.RARE_SCORE if fit.timeline.spans[days[-1]] < 7 else tuning.RARE_WEEKLY_SCORE
        if score < -rare and cases < tuning.FAR_BELOW * due * growth and due * growth >= tuning.FEWEST_CASES:
            return -length
        if score > tuning.RARE_SCORE and scores[-1] > 0 and cases > tuning.FAR_ABOVE * due * growth + 3:
            return length
    return 0


def _last_week_is_short(fit: SeriesFit) -> bool:
    """The model allows for a turn in any week. A person asks whether earlier weeks ever moved so much."""
    counts, spans = (latest(fit, each, 10) for each in (fit.timeline.counts, fit.timeline.spans))
    if len(counts) < 5 or spans.min() < 6 or counts[-2] < tuning.FEWEST_CASES:
        return False
    *earlier, last = np.diff(np.log((counts + 0.5) / spans))
    fall = last - min(np.mean(earlier[-2:]), 0)
    return bool(fall < min(math.log(tuning.SHORT_WEEK), -2.5 * max(np.std(earlier), math.sqrt(2 / counts[-2]))))


def may_be_totals(fit: SeriesFit) -> bool:
    series = fit.timeline.series
    return course_of(np.zeros_like(series.day), series.day, series.count).odds > 0 and len(series.day) > 2


def stuck_count(fit: SeriesFit) -> float | None:
    """The count that the last reports all repeat, if it is too large for chance."""
    counts = latest(fit, fit.timeline.counts, tuning.STUCK_REPORTS)
    return (
        float(counts[0])
        if len(counts) == tuning.STUCK_REPORTS and counts[0] >= tuning.STUCK_COUNT and not np.ptp(counts)
        else None
    )


def lacks_zeros(fit: SeriesFit) -> bool:
    """Whether reports are missing where counts of 1 are common and none is 0, as if zeros had been left out."""
    series = fit.timeline.series
    counts, missing = series.count[-28:], np.isnan(series.count[-28:]).sum()
    return bool(missing >= 3 and not (series.count == 0).any() and (counts == 1).sum() >= max(missing / 4, 2))


def break_from_main(own: CaseSeries, main: CaseSeries) -> tuple[int, str] | None:
    """The day from which a secondary series has left its course overnight and for good, and what it does since."""
    known = own.count >= 0
    days, counts, size = own.day[known], own.count[known], 1 if own.size is None else np.nanmedian(own.size[-28:])
    same = int(np.argmin(np.r_[counts[::-1] == counts[-1:], False]))
    if own.size is None and same >= tuning.STUCK_REPORTS and counts[-1] >= tuning.STUCK_COUNT:
        return int(days[-same]), f"always says {counts[-1]:,.0f}"
    breaks = []
    # A run of less than a week may be a holiday.
    for first in (own.day - own.span + 1)[(own.day - own.span <= own.day[-1] - 7)][-tuning.BREAK_DAYS :].tolist():
        if own.day[-1] - first < tuning.BREAK_DAYS and first - 7 * tuning.USUAL_WEEKS >= own.first_day:
            edges = np.arange(first - 1 - 7 * tuning.USUAL_WEEKS, own.day[-1] + 1, 7)
            (before, since), (main_before, main_since) = (
                np.split(_totals_between(each, edges) * scale + tuning.BREAK_CHANCE, [tuning.USUAL_WEEKS])
                for each, scale in ((own, size), (main, 1))
            )
            turn = main_since / main_before.mean()
            fall, rise = np.min(before.min() * turn.clip(max=1) / since), np.min(since / before.max() / turn.clip(1))
            breaks += [(fall, before[-1] / since[0], first, "lower"), (rise, since[0] / before[-1], first, "higher")]
    found = max((each[1:] for each in breaks if each[0] > tuning.BREAK), default=None)
    return found and (found[1], f"is far {found[2]} than before")


def _totals_between(series: CaseSeries, edges: Integers) -> Doubles:
    """The cases after each day up to the next. NaN if a report among them is missing."""
    days = np.r_[series.first_day - 1, series.day]
    cases, missing = (
        np.diff(np.interp(edges, days, np.r_[0, each.cumsum()]))
        for each in (np.nan_to_num(series.count).clip(0), np.isnan(series.count))
    )
    return np.where((missing > 0) | (edges[1:] > days[-1]), np.nan, cases)


def contradicted_week(fit: SeriesFit, forecast: float) -> float | None:
    """The last week's cases, if the next week's median is near neither them nor where their trend leads."""
    (cases, days), (earlier, earlier_days) = (last_week(fit, ago, (Treatment.OUTLIER,)) for ago in (0, 1))
    if days < 4:
        return None
    week = 7 * cases / days
    # With no week before it, any trend that an epidemic can have is possible.
    trends = [1, (week + 1) / (7 * earlier / earlier_days + 1)] if earlier_days >= 4 else [1 / 3, 3]
    low, high = week * min(trends), week * max(trends)
    most = tuning.FORECAST_SLACK * (high + 2 * math.sqrt(high) + 2)
    if min(trends) < tuning.STEEP_FALL:  # chance is then no excuse for a rise
        most = tuning.FORECAST_SLACK * week + 1
    return None if (low - 2 * math.sqrt(low)) / tuning.FORECAST_SLACK <= forecast <= most else week
