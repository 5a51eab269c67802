import io

import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, assert_same_bits, command
from scipy import stats

import episieve

DAYS = np.arange(230)
DATES = pd.date_range("2024-01-01", periods=DAYS.size)
KNOWN = 202  # days, up to a Saturday
SOME = {"particles": "32x64", "workers": 1}
QUICK = FEW | {"workers": 1}


def epidemic(seed=0, delay=18, ratio=0.01):
    random, infections = np.random.default_rng(seed), 6000 * np.exp(1.1 * np.sin(np.arange(-60, DAYS.size) / 17))
    laws = stats.geom(0.2).pmf(DAYS), np.diff(stats.gamma(4, scale=delay / 4).cdf(np.arange(-0.5, DAYS.size)))
    cases, later = (np.convolve(infections, law)[60 : 60 + DAYS.size] for law in laws)
    weekdays = np.array([1.4, 1.2, 1.1, 1.1, 1.0, 0.7, 0.5])[DAYS % 7]
    counts = {"cases": random.poisson(cases / 2), "deaths": random.poisson(ratio * later * weekdays)}
    return pd.DataFrame({"date": DATES, **counts})


TRUTH = epidemic()
SHORT = TRUTH[:76]


def weeks(table):
    return table.query("period == 'week'").pivot(index="date", columns="quantile", values="value")


def assert_foresees(fit, totals, factor=1.2):
    found = weeks(fit.forecast().secondary)
    truth = totals[found.index]
    assert len(found) == 4 and truth.between(found[0.025], found[0.975]).all()
    assert abs(np.log(found[0.5] / truth).iloc[0]) < np.log(factor)


def weekly_totals(truth=TRUTH):
    return truth.set_index("date")["deaths"].rolling(7).sum()


def learned(fit):
    return fit.summary["regions"]["all"]["secondary"]["deaths"]


@pytest.fixture(scope="module")
def fit():
    return episieve.fit(TRUTH[:KNOWN], secondary_column="deaths", **SOME)


@pytest.fixture(scope="module")
def short():
    return episieve.fit(SHORT, secondary_column="deaths", **QUICK)


def test_the_delay_and_the_ratio_are_learned(fit):
    early = episieve.fit(epidemic(delay=7, ratio=0.05)[:KNOWN], secondary_column="deaths", **SOME)
    assert learned(early)["delay"]["mean"] == pytest.approx(7, abs=3)
    assert learned(fit)["delay"]["mean"] == pytest.approx(18, abs=3)
    assert [learned(each)["ratio"]["q50"] for each in (early, fit)] == pytest.approx([0.1, 0.02], rel=0.15)


def test_the_forecast_has_its_own_weekdays(fit):
    assert_foresees(fit, weekly_totals())
    days = fit.forecast().secondary.query("period == 'day' and quantile == 0.5").set_index("date")["value"]
    assert 2 < days[days.index.day_of_week == 0].sum() / days[days.index.day_of_week == 6].sum() < 4


def test_deaths_are_forecast_better_than_alone(fit):
    alone = weeks(episieve.fit(TRUTH[:KNOWN], outcome="deaths", **SOME).forecast().quantiles)
    joint = weeks(fit.forecast().secondary)
    assert np.log(joint[0.95] / joint[0.05]).iloc[2] < 0.8 * np.log(alone[0.95] / alone[0.05]).iloc[2]


def test_the_ratio_follows_a_lasting_change():
    truth = epidemic(1, ratio=np.interp(DAYS, [90, 130], [0.03, 0.01]))
    fit = episieve.fit(truth[:KNOWN], secondary_column="deaths", **SOME)
    assert learned(fit)["ratio"]["q50"] == pytest.approx(0.02, rel=0.25)
    assert_foresees(fit, weekly_totals(truth))


def weekly_in_empty_cells(deaths):
    return deaths.rolling(7).sum().where(DATES.day_of_week == 5)


def weekly_among_zeros(deaths):
    return weekly_in_empty_cells(deaths).fillna(0)


def with_gaps(deaths):
    return deaths.where((DAYS % 11 != 3) & ((DAYS < 120) | (DAYS > 150)))


def with_a_backlog_and_a_correction(deaths):
    return deaths + 5000 * (DAYS == 185) - 900 * (DAYS == 160)


@pytest.mark.parametrize(
    "reported", [weekly_in_empty_cells, weekly_among_zeros, with_gaps, with_a_backlog_and_a_correction]
)
def test_it_has_its_own_way_of_reporting(reported):
    table = TRUTH.assign(deaths=reported(TRUTH["deaths"]))[:KNOWN]
    assert_foresees(episieve.fit(table, secondary_column="deaths", **SOME), weekly_totals())


def test_a_running_total_is_said_of_its_own_column():
    totals = SHORT.assign(deaths=SHORT["deaths"].cumsum())
    with pytest.raises(episieve.InputError, match=r"column 'deaths:cumulative' .* or .*column 'deaths:count'"):
        episieve.read_cases(totals, secondary_column="deaths")
    cases = episieve.read_cases(totals, secondary_column="deaths:cumulative")
    assert cases.secondary["deaths"].table["cases"][1:].tolist() == SHORT["deaths"][1:].tolist()
    assert cases.table["cases"].tolist() == SHORT["cases"].tolist()


def test_daily_deaths_run_on_past_the_last_weekly_cases():
    table = TRUTH.assign(cases=weekly_in_empty_cells(TRUTH["cases"]))[: KNOWN - 3]
    fit = episieve.fit(table, secondary_column="deaths", **SOME)
    assert_foresees(fit, weekly_totals())
    assert weeks(fit.forecast().quantiles)[0.5].iloc[0] == pytest.approx(
        TRUTH["cases"][KNOWN - 7 : KNOWN].sum(), rel=0.3
    )


def test_it_is_forecast_after_it_stops():
    fit = episieve.fit(
        TRUTH[:KNOWN].assign(deaths=TRUTH["deaths"].where(DAYS < 150)), secondary_column="deaths", **SOME
    )
    assert_foresees(fit, weekly_totals(), factor=1.4)
    assert any("no usable report after 2024-05-29" in each for each in fit.summary["regions"]["all"]["warnings"])


def test_it_carries_the_fit_when_the_main_series_stops():
    truth = epidemic(delay=8, ratio=0.05)
    stopped = truth[:KNOWN].assign(cases=truth["cases"].where(DAYS < 120))
    fit = episieve.fit(stopped, secondary_column="deaths", **SOME)
    expected = fit.estimates.query("variable == 'expected_cases'").reset_index()[120:]
    assert np.abs(np.log(expected["q50"] / truth["cases"][120:KNOWN])).mean() < 0.2
    assert not fit.diagnostics["rt_from_prior"].iloc[-1]
    verdict = fit.summary["regions"]["all"]["verdict"]
    assert verdict["grade"] == "uncertain" and "rests on 'deaths'" in verdict["reason"]
    assert_foresees(fit, weekly_totals(truth), factor=1.4)


def test_an_unrelated_column_leaves_rt_as_it_was():
    junk = TRUTH[:KNOWN].assign(calls=np.random.default_rng(1).poisson(500 * np.exp(np.cos(DAYS[:KNOWN] / 7))))
    fits = (episieve.fit(junk, cases_column="cases", secondary_column=each, **SOME) for each in (None, "calls"))
    alone, joint = (each.estimates.query("variable == 'rt'")["q50"].to_numpy()[30:] for each in fits)
    assert np.abs(joint - alone).mean() < 0.03


def test_scenarios_reach_it_after_its_delay(fit):
    found = fit.scenarios({"lockdown": "2024-07-21:0.4"}).secondary
    same, fewer = (weeks(found[found["scenario"] == name])[0.5] for name in ("no change", "lockdown"))
    pd.testing.assert_series_equal(same, weeks(fit.forecast().secondary)[0.5])
    assert fewer.iloc[0] > 0.9 * same.iloc[0] and fewer.iloc[-1] < 0.6 * same.iloc[-1]


def test_its_paths_are_joint_with_the_main_ones(fit):
    forecast = fit.forecast(42, paths=500)
    cases, deaths = (
        each.query("period == 'week'").groupby("path")["value"] for each in (forecast.paths, forecast.secondary_paths)
    )
    assert stats.spearmanr(cases.sum(), deaths.last()).statistic > 0.5


def test_an_update_equals_a_fresh_fit(short, tmp_path):
    episieve.fit(SHORT[:60], secondary_column="deaths", out=tmp_path, report=False, **QUICK)
    updated = episieve.update(tmp_path, SHORT[60:], workers=1)
    assert_same_bits(updated, short)
    pd.testing.assert_frame_equal(updated.forecast().secondary, short.forecast().secondary)
    assert not updated.revisions
    revised = SHORT.assign(deaths=SHORT["deaths"] + 9 * (DAYS[:76] == 50))
    assert short.update(revised, workers=1).revisions == {"all": "2024-02-20"}


def test_an_update_can_add_it_and_drop_it(short, tmp_path):
    plain = episieve.fit(SHORT, out=tmp_path, report=False, **QUICK)
    assert_same_bits(episieve.update(tmp_path, SHORT, secondary_column="deaths", workers=1), short)
    assert (tmp_path / "secondary.csv").exists()
    assert_same_bits(episieve.update(tmp_path, SHORT, secondary_column="none", workers=1), plain)
    assert not (tmp_path / "secondary.csv").exists()


def test_a_backtest_forecasts_as_a_fit_of_that_day_would(short):
    test = episieve.backtest(TRUTH[:104], secondary_column="deaths", first_origin="2024-03-02", every=14, **QUICK)
    rows = test.secondary[test.secondary["origin"] == DATES[75]].query("period == 'week'").set_index("date")
    np.testing.assert_array_equal(rows["q50"], weeks(short.forecast().secondary)[0.5])
    np.testing.assert_array_equal(rows["observed"], weekly_totals()[rows.index])
    assert test.calibration["regions"]["all"]["secondary"]["deaths"]["dates"] == 2
    assert test.table["observed"].min() > 500


def test_threads_do_not_change_it():
    one, two = (
        episieve.fit(SHORT[:30], secondary_column="deaths", particles="64x512", workers=each) for each in (1, 2)
    )
    assert_same_bits(one, two)


def test_incomplete_editions_do_not_read_as_a_fall():
    parts = []
    for day in range(150, KNOWN):
        known = TRUTH[: day + 1].assign(as_of=DATES[day])
        parts.append(known.assign(deaths=np.round(known["deaths"] * (1 - 0.8 ** (day + 1 - DAYS[: day + 1])))))
    assert_foresees(episieve.fit(pd.concat(parts), secondary_column="deaths", **SOME), weekly_totals())


@pytest.mark.parametrize("options", [{"drop_last": 3}, {"completeness": "0.3,0.6,0.9"}])
def test_days_that_the_user_calls_incomplete_are_left_out(options):
    fit = episieve.fit(SHORT, secondary_column="deaths", **options, **QUICK)
    spoilt = SHORT.assign(deaths=SHORT["deaths"].where(DAYS[:76] < 73, 1))
    assert_same_bits(episieve.fit(spoilt, secondary_column="deaths", **options, **QUICK), fit)


def test_the_command_writes_and_draws_each_column(tmp_path):
    name = "=<b>ICU/HDU</b>"
    north = SHORT.assign(region="north", **{name: SHORT["deaths"] * 2})
    pd.concat([north, north.assign(region="south", deaths=np.nan)]).to_csv(tmp_path / "in.csv", index=False)
    line = "--secondary-column", "deaths", "--secondary-column", name, "--particles", "8x32", "--workers", 1
    done = command("fit", tmp_path / "in.csv", *line, "--out", tmp_path)
    assert done.status == 0 and "Secondary column 'deaths': Left out 1 region with no counts: 'south'" in done.err
    written = pd.read_csv(tmp_path / "secondary.csv")
    assert list(written) == ["series", *pd.read_csv(tmp_path / "forecast.csv")]
    assert written.groupby("series")["region"].nunique().to_dict() == {f"'{name}": 2, "deaths": 1}
    page = (tmp_path / "report.html").read_text()
    assert page.count('data-chart="secondary') == 3 and name not in page
    assert command("forecast", tmp_path, "--horizon", 40, "--scenario", "a=2024-03-20:2", "--no-report").status == 0
    assert pd.read_csv(tmp_path / "secondary.csv")["date"].max() == "2024-04-25"
    assert set(pd.read_csv(tmp_path / "scenarios_secondary.csv")["scenario"]) == {"no change", "a"}


def test_a_stream_is_read_once_for_all_columns(short):
    cases = episieve.read_cases(io.StringIO(SHORT.to_csv(index=False)), secondary_column="deaths")
    assert "Secondary: new counts in 'deaths'" in cases.describe()
    assert (
        episieve.read_cases(cases, end="2024-02-01").secondary["deaths"].table["cases"].tolist()
        == SHORT["deaths"][:32].tolist()
    )
    assert_same_bits(episieve.fit(cases, **QUICK), short)


def test_a_column_without_a_report_is_named():
    fit = episieve.fit(SHORT[:20].assign(deaths=np.nan), secondary_column="deaths", **QUICK)
    assert "Secondary column 'deaths': It has no report in the period, and is not used." in fit.summary["warnings"]
    assert fit.forecast().secondary.empty
    with pytest.raises(episieve.InputError, match="no secondary series"):
        fit.plot_secondary()


def test_a_column_of_zeros_is_forecast_as_next_to_none():
    fit = episieve.fit(SHORT.assign(deaths=0), secondary_column="deaths", **QUICK)
    assert learned(fit)["next_7_days"]["q75"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"secondary_column": "death"}, "no column 'death'.*nearest: 'deaths'"),
        ({"secondary_column": ["deaths", "Deaths"]}, "twice"),
        ({"secondary_column": "deaths", "cases_column": "deaths"}, "two jobs"),
        ({"secondary_column": "deaths/total"}, "no column 'total'"),
        ({"secondary_column": "cases/deaths", "cases_column": "other"}, "Secondary column 'cases'.*out of only"),
        ({"secondary_column": "remark"}, "Secondary column 'remark'.*row 1.*is not a count"),
        ({"secondary_column": "deaths", "preset": "paper"}, "no secondary series"),
    ],
)
def test_a_faulty_column_is_refused(options, message):
    with pytest.raises(episieve.InputError, match=message):
        episieve.fit(SHORT.assign(other=SHORT["cases"], remark="late"), **options, **QUICK)
