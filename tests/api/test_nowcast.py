"""A nowcast in a fit, in its files, through updates and in a backtest."""

import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, assert_same_bits, command, files_of
from fixtures.triangles import SHARES, additions, day, edition, editions, finals, known

import episieve

TABLE = additions(300 * np.exp(0.02 * np.arange(90)))
QUICK = FEW | {"workers": 1}


def rt(fit):
    return fit.summary["regions"]["all"]["rt"]


def values(table, period):
    return table[table["period"] == period].pivot(index="date", columns=table.columns[4], values="value")


@pytest.fixture(scope="module")
def fit():
    return episieve.fit(known(TABLE, 60))


def test_incomplete_days_are_no_fall(fit):
    complete = episieve.fit(finals(TABLE).iloc[:61])
    assert rt(fit)["q50"] == pytest.approx(rt(complete)["q50"], abs=0.05)
    assert rt(episieve.fit(known(TABLE, 60), nowcast=False))["q50"] < rt(complete)["q50"] - 0.1
    found = fit.summary["regions"]["all"]
    assert found["last_7_days"] == pytest.approx(finals(TABLE).iloc[54:61].sum(), rel=0.04)
    assert found["nowcast"]["reported_last_7_days"] == finals(known(TABLE, 60)).iloc[-7:].sum()
    assert found["verdict"]["grade"] == "good"


def test_its_doubt_enters_rt_and_the_forecast():
    late = episieve.fit(known(additions(np.full(60, 300), [0] * 8 + [0.5, 0.5])), additions=True)
    sure = episieve.fit(pd.Series(late._regions["all"].timeline.counts, pd.date_range(day(0), day(59))).rename("new"))
    weeks = [each.summary["regions"]["all"]["next_7_days"] for each in (late, sure)]
    assert weeks[0]["q95"] - weeks[0]["q05"] > 1.3 * (weeks[1]["q95"] - weeks[1]["q05"])
    assert rt(late)["q95"] - rt(late)["q05"] > 1.1 * (rt(sure)["q95"] - rt(sure)["q05"])
    now, coming = values(late.nowcast(500).paths, "week"), values(late.forecast(7, 500).paths, "day")
    assert np.corrcoef(np.log(now.iloc[-1]), np.log(coming.sum()))[0, 1] > 0.5
    assert abs(np.corrcoef(now.iloc[-1], np.arange(500))[0, 1]) < 0.2


def test_a_nowcast_that_has_little_to_go_on_says_so():
    table = known(additions(100 * np.exp(np.sin(np.arange(50) / 5)), [0] * 9 + [0.5, 0.5]))
    assert "mostly continues" in episieve.fit(table, additions=True).summary["regions"]["all"]["verdict"]["reason"]


def test_weeks_are_summed_path_by_path(fit):
    days, weeks = (values(fit.nowcast(200).paths, period) for period in ("day", "week"))
    assert list(days.index) == list(weeks.index) == list(pd.date_range(day(55), day(60)))
    np.testing.assert_array_equal(weeks.iloc[-1], days.sum() + finals(TABLE).iloc[54])
    coming = fit.forecast(7, 200).paths  # the first week ends on the day after the origin, a Friday
    np.testing.assert_array_equal(values(coming, "week").iloc[0], days.sum() + values(coming, "day").iloc[0])


def test_diagnostics_hold_what_was_reported(fit):
    table = fit.diagnostics
    np.testing.assert_array_equal(table["observed"], finals(known(TABLE, 60)))
    assert table["treated_as"].iloc[-1] == "nowcast" and table.query("treated_as == 'nowcast'")["pit"].isna().all()


def test_the_files_come_and_go_and_a_saved_fit_has_its_nowcast(tmp_path):
    known(TABLE, 40).to_csv(source := tmp_path / "cases.csv", index=False)
    status, out, _ = command("fit", source, "--out", run := tmp_path / "run", "--particles", "8x32")
    assert status == 0 and "will come to about" in out
    written, loaded = pd.read_csv(run / "nowcast.csv"), episieve.load(run)
    assert list(written) == list(pd.read_csv(run / "forecast.csv")) and set(written["origin"]) == {"2024-02-10"}
    np.testing.assert_array_equal(written["value"], loaded.nowcast().quantiles["value"])
    assert b"Still expected" in files_of(run)["report.html"] and b"reported so far" in files_of(run)["report.html"]
    loaded.save(tmp_path / "copy")
    assert files_of(tmp_path / "copy") == files_of(run)
    command("fit", source, "--out", run, "--particles", "8x32", "--no-nowcast", "--no-report")
    assert "nowcast.csv" not in files_of(run)
    with pytest.raises(episieve.InputError, match="no nowcast"):
        episieve.load(run).nowcast()


def test_dates_without_any_row_yet_are_nowcast_too():
    table = editions(known(additions(np.full(40, 200))))
    found = episieve.fit(table[table["date"] <= table["as_of"] - pd.Timedelta(days=2)], **QUICK).nowcast().quantiles
    days = values(found, "day")[0.5]
    assert days.index[-1] == day(39) and days.iloc[-2:].between(150, 260).all()


def test_weekly_reports_have_only_weeks():
    table = additions(np.full(30, 400), [0.5, 0.3, 0.2], step=7)
    found = episieve.fit(known(table), **QUICK).nowcast().quantiles
    assert set(found["period"]) == {"week"}
    np.testing.assert_allclose(values(found, "week")[0.5].iloc[-2:], finals(table).iloc[-2:], rtol=0.12)


def test_threads_change_no_bit():
    assert_same_bits(*(episieve.fit(known(TABLE, 30), workers=workers) for workers in (1, 2)))


@pytest.mark.parametrize("options", [{"smooth": 3}, {"drop_last": 2}, {"preset": "paper", "particles": "200x400"}])
def test_it_works_with_other_options(options):
    found = episieve.fit(known(additions(np.full(40, 30))), **QUICK | options)
    assert 0.75 < rt(found)["q50"] < 1.3 and values(found.nowcast().quantiles, "day").index[-1] == day(39)


@pytest.mark.parametrize("running", [False, True])
@pytest.mark.parametrize("only_new_rows", [False, True])
def test_an_update_equals_a_fresh_fit(running, only_new_rows, tmp_path):
    def rows(last, after=-1):
        parts = [known(additions(np.full(60, size), seed=size), last) for size in (5, 200)]
        table = pd.concat(
            (editions(each) if running else each).assign(region=name) for name, each in zip("ab", parts, strict=True)
        )
        return table[table["as_of" if running else "report_date"] > day(after)]

    options = QUICK | {"pool": True, "additions": not running}
    episieve.fit(rows(45), out=tmp_path, report=False, **options)
    for before, last in (45, 46), (46, 50):
        updated = episieve.update(tmp_path, rows(last, before if only_new_rows else -1), workers=1)
    fresh = episieve.fit(rows(50), **options)
    assert_same_bits(updated, fresh)
    pd.testing.assert_frame_equal(updated.nowcast().quantiles, fresh.nowcast().quantiles)


def test_an_update_loses_no_case_to_a_stray_row():
    earlier, today = episieve.fit(known(TABLE, 30), **QUICK), TABLE[TABLE["report_date"] == day(31)]
    stray = pd.DataFrame({"date": [day(20)], "report_date": [day(23)], "cases": [1]})
    with pytest.raises(episieve.InputError, match="1 case reported on 2024-01-24 to 2024-01-31"):
        earlier.update(pd.concat([today, stray]))
    again = TABLE[TABLE["report_date"].between(day(29), day(31))]
    assert_same_bits(earlier.update(again), earlier.update(today))


def test_a_nightly_job_learns_from_the_files_that_it_was_given(tmp_path):
    first = episieve.fit(edition(TABLE, 30), keep_editions=True, out=tmp_path, report=False, **QUICK)
    assert "One edition cannot show" in first.cases.warnings[0]
    grades = {}
    for number in range(31, 41):
        updated = episieve.update(tmp_path, edition(TABLE, number))
        grades[number] = updated.summary["regions"]["all"]["verdict"]["reason"]
    stacked = editions(known(TABLE, 40))
    assert_same_bits(updated, episieve.fit(stacked[stacked["as_of"] >= day(30)], **QUICK))
    assert "nowcast has seen only" in grades[31] and "nowcast" not in grades[40]
    assert_same_bits(episieve.update(tmp_path, edition(TABLE, 40)), updated)


def test_stated_shares_do_as_well():
    found = episieve.fit(edition(TABLE, 60), completeness=SHARES.cumsum())
    assert rt(found)["q50"] == pytest.approx(rt(episieve.fit(finals(TABLE).iloc[:61]))["q50"], abs=0.06)


@pytest.fixture(scope="module")
def backtest():
    return episieve.backtest(known(TABLE), first_origin=day(40), every=4, horizon=7, **QUICK)


@pytest.mark.parametrize("number", [40, 60, 80])
def test_a_backtest_uses_only_what_was_known(backtest, number):
    then, rows = episieve.fit(known(TABLE, number), **QUICK), backtest.quantiles
    rows = rows[rows["origin"] == day(number)]
    for period, table in ("report", then.forecast(7).quantiles), ("nowcast", then.nowcast().quantiles):
        scored = values(rows.reindex(columns=table.columns), period)
        pd.testing.assert_frame_equal(scored, values(table, "day").loc[scored.index])
        assert len(scored) >= 3


def test_a_backtest_scores_nowcasts_and_takes_no_incomplete_count_for_the_truth(backtest, tmp_path):
    assert backtest.table["date"].max() == day(83)
    reports = backtest.nowcasts.query("period == 'report'")
    np.testing.assert_array_equal(reports["observed"], finals(TABLE)[reports["date"]])
    found = backtest.calibration["regions"]["all"]["nowcast"]
    assert found["dates"] == 11 and found["error"] < 0.2 * found["reported_error"]
    assert found["chain_ladder_error"] < 0.2 * found["reported_error"]
    backtest.save(tmp_path)
    assert len(pd.read_csv(tmp_path / "backtest_nowcast.csv")) == len(backtest.nowcasts) == 11 * 7
    assert (
        b"Past nowcasts" in files_of(tmp_path)["report.html"]
        and "as they stood on its date" in backtest.calibration["note"]
    )
    assert backtest.plot_nowcasts().to_dict()["datasets"]


def test_editions_that_are_all_too_new_to_check_leave_the_backtest_to_the_latest():
    stacked = editions(known(TABLE, 60))
    found = episieve.backtest(stacked[stacked["as_of"] >= day(58)], horizon=7, **QUICK)
    assert (
        found.nowcasts.empty and "as they are now" in found.calibration["note"] and found.table["date"].max() <= day(54)
    )
