import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, assert_same_bits, command
from hypothesis import given
from hypothesis import strategies as st

import episieve
from episieve.options.units import Unit

WEEKS = np.arange(40)
SATURDAYS = pd.date_range("2024-01-06", periods=WEEKS.size, freq="7D")
SHARES = (0.03 * np.exp(np.sin(WEEKS / 4)) * np.random.default_rng(0).lognormal(0, 0.04, WEEKS.size)).round(4)
SOME = {"particles": "32x64", "workers": 1}
QUICK = FEW | {"workers": 1}


def table(name="ed_share", values=SHARES, **more):
    return pd.DataFrame({"date": SATURDAYS, name: values, **more})


def sampled(seed, tested, shares):
    tested = np.broadcast_to(tested, len(shares))
    positive = np.random.default_rng(seed).binomial(tested, shares)
    return pd.DataFrame(
        {"date": pd.date_range("2024-01-01", periods=len(shares)), "positive": positive, "tests": tested}
    )


def medians(forecast, period):
    return forecast.query("period == @period and quantile == 0.5")["value"].to_numpy()


@pytest.fixture(scope="module")
def fit():
    return episieve.fit(table()[:36], share=True, outcome="visits", **SOME)


@given(st.sampled_from(Unit), st.floats(0, 0.99), st.integers(1, 31))
def test_a_value_comes_back_from_the_models_unit(unit, value, days):
    assert unit.from_counts(unit.to_counts(np.array([value]), days), days) == pytest.approx(value, rel=1e-8, abs=1e-9)


@given(st.floats(0, 1e15), st.floats(0, 1e15))
def test_a_share_rises_with_its_counts_and_never_passes_one(fewer, more):
    assert 0 <= Unit.SHARE.from_counts(fewer, 7) <= Unit.SHARE.from_counts(fewer + more, 7) <= 1


@pytest.mark.parametrize(
    ("name", "values", "unit", "warned"),
    [
        ("ed_share", SHARES, "share", False),
        ("value", SHARES, "share", True),
        ("value", [f"{100 * each:.2f}%" for each in SHARES], "percent", False),
        ("value", [f"{each:.2f} %".replace(".", ",") for each in SHARES], "percent", False),
        ("pct_visits", 100 * SHARES, "percent", False),
        ("pct_visits", SHARES, "percent", True),
        ("positivity", 100 * SHARES, "percent", True),
        ("ILI per 100,000", 10 * SHARES, "rate", False),
        ("value", 100 * SHARES, "rate", True),
    ],
)
def test_the_unit_is_told_or_else_the_guess_is_named(name, values, unit, warned):
    cases = episieve.read_cases(table(name, values), share=True)
    assert cases.options.unit == unit and any("are read as" in each for each in cases.warnings) == warned


def test_every_table_is_in_the_files_unit(fit):
    np.testing.assert_array_equal(fit.diagnostics["observed"].dropna(), SHARES[:36])
    np.testing.assert_array_equal(fit.cases.table["cases"], SHARES[:36])
    forecast, found = fit.forecast(), fit.summary["regions"]["all"]
    assert medians(forecast.quantiles, "week")[0] == pytest.approx(SHARES[36], rel=0.2)
    assert medians(forecast.quantiles, "day")[3] == pytest.approx(SHARES[36], rel=0.2)
    assert fit.estimates.query("variable == 'expected_cases'")["q50"].iloc[-1] == pytest.approx(SHARES[35], rel=0.2)
    assert found["last_7_days"] == SHARES[35] and found["next_7_days"]["q50"] == medians(forecast.quantiles, "week")[0]
    assert forecast.peak["value"].max() < 1 and forecast.mean["mean"].max() < 0.2
    chances = forecast.chance_above(found["next_7_days"]["q50"]).query("period == 'week'")["chance"]
    assert chances.iloc[0] == pytest.approx(0.5, abs=0.02)
    assert fit.summary["unit"] == "share" and "infectious" not in set(fit.estimates["variable"])


def test_percentages_give_the_same_fit(fit):
    other = episieve.fit(table("percent", (100 * SHARES).round(2))[:36], share=True, outcome="visits", **SOME)
    np.testing.assert_allclose(other.forecast().quantiles["value"], 100 * fit.forecast().quantiles["value"], rtol=0.02)


def test_rates_add_up_over_days_and_have_no_bound():
    rates = table("rate per 100k", 3000 * SHARES)[:33]
    forecast = episieve.fit(rates, share=True, population=900, **SOME).forecast(7, paths=50).paths
    days, week = (forecast[forecast["period"] == each].groupby("path")["value"].sum() for each in ("day", "week"))
    np.testing.assert_allclose(days, week)
    assert week.median() == pytest.approx(3000 * SHARES[33], rel=0.25) and week.median() > 100


def test_a_rising_share_stays_below_one():
    rising = 1 / (1 + np.exp(3 - WEEKS / 6))
    forecast = episieve.fit(table(values=rising.round(3)), share=True, **SOME).forecast(140)
    assert forecast.paths["value"].between(0, 1).all() and 0.96 < medians(forecast.quantiles, "week")[0] < 1


def test_a_change_in_testing_is_no_change_in_the_share():
    daily = sampled(1, np.geomspace(200, 6000, 80).astype(int), np.full(80, 0.2))
    fit = episieve.fit(daily, denominator_column="tests", **SOME)
    assert fit.summary["regions"]["all"]["rt"]["q50"] == pytest.approx(1, abs=0.08)
    assert medians(fit.forecast().quantiles, "week")[0] == pytest.approx(0.2, rel=0.08)
    last = daily[-7:].sum(numeric_only=True)
    assert fit.summary["regions"]["all"]["last_7_days"] == pytest.approx(last["positive"] / last["tests"])


@pytest.mark.parametrize(("tested", "level"), [(6, 0.15), (6, 0.7), (3000, 0.15)])
def test_the_bands_follow_the_denominator(tested, level):
    shares = level * (1 + 0.3 * np.sin(np.arange(200) / 20))
    daily = sampled(2, tested, shares)
    fit = episieve.fit(daily, denominator_column="tests", **SOME)
    expected = fit.estimates.query("variable == 'expected_cases'")[30:]
    assert np.abs(expected["q50"] - shares[30:]).mean() < (0.09 if tested < 10 else 0.005)
    assert ((expected["q05"] < shares[30:]) & (shares[30:] < expected["q95"])).mean() > 0.8
    low, high = fit.forecast().quantiles.query("period == 'day' and quantile in (0.05, 0.95)")["value"][:2]
    assert high - low > 0.25 if tested < 10 else high - low < 0.06
    np.testing.assert_allclose(fit.diagnostics["observed"], daily["positive"] / tested)


def test_rows_with_denominators_add_up_and_an_empty_one_is_missing():
    parts = pd.concat([sampled(0, [10, 0, 10], np.ones(3)), sampled(0, [30, 0, 10], np.zeros(3))])
    cases = episieve.read_cases(parts, denominator_column="tests", sum_rows=True, unit="percent")
    np.testing.assert_array_equal(cases.table["cases"], [25, np.nan, 50])


def test_zeros_of_a_rounded_share_are_taken_at_their_word():
    low = np.random.default_rng(3).poisson(1.0, WEEKS.size) / 5000
    fit = episieve.fit(table(values=low), share=True, **SOME)
    assert not {"unreported", "partial"} & set(fit.diagnostics["treated_as"])
    assert 0.5 < fit.forecast().mean.query("period == 'week'")["mean"].iloc[0] / low.mean() < 2


def test_an_update_equals_a_fresh_fit_and_keeps_the_unit(tmp_path):
    whole = table("value", (20 * SHARES).round(2))
    episieve.fit(whole[:30], unit="percent", out=tmp_path, report=False, **QUICK)
    updated = episieve.update(tmp_path, whole[30:], workers=1)
    assert_same_bits(updated, episieve.fit(whole, unit="percent", **QUICK))
    with pytest.raises(episieve.InputError, match="keeps the fit's unit"):
        updated.update(whole, unit="rate")


def test_a_backtest_is_in_the_files_unit():
    test = episieve.backtest(table(), share=True, every=7, horizon=14, first_origin="2024-04-06", **SOME)
    assert set(test.table["observed"]) == set(SHARES[14:]) and test.weekly.equals(test.table)
    assert (test.scores["relative_wis"] < 0.9).all() and (test.scores["coverage_90"] > 0.8).all()


def test_editions_of_shares_are_not_nowcast():
    editions = pd.concat(table()[:week].assign(as_of=SATURDAYS[week]) for week in range(30, 36))
    fit = episieve.fit(editions, share=True, as_of=SATURDAYS[33], **QUICK)
    assert fit.cases.table["cases"].tolist() == SHARES[:33].tolist()
    assert any("not nowcast" in each for each in fit.summary["warnings"])


@pytest.mark.parametrize(
    ("column", "factor"), [("ed_share", 1), ("ed_share:percent", 1), ("visits/all_visits", 1), ("pct", 100)]
)
def test_a_secondary_share_is_forecast_in_its_own_unit(column, factor):
    counts = {"visits": (SHARES * 10_000).round(), "all_visits": 10_000, "pct": 100 * SHARES}
    both = table(admissions=np.random.default_rng(1).poisson(9000 * SHARES), **counts)[:36]
    fit = episieve.fit(both, outcome="admissions", secondary_column=column, **SOME)
    assert medians(fit.forecast().secondary, "week")[0] == pytest.approx(factor * SHARES[36], rel=0.2)
    assert medians(fit.forecast().quantiles, "week")[0] == pytest.approx(9000 * SHARES[36], rel=0.2)


def test_share_beside_counts_is_about_the_secondary_column():
    cases = episieve.read_cases(table(admissions=(9000 * SHARES).round()), share=True, secondary_column="ed_share")
    assert (cases.options.unit, cases.secondary["ed_share"].options.unit) == (None, "share")
    assert any("about the secondary one alone" in each for each in cases.warnings)


def test_the_command_speaks_in_the_files_unit(tmp_path):
    table("visits", [f"{100 * each:.2f}%" for each in SHARES]).to_csv(tmp_path / "in.csv", index=False)
    line = tmp_path / "in.csv", "--outcome", "visits", "--out", tmp_path
    assert "Give --share" in command("fit", *line).err
    said = command("fit", *line, "--share").out
    expected = episieve.load(tmp_path).summary["regions"]["all"]["next_7_days"]["q50"]
    assert expected == pytest.approx(3 * np.exp(np.sin(10)), rel=0.14)
    assert f"Expect a percentage of visits of about {expected:.2g}%" in said and f"had {100 * SHARES[-1]:.3g}%." in said
    assert f"Percentage of visits {expected:.2g}" in (tmp_path / "report.html").read_text()
    assert "% to " in command("forecast", tmp_path, "--no-report").out


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (table(values=100 * SHARES), {"unit": "share"}, "above 1, the highest share.*--unit percent"),
        (table(values=-SHARES), {}, "is negative"),
        (table(values="5%"), {"unit": "share"}, "--unit percent"),
        (table(values="high"), {"cases_column": "ed_share"}, "is not a number"),
        (table("cumulative rate"), {}, "running total"),
        (table(other_share=SHARES), {}, "cannot tell which column holds the shares"),
        (pd.concat([table(), table()]), {"sum_rows": True}, "cannot be added up"),
        (table(), {"smooth": 7}, "--smooth is for counts"),
        (table(), {"ascertainment": 0.1}, "Leave out --ascertainment"),
        (table(), {"preset": "paper"}, "no shares or rates"),
        (table("positive", 9, tests=8), {"denominator_column": "tests"}, "9 out of only 8"),
        (table("positive", 1, tests=8.5), {"denominator_column": "tests"}, "'tests'.*not a count"),
    ],
)
def test_what_cannot_be_a_share_is_refused(frame, options, message):
    with pytest.raises(episieve.InputError, match=message):
        episieve.fit(frame, share=True, **options, **QUICK)


def test_us_emergency_visits_beat_persistence(data_folder):
    options = {"region": ["Ohio", "Vermont"], "first_origin": "2024-10-05", "every": 14, "horizon": 14}
    test = episieve.backtest(data_folder / "flusight/ed_visit_shares.csv", share=True, **options, **SOME)
    scores = test.scores.query("period == 'report'")
    assert scores["relative_wis"].mean() < 0.9 and scores["coverage_90"].mean() > 0.8
