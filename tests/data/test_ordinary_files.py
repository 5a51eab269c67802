"""Ordinary files that are easy to read wrongly."""

import io

import numpy as np
import pandas as pd
import pytest
from data.reading import COUNTS, counts, daily, dates, file, on_days, refusal, reports

from episieve import InputError, read_cases


@pytest.mark.parametrize("seed", range(8))
def test_running_totals_with_corrections_or_standstills_are_asked_about(seed):
    random = np.random.default_rng(seed)
    totals = 300 + random.poisson(25, 40).cumsum()
    slipped, revised, frozen = totals.copy(), totals.copy(), np.minimum(totals, totals[3])
    slipped[random.choice(range(2, 38), 5)] -= 90
    for day in random.choice(range(2, 38), 4):
        revised[day:] -= 60
    for values in slipped, revised, frozen, totals[::4].repeat(4):
        assert "--cumulative" in refusal(daily(values))
        assert sum(counts(daily(values, "date,total_cases"))[1:]) == values[-1] - values[0]


@pytest.mark.parametrize("growth", [0.1, 0.2, 0.3])
def test_plain_growth_is_new_counts(growth):
    random = np.random.default_rng(1)
    files = [random.poisson(20 * np.exp(growth * np.arange(30)) * random.lognormal(0, 0.05, 30)) for _ in range(10)]
    assert all(counts(daily(values)) == values.tolist() for values in files)


def test_one_value_throughout_is_doubted():
    assert "--cumulative" in read_cases(daily([2857] * 20)).warnings[0]


def triangle(shares, name):
    """Ten days of 100 cases, with a row for each day on which something was known."""
    days = dates(10)
    rows = [(days[day], days[day + late], share) for day in range(10) for late, share in enumerate(shares[: 10 - day])]
    return file(f"reference_date,{name},cases", rows)


@pytest.mark.parametrize("name", ["as_of", "issue", "report_date", "Datenstand"])
def test_running_counts_are_read_from_the_latest_edition(name):
    data = triangle([40, 80, 101, 100], name)
    assert counts(data) == counts(data, sum_rows=True) == [100] * 7 + [101, 80, 40]
    (incomplete,) = read_cases(data, nowcast=False).warnings
    assert "--drop-last" in incomplete
    assert not read_cases(data).warnings and f"editions by {name!r}" in read_cases(data).describe()


def test_additions_that_rise_are_not_dropped_against_the_users_word():
    data = triangle([10, 20, 30, 40], "report_date")
    assert "--report-date-column none --sum-rows" in refusal(data, sum_rows=True)
    assert counts(data, sum_rows=True, report_date_column="none") == [100] * 7 + [60, 30, 10]


def test_additions_are_never_taken_for_editions():
    data = triangle([40, 40, 15, 5], "report_date")
    for options in {}, {"report_date_column": "report_date"}, {"sum_rows": True}:
        assert counts(data, **options) == [100] * 7 + [95, 80, 40]
    assert "additions by 'report_date'" in read_cases(data).describe()
    assert "what was added then" in read_cases(data.replace(b"report_date", b"lab_report_in")).warnings[0]


def test_a_triangle_that_could_be_either_is_asked_about():
    data = triangle([30, 70], "report_date")
    assert "--additions for the first, or --no-additions for the second" in refusal(data)
    assert counts(data, report_date_column="report_date") == counts(data, additions=False) == [70] * 9 + [30]
    assert counts(data, sum_rows=True) == counts(data, additions=True) == [100] * 9 + [30]


def test_editions_by_delay_and_editions_of_changed_rows_by_age():
    by_delay = file("date,delay,cases", [(day, late, n) for day in dates(3) for late, n in enumerate([4, 8, 9, 9])])
    assert counts(by_delay) == [9, 9, 9]
    first = [("2021-04-01", day, age, 10) for day in dates(2) for age in ("young", "old")]
    data = file("as_of,date,age,cases", [("2021-04-08", dates(1)[0], "old", 12), *first])
    assert counts(data, sum_rows=True) == [22, 20]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("heading", "form"), [("year,week", "{},{}"), ("week", "{}-W{:02}")])
def test_a_season_under_one_year_is_refused(order, heading, form):
    def weeks(*parts):
        labels = [form.format(year, week) for year, numbers in parts for week in numbers]
        return file(f"{heading},cases", list(zip(labels, COUNTS * 9, strict=False))[::order])

    assert "calendar year" in refusal(weeks((2022, range(40, 53)), (2022, range(1, 21))))
    assert len(counts(weeks((2022, range(40, 53)), (2023, range(1, 21))))) == 33
    assert any("one season" in each for each in read_cases(weeks((2022, range(1, 21)), (2022, range(40, 53)))).warnings)
    assert len(counts(weeks((2022, sorted(range(1, 53), key=str))))) == 52


@pytest.mark.parametrize(
    "name",
    [
        "SDATE",
        "WeekStart",
        "Wochenbeginn",
        "Wochenanfang",
        "début de semaine",
        "semaine du",
        "fecha_inicio",
        "settimana dal",
        "startdatum",
        "ukestart",
        "viikon alku",
        "początek tygodnia",
        "začátek týdne",
        "w/c",
        "week of",
    ],
)
def test_a_weeks_start_in_any_language(name):
    assert reports(daily([5, 3], f"{name},cases", step=7))[0][:2] == ("2021-03-12", 7)


@pytest.mark.parametrize("column", [None, "a", "b"])
def test_two_dates_six_days_apart_are_a_week(column):
    data = file("a,b,cases", zip(dates(3, 7), dates(3, 7, "2021-03-12"), [5, 3, 4], strict=True))
    assert reports(data, date_column=column)[-1] == ("2021-03-26", 7, 4)


def test_a_line_list_by_week():
    data = file("id,onset", enumerate(dates(5, 7)[week] for week in (0, 0, 1, 4)))
    assert [row[1:] for row in reports(data, line_list=True)] == [(7, 2), (7, 1), (7, 0), (7, 0), (7, 1)]
    assert reports(data, line_list=True, end="2021-04-20")[-1] == ("2021-04-17", 7, 0)
    assert len(reports(data, line_list=True, spacing=1)) == 29


def test_a_line_list_runs_on_to_the_end():
    data = file("id,onset", enumerate(dates(4)[day] for day in (0, 1, 1, 3)))
    assert counts(data, line_list=True, end="2021-03-12") == [1, 2, 0, 1, 0, 0, 0]
    assert counts(read_cases(data, line_list=True), end="2021-03-10") == [1, 2, 0, 1, 0]
    assert counts(data, line_list=True, absent="missing", end="2021-03-12") == [1, 2, None, 1]


def test_absent_rows_can_be_zeros():
    data = on_days([1, 2, 5, 6, 7], [2, 1, 3, "", 1])
    assert "--absent zero" in read_cases(data).warnings[0] and not read_cases(data, absent="missing").warnings
    assert counts(data, absent="zero", end=9) == [2, 1, 0, 0, 3, None, 1, 0, 0]
    weekly = on_days([7, 14, 35], [4, 1, 2])
    assert "2 weeks without a row" in read_cases(weekly).warnings[0] and counts(weekly, absent="zero") == [
        4,
        1,
        0,
        0,
        2,
    ]
    assert counts(on_days([1, 2, 5], [0, 4, 6]), absent="zero", cumulative=True, end=6) == [0, 4, 0, 0, 2, 0]
    assert counts(b"region,day,cases\nA,1,3\nA,4,1\nB,2,5\n", "B", absent="zero") == [0, 5, 0, 0]


@pytest.mark.parametrize("options", [{}, {"cases_column": "local", "imported_column": "imported"}])
def test_local_and_imported_cases_are_added(options):
    series = read_cases(file("dates,local,imported", zip(dates(3), [4, 0, 2], [1, 6, 0], strict=True)), **options)
    assert (series.series["all"].count.tolist(), series.series["all"].imported.tolist()) == ([5, 6, 2], [1, 6, 0])


def test_more_imports_than_cases_never_pass():
    data = file("date,cases,imported", zip(dates(3), [4, 2, 9], [1, 6, 6], strict=True))
    assert "2021-03-07 has 6 imported cases among only 2" in refusal(data, imported_column="imported")
    assert "--imported-column 'imported'" in read_cases(data).warnings[0]


def test_a_parquet_file_with_a_list_column():
    content = io.BytesIO()
    pd.DataFrame({"date": dates(2), "cases": [4, 2], "notes": [["a"], []], "more": [{"b": 1}] * 2}).to_parquet(content)
    assert counts(content.getvalue()) == [4, 2]


@pytest.mark.parametrize("mark", ".,")
def test_an_exponent_leaves_no_doubt_about_the_mark(mark):
    assert counts(file("day;cases", [(1, f"1{mark}401E+03"), (2, f"1{mark}250e3")], ";")) == [1401, 1250]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Москва"),
        ("cp1251", "Київ Львів"),
        ("gbk", "湖北 广东 浙江"),
        ("cp949", "서울 부산 대구"),
        ("cp932", "東京都"),
        ("big5", "台北市 高雄市 新竹縣"),
    ],
)
def test_short_files_in_other_scripts(encoding, names):
    text = "region,date,cases\n" + "".join(f"{name},2021-03-01,4\n" for name in names.split())
    assert read_cases(text.encode(encoding)).regions == names.split()


def test_a_few_characters_are_not_taken_for_korean():
    for name in ["北京", "广东", "湖北", "河南", "安徽", "福建"]:
        try:
            assert not any(
                "가" <= letter <= "힣"
                for letter in read_cases(f"region,day,cases\n{name},1,4\n".encode("gbk")).regions[0]
            )
        except InputError as error:
            assert f"--encoding gbk if {name!r}" in str(error)
    assert "--encoding cp949 if it says '서울 부산'" in refusal(
        "region,day,cases\n서울,1,4\n부산,1,4\n".encode("cp949")
    )


@pytest.mark.parametrize("rate", ["7.5", "7%"])
def test_counts_among_rates(rate):
    data = file("date,indicator,value", [(day, *row) for day in dates(2) for row in (("share", rate), ("found", 9))])
    assert "--where 'indicator=found'" in refusal(data)
    assert counts(data, where="indicator=found") == [9, 9]


def test_counts_by_an_earlier_date_are_no_editions():
    days = dates(9)
    rows = [(days[day], days[day - back], n) for day in range(3, 9) for back, n in enumerate([30, 28, 9, 3])]
    assert counts(file("date,onset,cases", rows), sum_rows=True) == [70] * 6
