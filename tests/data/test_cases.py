import datetime

import numpy as np
import pandas as pd
import pytest
from data.reading import CLEAN, COUNTS, assert_same, counts, daily, dates, file, on_days, refusal, reports

from episieve.data.series.continuing import continue_cases
from episieve.data.series.read import read_cases
from episieve.errors import InputError
from episieve.options.reading import ReadOptions

TOTALS = (100 + np.cumsum(COUNTS)).tolist()


def continued(first, second, **options):
    earlier = read_cases(first, **options)
    remembered = ReadOptions.model_validate_json(earlier.options.model_dump_json())
    assert remembered == earlier.options
    return continue_cases(earlier, remembered.replace(end=None), second)


def test_start_end_and_drop_last():
    options = {"start": datetime.date(2021, 3, 8), "end": pd.Timestamp("2021-03-15"), "drop_last": 2}
    assert reports(daily(), **options) == CLEAN[2:8]
    assert read_cases(daily(), **options).as_read["all"].count.tolist() == COUNTS[:10]
    assert "no report is left after --start 2022-01-01" in refusal(daily(), start="2022-01-01")


def test_smoothing_never_looks_ahead():
    assert counts(daily([3, 6, "", 10, 1]), smooth=3) == [3, 5, None, 8, 6]
    assert counts(daily(), smooth=7, end="2021-03-14") == counts(daily(), smooth=7)[:9]
    assert counts(daily(), smooth=7, start="2021-03-14") == counts(daily(), smooth=7)[8:]


def test_selecting_from_cases():
    data = file("region,day,cases", [(name, day, n) for name in "AB" for day, n in enumerate(COUNTS)])
    cases = read_cases(data)
    assert read_cases(cases) is cases
    options = {"region": "B", "end": 9, "smooth": 2}
    assert_same(read_cases(cases, **options).series, read_cases(data, **options).series)
    assert "already read" in refusal(cases, cumulative=True)
    assert repr(cases) == "<Cases from the input: 2 regions, day 0 to 13>"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smooth": 0}, "--smooth"),
        ({"drop_last": -1}, "--drop-last"),
        ({"where": "age"}, "COLUMN=VALUE"),
        ({"encoding": "rot13"}, "--encoding"),
        ({"date_format": "today"}, "--date-format"),
        ({"regoin": "A"}, "Did you mean region"),
    ],
)
def test_bad_options_are_named(options, message):
    assert message in refusal(daily(), **options)


@pytest.mark.parametrize("cut", [9, 12, 13])
@pytest.mark.parametrize(
    ("heading", "days", "values", "options"),
    [
        ("date,cases", dates(14), COUNTS, {"drop_last": 2, "smooth": 3}),
        ("date,cases", dates(14, 7), COUNTS, {}),
        ("date,cases", dates(14, 7), COUNTS, {"week_start": True}),
        ("date,cases", dates(14, 7), [count / 4 for count in COUNTS], {"daily_mean": True}),
        ("date,cases", dates(14), TOTALS, {"cumulative": True}),
        ("date,cases", [date.strftime("%m/%d/%y") for date in dates(14, first="2021-03-20")], COUNTS, {}),
        ("day,cases", [*range(12), 14, 15], COUNTS, {}),
        ("day,cases", [*range(9), 15, 22, 29, 43, 50], COUNTS, {}),
        ("day,cases", [7 * (n // 2) + 3 * (n % 2) for n in range(14)], COUNTS, {}),
        ("day,name", [*range(12), 14, 17], ["x"] * 14, {"line_list": True}),
    ],
)
def test_continuing_equals_reading_the_whole(heading, days, values, options, cut):
    rows = list(zip(days, values, strict=True))
    whole = read_cases(file(heading, rows), **options)
    for newer in (rows, rows[cut:], rows[cut - 1 :]):
        merged = continued(file(heading, rows[:cut]), file(heading, newer), **options)
        assert_same(merged.series, whole.series)
        assert_same(merged.as_read, whole.as_read)


def test_revisions_win_and_regions_are_kept_and_added():
    first = b"region,day,cases\nA,1,5\nA,2,3\nB,1,7\n"
    second = b"region,day,cases\nA,2,4\nA,3,1\nC,3,9\n"
    merged = continued(first, second)
    assert {name: each.count.tolist() for name, each in merged.series.items()} == {"A": [5, 4, 1], "B": [7], "C": [9]}
    assert continued(first, second, region=["A", "B"]).regions == ["A", "B"]
    assert_same(continued(first, read_cases(second)).series, merged.series)


def test_the_end_is_forgotten():
    assert reports(continued(daily(), daily(), end="2021-03-10")) == CLEAN


def test_remembered_options_read_one_row_as_weekly():
    options = read_cases(daily(step=7)).options
    assert reports(daily([5]), **options.model_dump()) == [("2021-03-06", 7, 5)]


def test_dates_do_not_continue_day_numbers():
    with pytest.raises(InputError, match="day numbers"):
        continued(on_days([1, 2], heading="date,cases"), daily())
