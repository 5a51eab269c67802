"""Every row and column of a file is read, or set aside with a reason."""

import re

import pandas as pd
import pytest
from data.reading import COUNTS, counts, daily, dates, file, refusal, reports
from fixtures.triangles import additions, editions, finals, known
from hypothesis import given
from hypothesis import strategies as st

from episieve import read_cases

TRIANGLE = known(additions([100] * 30))


@given(st.lists(st.sampled_from(["kept", "other age", "other region", "undated", "total"]), max_size=8))
def test_the_rows_add_up(kinds):
    rows = [(day, "North", "old", 5, 1, 7) for day in dates(20)]
    for day, kind in zip(dates(8, first="2021-03-26"), kinds, strict=False):
        date = {"undated": "", "total": "Total"}.get(kind, day)
        rows.append(
            (date, "South" if kind == "other region" else "North", "young" if kind == "other age" else "old", 6, 1, 7)
        )
    cases = read_cases(
        b"A title\n" + file("date,region,age,new_cases,deaths,code", rows), where="age=old", region="North"
    )
    aside = cases.inspect()[0]["Set aside"]
    assert sum(map(int, re.findall(r"(\d+) rows?", aside))) + cases.table["cases"].count() == len(rows) + 1
    assert re.search(r"other figures [^;]*'deaths'", aside) and re.search("labels: 'code'", aside)


def wide(delays, step=7):
    """Ten dates of 100 cases, as the last edition shows them."""
    rows = [(day, *[40, 30, 20, 10][: 10 - place], *[""] * (place - 6)) for place, day in enumerate(dates(10, step))]
    return pd.DataFrame(rows, columns=["date", *delays])


@pytest.mark.parametrize(
    ("delays", "step"),
    [
        (["value_-1w", "value_0w", "value_1w", "value_2w"], 7),
        (["delay_-2", "delay_-1", "delay_0", "delay_1"], 1),
        (["d-0", "d-1", "d-2", "d-3"], 1),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_every_delay_is_read_in_any_order(delays, step, order):
    table = wide(delays, step)[["date", *delays[::order]]]
    assert counts(table) == [100] * 7 + [90, 70, 40]
    assert counts(table, as_of=dates(10, step)[5]) == [100] * 3 + [90, 70, 40]


def test_a_few_reports_before_their_date_are_kept():
    table = wide(["d0", "d1", "d2", "d3"], 1)
    table.insert(1, "d-1", [1] + [0] * 9)
    assert counts(table) == [101] + [100] * 6 + [90, 70, 40]


def test_a_column_beside_the_delays_is_named():
    assert "'later'" in read_cases(wide(["d0", "d1", "d2", "d3"], 1).assign(later=3)).warnings[0]


def test_a_hole_in_a_triangle_is_named():
    table = wide(["d0", "d1", "d2", "d3"], 1)
    assert not read_cases(table).warnings
    table.loc[2, "d1"] = ""
    assert "'d1'" in read_cases(table).warnings[0]


def write_editions(folder, change):
    for number, (day, rows) in enumerate(list(editions(TRIANGLE).groupby("as_of"))[-8:]):
        table = rows[["date", "cases"]].assign(cases_pcr=rows["cases"] // 3)
        (change(table) if number < 4 else table).to_csv(folder / f"{day.date()}.csv", index=False)
    return folder


def test_a_renamed_column_is_followed(tmp_path):
    folder = write_editions(tmp_path, lambda table: table.rename(columns={"cases": "new_cases"}))
    assert counts(folder) == finals(TRIANGLE).tolist()
    assert "'new_cases' of 2024-01-26.csv" in read_cases(folder).warnings[0]
    assert "edition in the file name" not in str(read_cases(folder).inspect())


def test_another_column_in_its_place_is_refused(tmp_path):
    folder = write_editions(tmp_path, lambda table: table.assign(confirmed=table["cases"] + 1).drop(columns="cases"))
    assert "lacks the column" in refusal(folder) and "2024-01-26.csv" in refusal(folder, cases_column="cases")


@pytest.mark.parametrize("filler", ["", "NA", 0])
def test_days_that_accumulate_are_part_of_the_next_report(filler):
    rows = zip(dates(8), [10, filler, filler, 30, 10, "", 10, filler], "FTTFFFFT", strict=True)
    found = reports(
        file("date,confirm,accumulate", [(day, n, {"T": "TRUE", "F": "FALSE"}[flag]) for day, n, flag in rows])
    )
    assert [each[1:] for each in found] == [(1, 10), (3, 30), (1, 10), (1, None), (1, 10)]


PERIODS = [("2023-06-12", "2023-06-18", 9), ("2023-06-19", "2023-06-25", 5), ("2023-06-26", "2023-07-23", 40)]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (file("start_date,end_date,cases", PERIODS), {}),
        (file("start_date,end_date,cases", PERIODS), {"date_column": "start_date"}),
        (file("period,cases", [(f"{first} to {last}", count) for first, last, count in PERIODS]), {}),
    ],
)
def test_a_row_covers_the_period_that_it_states(data, options):
    assert reports(data, **options) == [("2023-06-18", 7, 9), ("2023-06-25", 7, 5), ("2023-07-23", 28, 40)]


def test_working_weeks_leave_no_gaps():
    rows = zip(dates(14, 7, "2021-03-01"), dates(14, 7, "2021-03-05"), COUNTS, strict=True)
    assert counts(file("start_date,end_date,cases", rows)) == COUNTS


def test_periods_that_overlap_are_refused():
    assert "overlap" in refusal(
        file("from,end,cases", zip(dates(14), dates(14, first="2021-03-19"), COUNTS, strict=True))
    )


@pytest.mark.parametrize(
    "label", ["W{0} {1} - {2}", "2021-W{0:02} ({1} to {2})", "Semaine {0} : {1:%d/%m/%Y} au {2:%d/%m/%Y}"]
)
def test_a_weeks_name_before_its_dates(label):
    weeks = zip(range(9, 12), dates(3, 7, "2021-03-01"), dates(3, 7, "2021-03-07"), strict=True)
    assert reports(file("period,cases", [(label.format(*each), 5) for each in weeks]))[-1] == ("2021-03-21", 7, 5)


@pytest.mark.parametrize("word", ["Week ", "Semaine ", "Semana ", "KW", "Woche ", "SE ", "Sem. "])
def test_a_column_a_week_in_any_language(word):
    data = file(",".join(["District", *(f"{word}{week:02}" for week in (1, 2, 3))]), [("A", 5, 3, 4), ("B", 2, 9, 1)])
    assert reports(data, "B") == [(7, 7, 2), (14, 7, 9), (21, 7, 1)]


@pytest.mark.parametrize(
    "form", [lambda day: (day - pd.Timestamp("1899-12-30")).dt.days, lambda day: day.dt.strftime("%Y%m%d")]
)
@pytest.mark.parametrize("line_list", [False, True])
def test_report_dates_as_numbers(form, line_list):
    table = TRIANGLE.rename(columns={"date": "onset_date"})
    table = table.loc[table.index.repeat(table["cases"])].drop(columns="cases") if line_list else table
    numbers = table.assign(onset_date=form(table["onset_date"]), report_date=form(table["report_date"]))
    assert counts(numbers, line_list=line_list, as_of="2024-01-20") == finals(known(TRIANGLE, 19)).tolist()


@pytest.mark.parametrize("times", [("05:30:00", "17:45:00"), ("9:30 AM", "1:15 PM")])
@pytest.mark.parametrize("options", [{}, {"sum_rows": True}])
def test_the_later_of_a_days_editions_wins(times, options):
    late = editions(TRIANGLE)
    both = [
        late.assign(as_of=late["as_of"].dt.strftime(f"%Y-%m-%d {time}"), cases=late["cases"] - less)
        for time, less in zip(times, (2, 0), strict=True)
    ]
    assert counts(pd.concat(both[::-1]), **options) == finals(TRIANGLE).tolist()
    assert counts(pd.concat(both), as_of="2024-01-20", **options) == finals(known(TRIANGLE, 19)).tolist()


@pytest.mark.parametrize("week", [lambda number: 202600 + number, lambda number: dates(9, 7, "2026-01-04")[number - 1]])
def test_epidata_weeks_are_mmwr_weeks_and_an_issue_is_known_at_its_end(week):
    rows = [
        ("ca", "flu", "week", week(own), week(own + lag), lag, 100 + lag, 0.5) for own in range(1, 6) for lag in (1, 2)
    ]
    data = file("geo_value,signal,time_type,time_value,issue,lag,value,stderr", rows)
    assert reports(data)[-1] == ("2026-02-07", 7, 102)
    assert reports(data, as_of="2026-01-30") == [("2026-01-10", 7, 102), ("2026-01-17", 7, 101)]
    assert reports(data, as_of="2026-01-31")[-1] == ("2026-01-24", 7, 101)


def test_an_issue_beside_each_date_is_no_rival_to_it():
    data = file("date,issue,cases", zip(dates(14, 7), dates(14, 7, "2021-03-11"), COUNTS, strict=True))
    assert counts(data) == COUNTS and counts(data, as_of="2021-03-22") == COUNTS[:2]


def test_an_edition_may_be_the_only_date():
    rows = [(day, f"{day:%A}", count) for day, count in zip(dates(14), COUNTS, strict=True)]
    assert counts(file("as_of,day_of_week,cases", rows)) == COUNTS


def test_a_day_of_release_says_more_than_an_issue():
    rows = [
        (202600 + week, 202600 + week + lag, dates(9, 7, "2026-01-09")[week + lag], 50 + lag)
        for week in (1, 2, 3)
        for lag in (0, 1)
    ]
    assert reports(file("epiweek,issue,release_date,cases", rows), as_of="2026-01-22") == [("2026-01-10", 7, 50)]


def test_no_population_column():
    data = file("date,cases,population", [(day, 5, 1000) for day in dates(3)])
    assert [read_cases(data, **each).series["all"].population for each in ({}, {"population_column": "none"})] == [
        1000,
        None,
    ]
    assert counts(daily(), population_column="none") == COUNTS
