"""Reports of shares or rates, in the counts that the model works with."""

from dataclasses import replace

import numpy as np

from episieve.data.series.reports import CaseSeries
from episieve.errors import InputError
from episieve.maths.arrays import Doubles
from episieve.options.units import OTHERS_A_DAY, Unit, shortened
from episieve.text.days import day_text

FEWEST_OTHERS = 0.5  # keeps the odds finite when a count equals its denominator


def in_counts(series: CaseSeries, unit: Unit, denominators: Doubles | None) -> CaseSeries:
    """`series` holds the file's values, or the counts out of `denominators`."""
    if denominators is None:
        values, counts = series.count, unit.to_counts(series.count, series.span)
        # A zero only shows that the value was below the smallest one seen so far.
        least = np.fmin.accumulate(np.where(counts > 0, counts / series.span, np.nan)) * series.span
        sizes = np.where((counts == 0) & (least > 1), 1 / least, 1.0)
    else:
        for report in np.flatnonzero((series.count > denominators) & (denominators >= 0)):
            raise InputError(
                f"{day_text(series.day[report], series.dated)} has {series.count[report]:,.0f} out of only "
                f"{denominators[report]:,.0f}. Mend the row, or check that the denominator includes them."
            )
        known = np.where((denominators > 0) & (series.count >= 0), denominators, np.nan)  # a correction tells no share
        values = shortened((unit.whole or 1) * series.count / known)
        sizes = np.fmax(known - series.count, FEWEST_OTHERS) / (OTHERS_A_DAY * series.span)
        counts = np.where(np.isnan(values), np.nan, series.count / sizes)
    return replace(series, count=counts, unit=unit, value=values, size=sizes, denominator=denominators)
