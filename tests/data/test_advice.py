"""A refusal offers what reads the file rightly. `refusal` itself tries each offer."""

import pytest
from data.reading import COUNTS, counts, daily, dates, file, offered, refusal
from hypothesis import given
from hypothesis import strategies as st

from episieve import InputError, read_cases


def by_label(labels, name="age", values=(30, 12, 9)):
    return file(f"date,{name},cases", [(day, *each) for day in dates(6) for each in zip(labels, values, strict=False)])


def test_parts_may_be_added():
    assert {"sum_rows": True} in offered(refusal(by_label(["young", "old"])))


@pytest.mark.parametrize(
    ("data", "where"),
    [
        (by_label(["Total", "young"]), "age=Total"),
        (by_label(["00+", "young", "old"]), "age=00+"),
        (by_label(["all ages", "young", "old"]), "age=all ages"),
        (by_label(["tests", "cases"], "indicator"), "indicator=cases"),
        (by_label(["deaths", "new cases"], "indicator"), "indicator=new cases"),
    ],
)
def test_a_sum_that_would_count_cases_again_is_not_offered(data, where):
    offers = list(offered(refusal(data)))
    assert {"where": [where]} in offers and {"sum_rows": True} not in offers


def test_a_named_total_is_not_added_although_its_parts_fall_short():
    assert "twice" in refusal(by_label(["00+", "young", "old"]), sum_rows=True)


def test_two_breakdowns_of_the_same_cases_are_not_added():
    kinds = [("sex", "f", 20), ("sex", "m", 25), ("age", "young", 5), ("age", "old", 40)]
    data = file(
        "date,by,group,new_cases",
        [(day, by, label, n * (1 + day.day % 5)) for day in dates(9) for by, label, n in kinds],
    )
    assert {"sum_rows": True} not in offered(refusal(data))
    assert {"where": ["by=sex"]} in offered(refusal(data, sum_rows=True))


def test_two_labels_are_settled_at_once():
    rows = [(day, age, sex, 5) for day in dates(4) for age in ("young", "old") for sex in "fm"]
    assert {"where": ["age=young", "sex=f"]} in offered(refusal(file("date,age,sex,cases", rows)))


def test_shares_are_not_told_to_add():
    message = refusal(by_label(["young", "old"], values=(4.5, 2.5)).replace(b"cases", b"percent"), share=True)
    assert "--where" in message and "--sum-rows" not in message


def test_a_second_question_is_announced():
    data = file("date,cases", [("01/02/2021", "1.5"), ("02/03/2021", "2.5")])
    assert "Another question follows" in refusal(data)
    assert counts(data, date_format="dmy", round=True) == [2, 3]


def test_a_fault_that_no_option_mends_is_named_too():
    message = refusal(file("date,cases", [("01/02/2021", "1"), ("02/03/2021", "many")]))
    assert "day or the month" in message and "still refused" in message and "'many'" in message


@pytest.mark.parametrize("name", ["cases_rolling_sum", "moving total", "cases_7_day_rolling_sum"])
@pytest.mark.parametrize("options", [{}, {"round": True}, {"daily_mean": True}])
def test_a_rolling_sum_is_no_average(name, options):
    values = [400 + each for each in COUNTS]
    message = refusal(daily(values, f"date,{name}"), **options)
    assert "sums several days" in message and not list(offered(message))
    assert counts(daily(values, f"date,{name}", step=7), cumulative=False) == values


def test_a_rolling_average_is_read_as_one():
    assert list(offered(refusal(daily(heading="date,cases_rolling_avg")))) == [{"daily_mean": True}]


def test_one_odd_cell_is_just_that():
    rows = [
        ("a" if place < 7 else "b", day, 1.27 if place == 9 else 1250 + place) for place, day in enumerate(dates(20))
    ]
    message = refusal(file("season,date,cases", rows), cumulative=False)
    assert "row 11" in message and "'1.27'" in message and "average" not in message and "--where" not in message


def test_a_name_in_two_columns_of_places_is_asked_about():
    places = [("Marlow", "Ashby", 10), ("Marlow", "Brent", 20), ("Tessia", "Marlow", 1)]
    data = file("date,state,county,cases", [(day, *each) for day in dates(3) for each in places])
    offers = list(offered(refusal(data, region="Marlow")))
    assert sorted(counts(data, region="Marlow", **each)[0] for each in offers) == [1, 30]
    assert counts(data, region="Brent") == [20] * 3


def test_a_triangles_own_heading_is_named():
    data = file(
        "date,delay_0,delay_1,delay_2", [(dates(3)[0], 5, 3, 1), (dates(3)[1], 6, "2.5", ""), (dates(3)[2], 4, "", "")]
    )
    assert "row 3, column 'delay_1'" in refusal(data, additions=True)
    assert "delay in" not in refusal(data, region_column="place")


def test_a_secondary_columns_kind_is_offered_after_its_name():
    data = file(
        "date,cases,deaths",
        [(day, COUNTS[place % 14], 500 + sum((COUNTS * 3)[:place])) for place, day in enumerate(dates(40))],
    )
    assert {"secondary_column": ["deaths:cumulative"]} in offered(refusal(data, secondary_column="deaths"))


@given(
    st.lists(st.sampled_from(["young", "old", "total", "deaths", ""]), min_size=1, max_size=3),
    st.sampled_from(["cases", "rate", "cases_avg", "total", "weekly_cases", "x"]),
    st.sampled_from(["{}", "{}.5", "{}%", "{}00"]),
    st.booleans(),
    st.sampled_from([{}, {"share": True}, {"sum_rows": True}]),
)
def test_whatever_is_offered_reads_the_file(labels, name, form, rising, options):
    values = [10 + place if rising else count for place, count in enumerate(COUNTS)]
    rows = [
        (day, label, form.format(value + place))
        for day, value in zip(dates(14), values, strict=True)
        for place, label in enumerate(labels)
    ]
    data = file(f"date,group,{name}", rows)
    try:
        assert len(read_cases(data, **options).table) == 14
    except InputError:
        assert refusal(data, **options)


def test_a_delay_that_describes_each_disease_makes_no_triangle():
    rows = [(day, name, delay, count) for day in dates(9) for name, delay, count in (("flu", 2, 90), ("mpox", 6, 20))]
    assert {"where": ["disease=flu"]} in offered(refusal(file("date,disease,reporting_delay,cases", rows)))
