"""Every layout of the same editions gives the same triangle."""

import numpy as np
import pandas as pd
import pytest
from data.reading import refusal
from fixtures.operating import command
from fixtures.triangles import SHARES, additions, day, edition, editions, finals, known
from hypothesis import given, settings
from hypothesis import strategies as st

from episieve import read_cases
from episieve.nowcasting.nowcast import Nowcaster


def triangle(source, **options):
    (nowcaster,) = Nowcaster.for_each(read_cases(source, **options)).values()
    return nowcaster.triangle


def changed_rows(table):
    rows = editions(table)
    return rows[rows.groupby("date")["cases"].diff() != 0].rename(columns={"as_of": "issue"})


def with_delays(table, step):
    return table.assign(delay=(table["report_date"] - table["date"]).dt.days // step).drop(columns="report_date")


def wide(table, step, running=False):
    cells = with_delays(table, step).pivot(index="date", columns="delay", values="cases")
    return (cells.cumsum(axis=1) if running else cells).add_prefix("delay_").reset_index()


def dated_files(table, folder):
    for date, rows in editions(table).groupby("as_of"):
        rows[["date", "cases"]].to_csv(folder / f"cases-{date:%Y-%m-%d}.csv", index=False)
    return folder


LAYOUTS = {
    "additions without zeros": lambda table, *_: (table[table["cases"] > 0].iloc[::-1], {}),
    "line list": lambda table, *_: (
        table.loc[table.index.repeat(table["cases"]), ["report_date", "date"]].rename(columns={"date": "onset"}),
        {"line_list": True},
    ),
    "whole editions": lambda table, *_: (editions(table), {}),
    "changed rows": lambda table, *_: (changed_rows(table), {}),
    "a column of delays": lambda table, step, _: (with_delays(table, step), {}),
    "a column a delay": lambda table, step, _: (wide(table, step), {}),
    "the same, running": lambda table, step, _: (wide(table, step, running=True), {}),
    "a folder": lambda table, _, folder: (dated_files(table, folder), {}),
    "a list of files": lambda table, _, folder: (sorted(dated_files(table, folder).iterdir())[::-1], {}),
}


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_running_count_at_each_delay(layout, step, tmp_path):
    table = known(additions(np.full(24, 60), step=step))
    source, options = LAYOUTS[layout](table, step, tmp_path)
    found = triangle(source, max_delay=6 * step, **options)
    np.testing.assert_array_equal(found.counts, wide(table, step, running=True).iloc[:, 1:].to_numpy())
    np.testing.assert_array_equal(found.series.count, finals(table))
    assert (found.incomplete, found.step, found.editions) == (6, step, 24)


@settings(max_examples=25)
@given(st.integers(0, 99), st.integers(3, 19), st.sampled_from([0.5, 30]), st.booleans())
def test_as_of_reads_what_a_file_of_that_day_held(seed, number, level, running):
    table = known(additions(np.full(20, level), seed=seed))
    whole, then = ((editions(each) if running else each) for each in (table, known(table, number)))
    options = {"additions": not running, "max_delay": 4, "cumulative": False}
    one, other = triangle(whole, as_of=day(number), **options), triangle(then, **options)
    np.testing.assert_array_equal(one.counts, other.counts)
    np.testing.assert_array_equal(one.series.count, finals(known(table, number)))


def test_as_of_before_the_first_edition_is_refused():
    table = known(additions(np.full(20, 30)))
    assert "The first report date is 2024-01-01" in refusal(table, as_of="2023-12-01")


def test_the_longest_delay_comes_from_the_data():
    assert triangle(known(additions(np.full(60, 300)))).max_delay == 6
    assert triangle(known(additions(np.full(60, 300), [0.5, 0.5, 0, 0, 0])), additions=True).max_delay == 1


def test_counts_that_never_change_are_complete():
    table = editions(known(additions(np.full(30, 50), [1.0])))
    assert triangle(table) is None
    assert read_cases(table).inspect()[0]["Complete"] == "no date is expected to change much"


def test_too_short_a_longest_delay_is_warned_of():
    table = known(additions(np.full(60, 300)))
    assert any("later than --max-delay 2" in each for each in read_cases(table, max_delay=2).warnings)
    assert not any("--max-delay" in each for each in read_cases(table, max_delay=5).warnings)


def test_inspect_names_the_layout_and_the_usual_shares(tmp_path):
    table = known(additions(np.full(60, 5000)))
    table.to_csv(tmp_path / "cases.csv", index=False)
    out = command("inspect", tmp_path / "cases.csv").out
    assert "additions by 'report_date': 60 report dates" in out
    assert ", ".join(f"{share:.0%} after {delay}" for delay, share in enumerate(SHARES.cumsum()[:3])) in out


def test_the_command_takes_several_files(tmp_path):
    files = sorted(dated_files(known(additions(np.full(12, 60))), tmp_path).iterdir())
    assert "12 dated files" in command("inspect", *files).out
    undated = files[0].rename(tmp_path / "cases.csv")
    status, _, error = command("inspect", undated, *files[1:])
    assert status == 2 and "date in its name" in error


@pytest.mark.parametrize("shares", ["0.9,0.4", "40,70", "some", "0,0.5"])
def test_impossible_shares_are_refused(shares):
    table = edition(additions(np.full(20, 30)), 19)
    assert "--completeness" in refusal(table, completeness=shares)


def test_a_mistyped_report_date_after_all_others_does_not_move_today():
    table = known(additions(np.full(30, 60)))
    rows = table.loc[table.index.repeat(table["cases"]), ["date", "report_date"]].reset_index(drop=True)
    rows.loc[len(rows) - 1, "report_date"] = day(36)
    assert "well after all others" in read_cases(rows, line_list=True).warnings[-1]
    np.testing.assert_array_equal(triangle(rows, line_list=True).counts, triangle(table).counts)


def test_weeks_that_are_named_by_their_first_day():
    table = known(additions(np.full(24, 60), step=7))
    table["report_date"] += pd.Timedelta(days=9)
    found = triangle(table, week_start=True)
    assert found.series.day[-1] == found.origin - 3
    np.testing.assert_array_equal(found.counts[:, :3], wide(known(additions(np.full(24, 60))), 1, True).iloc[:, 1:4])
