"""The part of a series that is fitted: --start, --end, --drop-last and --smooth."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from episieve.data.days import parse_day
from episieve.data.options import ReadOptions
from episieve.data.series import CaseSeries


def trim(series: CaseSeries, options: ReadOptions) -> CaseSeries:
    """Cut at `end`, drop the last reports, smooth, then cut at `start`. The result may hold no reports.

    A report belongs to its last day. Smoothing comes before `start`, so the first days kept have full windows.
    """
    series = cut_at_end(series, options)
    if options.drop_last:
        series = _part(series, slice(0, max(len(series.day) - options.drop_last, 0)))
    if options.smooth > 1:
        imported = None if series.imported is None else _trailing_mean(series, series.imported, options.smooth)
        series = replace(series, count=_trailing_mean(series, series.count, options.smooth), imported=imported)
    if options.start is not None:
        first = np.searchsorted(series.day, parse_day(options.start, series.dated, "--start"))
        series = _part(series, slice(int(first), None))
    return series


def cut_at_end(series: CaseSeries, options: ReadOptions) -> CaseSeries:
    if options.end is None:
        return series
    end = parse_day(options.end, series.dated, "--end")
    series = _part(series, slice(0, int(np.searchsorted(series.day, end, side="right"))))
    return series if series.rows is None else replace(series, rows=series.rows[series.rows[:, 0] <= end])


def _part(series: CaseSeries, part: slice) -> CaseSeries:
    imported = None if series.imported is None else series.imported[part]
    return replace(series, day=series.day[part], span=series.span[part], count=series.count[part], imported=imported)


def _trailing_mean(series: CaseSeries, values: NDArray[np.float64], reports: int) -> NDArray[np.float64]:
    """The mean per day over the last `reports` reports that are known, times each report's own days."""
    known = ~np.isnan(values)
    totals = np.concatenate([[0.0], np.cumsum(np.where(known, values, 0.0))])
    days = np.concatenate([[0], np.cumsum(series.span * known)])
    first = np.maximum(np.arange(1, len(totals)) - reports, 0)
    mean = (totals[1:] - totals[first]) * series.span / np.maximum(days[1:] - days[first], 1)
    return np.where(known, np.floor(mean + 0.5), np.nan)
