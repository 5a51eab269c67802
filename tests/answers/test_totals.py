import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import episieve
from episieve.answers.quantiles import forecast_table
from episieve.answers.totals import total_of
from episieve.data.series.reports import SeriesKey
from episieve.forecasting.paths import Paths
from episieve.options.units import Unit

ALL = SeriesKey("all")


def part(number, origin=100, paths=50):
    random = np.random.default_rng(number)
    daily = random.poisson(20, (21, paths)).astype(float)
    return Paths(SeriesKey(f"r{number}"), True, origin, daily, 2, float(random.integers(100)))


@given(st.integers(1, 6), st.integers(100, 106))
def test_days_and_weeks_add_up_path_by_path(count, origin):
    parts = [part(number, origin) for number in range(count)]
    total = total_of(ALL, parts)
    np.testing.assert_array_equal(total.daily, sum(each.daily for each in parts))
    np.testing.assert_array_equal(total.weekly, sum(each.weekly for each in parts))


def test_a_total_includes_each_paths_own_nowcast():
    dates = pd.date_range("2024-01-01", periods=59)
    table = pd.concat(pd.DataFrame({"date": dates, "region": name, "cases": 200 + dates.day}) for name in "AB")
    fit = episieve.fit(table, completeness=[0.5, 0.8], particles="8x32", workers=1, cumulative=False)
    parts = [paths for _, paths in fit.forecast(14, 64)._paths]
    assert np.ptp(parts[0].week_so_far) > 0
    np.testing.assert_array_equal(total_of(ALL, parts).weekly, parts[0].weekly + parts[1].weekly)


def test_memory_does_not_grow_with_the_number_of_series():
    def peak(count):
        tracemalloc.start()
        total_of(ALL, (part(number, paths=2000) for number in range(count)))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(200) < 1.2 * peak(4)


@pytest.mark.parametrize("other", [part(1, origin=101), replace(part(1), unit=Unit.RATE)])
def test_only_counts_of_the_same_days_are_added(other):
    with pytest.raises(episieve.InputError, match="r1 cannot join all"):
        total_of(ALL, [part(0), other])


def test_a_keys_groups_follow_the_region_in_a_table():
    table = forecast_table(replace(part(0), key=SeriesKey("Wien", (("age", "60+"),))))
    assert list(table.columns[:3]) == ["region", "age", "origin"] and set(table["age"]) == {"60+"}
