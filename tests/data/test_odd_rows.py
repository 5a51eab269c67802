"""What is absent is not made up, and one odd row does not steer the rest."""

import numpy as np
import pandas as pd
import pytest
from data.reading import COUNTS, counts, daily, dates, file, reports
from fixtures.triangles import additions, day, known

from episieve import read_cases

WEEKS = dates(12, 7)


def test_a_large_group_that_joins_later_has_no_zeros_before():
    old, new, rare = (additions([mean] * 40) for mean in (900, 500, 3))
    parts = [
        old.assign(region="old"),
        new[new["date"] >= day(20)].assign(region="new"),
        rare[rare["date"] >= day(20)].assign(region="rare"),
    ]
    table = known(pd.concat(parts))
    assert reports(table, "new")[0][0] == reports(table, "new", as_of=day(30))[0][0] == "2024-01-21"
    assert counts(table, "rare")[:20] == counts(table, "new", absent="zero")[:20] == [0] * 20


def hospitals(absent):
    return file(
        "date,hospital,cases",
        [
            (each, name, size)
            for week, each in enumerate(WEEKS)
            for name, size in zip("ABCD", (60, 50, 40, 1), strict=True)
            if (name, week) not in absent
        ],
    )


def test_a_sum_waits_for_its_usual_parts():
    data = hospitals({("B", 5), ("C", 10), ("C", 11), ("D", 8)})
    assert counts(data, sum_rows=True) == [151] * 5 + [None, 151, 151, 150, 151, None, None]
    assert "hospital 'C'" in read_cases(data, sum_rows=True).warnings[0]
    assert counts(data, sum_rows=True, absent="zero")[-1] == counts(data, sum_rows=True, additions=True)[-1] == 111


def test_a_part_that_has_gone_is_not_awaited_for_ever():
    assert counts(hospitals({("C", week) for week in range(5, 12)}), sum_rows=True)[4:] == [
        151,
        *[None] * 4,
        111,
        111,
        111,
    ]


def test_a_part_that_has_gone_is_doubted():
    data = hospitals({("C", week) for week in range(5, 12)})
    assert "hospital 'C'" in read_cases(data, sum_rows=True).series["all"].doubt.reason


def test_a_part_need_not_report_on_weekends_nor_keep_its_label():
    rows = [(each, name, 50) for each in dates(40) for name in "AB" if name == "A" or each.weekday() < 5]
    assert None not in counts(file("date,lab,new_cases", rows), sum_rows=True)
    rows = [(each, name, 50) for week, each in enumerate(WEEKS) for name in ("young", "old" if week < 6 else "65+")]
    assert counts(file("date,age,new_cases", rows), sum_rows=True) == [100] * 12


def test_revisions_by_one_are_no_code():
    table = known(additions([900] * 20))
    table.loc[(table["report_date"] - table["date"]).dt.days == 6, "cases"] = -1
    assert sum(counts(table)) == table["cases"].sum()


@pytest.mark.parametrize("code", [-99, -999, -88, -1, 9999])
def test_a_suppression_code_is_missing(code):
    data = daily([33, 36, 24, 12, 8, code, code, 7, 15], step=7)
    assert counts(data) == [33, 36, 24, 12, 8, None, None, 7, 15] and f"'{code}'" in read_cases(data).warnings[0]


@pytest.mark.parametrize("values", [[400, -99, 380, -12, 390], [1, 2, -1, 0, 3, -1], [800, 999, 950, 999, 700]])
def test_corrections_and_counts_are_no_codes(values):
    assert counts(daily(values)) == values


@pytest.mark.parametrize("name", ["cumulative_cases", "cases_ytd", "total_cases"])
def test_a_total_may_start_again(name):
    new = np.random.default_rng(1).poisson(50, 40)
    found = counts(daily(np.r_[new[:30].cumsum(), new[30:].cumsum()], f"date,{name}", step=7))
    assert found == [None, *new[1:30], None, *new[31:]]


@pytest.mark.parametrize("slip", [[70, 750, 790], [0, 0, 0]])
def test_a_slip_in_a_total_is_no_restart(slip):
    assert sum(counts(daily([500, 550, 600, 650, *slip, 850], "date,cumulative_cases"), cumulative=True)[1:]) == 350


def line_list(days=30, each=8):
    return pd.DataFrame({"onset_date": np.repeat(dates(days), each).astype(str)}).reset_index(names="case_id")


@pytest.mark.parametrize("date", ["2022-03-20", "2021-05-20", "2021-04-14"])
def test_a_mistyped_date_does_not_move_the_end(date):
    table = line_list()
    table.loc[100, "onset_date"] = date
    cases = read_cases(table, line_list=True)
    assert len(cases.table) == 30 and date in cases.warnings[0] and "1 row dated far" in cases.set_aside[0]
    assert counts(table, line_list=True, end=date)[-1] == 1


def test_a_late_case_of_a_small_outbreak_is_read_and_named():
    table = line_list(12, 1)
    table.loc[11, "onset_date"] = "2021-05-20"
    assert counts(table, line_list=True)[-1] == 1 and "2021-05-20" in read_cases(table, line_list=True).warnings[0]


def test_a_date_after_the_last_report_moves_no_region():
    table = pd.concat([known(additions([40] * 30)).assign(region=name) for name in "AB"])
    odd = pd.DataFrame([{"date": day(35), "report_date": day(29), "cases": 1, "region": "A"}])
    cases = read_cases(pd.concat([table, odd]))
    assert cases.table.equals(read_cases(table).table) and "2024-02-05" in cases.warnings[0]


def test_a_case_counts_once():
    table = line_list()
    twice = pd.concat([table, table.tail(90)])
    assert counts(twice, line_list=True) == [8] * 30 and "'case_id'" in read_cases(twice, line_list=True).warnings[0]
    assert sum(counts(twice.rename(columns={"case_id": "household_id"}), line_list=True)) == 330


def test_an_id_is_known_by_its_cells_and_a_word_is_none():
    table = line_list()
    assert counts(pd.concat([table, table.tail(9)]).rename(columns={"case_id": "dossier"}), line_list=True) == [8] * 30
    assert (
        counts(table.assign(case_id=table["case_id"].astype(str).mask(table.index > 200, "pending")), line_list=True)
        == [8] * 30
    )
    by_district = pd.concat([table.assign(district=name) for name in "AB"])
    assert counts(by_district, line_list=True, region_column="none") == [16] * 30


@pytest.mark.parametrize("order", [1, -1])
def test_blanks_at_the_newest_end_of_a_list_are_doubted(order):
    def doubt(blank):
        table = line_list().assign(onset_date=lambda rows: rows["onset_date"].mask(blank(rows.index)))
        return read_cases(table[::order], line_list=True).series["all"].doubt

    assert doubt(lambda row: (row > 190) & (row % 3 > 0)) and not doubt(lambda row: row % 3 == 0)


@pytest.mark.parametrize("text", ["no symptoms", "1900-01-01"])
def test_words_for_an_onset_are_no_date(text):
    table = line_list()
    table.loc[::8, "onset_date"] = text
    assert counts(table, line_list=True) == [7] * 30
    assert "30 rows" in (warning := read_cases(table, line_list=True).warnings[0]) and text in warning


def test_a_mistyped_date_among_counts_is_named():
    data = daily(COUNTS) + b"2021-06-20,9\n"
    assert any("2021-06-20" in each and "row 16" in each for each in read_cases(data).warnings)
