import numpy as np
import pytest
from data.reading import COUNTS, counts, daily, dates, file, refusal, reports

from episieve.data.series.read import read_cases

TOTALS = (100 + np.cumsum(COUNTS)).tolist()
REGIONS = b"region,date,cases,population\n06,2021-03-01,1,5000\nNA,2021-03-01,2,7000\n6,2021-03-01,3,\n"
BY_AGE = b"date,age,cases\n2021-03-01,young,1\n2021-03-01,old,2\n2021-03-02,young,4\n2021-03-02,old,8\n"


def with_columns(**columns):
    return file(",".join(["date", *columns]), zip(dates(len(COUNTS)), *columns.values(), strict=True))


@pytest.mark.parametrize("name", ["cases", "new_cases", "newCasesByReportDate", "AnzahlFaelle", "nuovi_casi", "CASOS"])
def test_plain_new_cases_win(name):
    other = COUNTS[::-1]
    beside = {"cum_cases_by_report_date": TOTALS, "cases_avg": other, "cases_per_100k": other, "deaths": other}
    assert counts(with_columns(**beside, **{name: COUNTS}, true_cases=other, cases_7_days=other)) == COUNTS


@pytest.mark.parametrize(
    "columns",
    [
        {"cases_male": COUNTS, "cases_female": COUNTS},
        {"local_cases": COUNTS, "total": COUNTS},
        {"North": COUNTS, "Total": COUNTS},
        {"positive": [10 * count for count in COUNTS], "total_cases": TOTALS},
    ],
)
def test_two_plausible_columns_are_named(columns):
    message = refusal(with_columns(**columns))
    assert all(repr(name) in message for name in columns) and "--cases-column" in message


def test_an_empty_column_of_cases_is_not_passed_over():
    assert "every count is missing" in refusal(with_columns(cases=[""] * 14, deaths=COUNTS))


def test_two_columns_of_dates():
    assert "'onset', 'reported'" in refusal(b"onset,reported,cases\n2021-03-01,2021-03-04,1\n2021-03-02,2021-03-05,1\n")
    assert reports(b"made,onset,cases\n2021-04-01,2021-03-01,1\n2021-04-01,2021-03-02,1\n")[0][0] == "2021-03-01"


def test_a_misspelt_column_gets_the_nearest():
    assert "nearest: 'cases'" in refusal(daily(), cases_column="casse")


def test_region_codes_stay_text():
    cases = read_cases(REGIONS)
    assert {name: (each.count[0], each.population) for name, each in cases.series.items()} == {
        "06": (1, 5000),
        "NA": (2, 7000),
        "6": (3, None),
    }


def test_doubtful_labels_and_populations_are_pointed_out():
    cases = read_cases(b"region,day,cases,population\nWien,1,4,1.9\nWIEN,2,3,1.9\n")
    assert "two regions" in cases.warnings[0] and "no usable population" in cases.warnings[1]


def test_choosing_regions():
    data = "Bundesland,ID,date,cases\nKärnten,K,2021-03-01,1\nWien,W,2021-03-01,2\n".encode()
    assert read_cases(data, region="karnten").regions == ["Kärnten"]
    assert counts(data, region="W") == [2]
    assert "nearest: 'Wien'" in refusal(data, region="Wein")
    assert "--region-column" in refusal(daily(), region="Wien")


def test_a_fault_in_another_region_does_not_matter():
    assert counts(REGIONS + b"NA,2021-03-01,x1,7000\n", region="06") == [1]


def test_repeated_rows_name_what_tells_them_apart():
    assert "rows 2 and 3: both are for 2021-03-01. Column 'age' tells them apart" in refusal(BY_AGE)
    assert counts(BY_AGE, where="age=old") == counts(BY_AGE, "old", region_column="age") == [2, 8]
    assert counts(BY_AGE, sum_rows=True) == [3, 12]
    assert "No label tells them apart" in refusal(daily() + b"2021-03-06,13\n")
    assert "pasted in twice" in refusal(daily() + b"2021-03-06,12\n")


def test_a_total_is_not_added_to_its_parts():
    rows = [(day, age, n) for day in range(3) for age, n in [("young", 10), ("old", 20), ("any", 30)]]
    assert "twice" in refusal(file("day,age,cases", rows), sum_rows=True)


def test_a_column_a_region():
    data = with_columns(North=COUNTS, South=COUNTS[::-1])
    assert counts(data, cases_column="South") == counts(data, "South", region=["North", "South"]) == COUNTS[::-1]


def test_a_column_a_day_adds_provinces_up():
    heading = "Province,Country,Lat," + ",".join(f"{date.month}/{date.day}/21" for date in dates(len(COUNTS)))
    rows = [("East", "A", 1.5, *TOTALS), ("West", "A", 2.5, *TOTALS), ("", "B", 3.5, *TOTALS)]
    assert counts(file(heading, rows), "A") == [None, *(2 * count for count in COUNTS[1:])]
    assert counts(file(heading, rows), "B") == counts(file(heading, rows), region="West") == [None, *COUNTS[1:]]
    national = ("", "A", 0.5, *(2 * total for total in TOTALS))
    assert counts(file(heading, [*rows, national]), "A") == counts(file(heading, rows), "A")
    assert "3/99/21" in refusal(file(heading.replace("3/9/21", "3/99/21"), rows))


def test_a_column_a_day_does_not_add_deaths_to_cases():
    data = b"country,what,2021-03-01,2021-03-02\nA,cases,9,4\nA,deaths,1,0\n"
    assert "'what' tells them apart" in refusal(data)
    assert counts(data, where="what=cases") == [9, 4]


def test_a_line_list():
    data = b"id,onset,region\n1,2021-03-01,A\n2,2021-03-03,B\n3,2021-03-01,A\n4,,A\n"
    assert "--line-list" in refusal(data)
    assert counts(data, "A", line_list=True) == [2, 0, 0]
    assert counts(data, "B", line_list=True) == [0, 0, 1]
    assert counts(data, line_list=True, region_column="none") == [2, 0, 1]
    assert counts(b"date\n2021-03-02\n2021-03-01\n2021-03-02\n", line_list=True) == [1, 2]


def test_imported_cases_only_on_request():
    data = b"day,cases,imported\n1,5,2\n2,4,0\n"
    assert read_cases(data).series["all"].imported is None
    assert read_cases(data, imported_column="imported").series["all"].imported.tolist() == [2, 0]
