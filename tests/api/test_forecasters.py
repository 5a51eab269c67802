"""Choosing forecasters, adding one's own, and what the summary says of the forecast."""

import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, command
from fixtures.seasons import LAST, seasonal, table

import episieve

QUICK = FEW | {"workers": 1}
CASES = table(a=seasonal(120)[:120])


class Steady(episieve.Forecaster):
    name = "steady"

    def __init__(self, level=777.0):
        self.level, self.seen = level, []

    def forecast(self, weeks, ahead, random):
        self.seen.append(weeks)
        return self.level and self.level * random.lognormal(0, 0.01, (ahead, 50))


def medians(fit, horizon=None):
    return fit.forecast(horizon).quantiles.query("period == 'week' and quantile == 0.5")["value"].to_numpy()


def weights(fit):
    return fit.summary["regions"]["a"]["forecast"]["weights"]


def test_the_default_is_the_combination_and_names_choose_from_it():
    found = weights(episieve.fit(CASES, **QUICK))
    assert set(found) == {"filter", "learned", "regression"}
    np.testing.assert_allclose(np.sum(list(found.values()), axis=0), 1, atol=0.002)
    assert weights(episieve.fit(CASES, forecaster="learned", **QUICK)) == {"learned": [1.0] * 4}
    assert set(weights(episieve.fit(CASES, forecaster=["persistence", "filter"], **QUICK))) == {"filter", "persistence"}


def test_a_saved_fit_is_forecast_again_by_another(tmp_path):
    episieve.fit(CASES, out=tmp_path / "run", report=False, **QUICK)
    episieve.fit(CASES, out=tmp_path / "fresh", forecaster="persistence", report=False, **QUICK)
    assert command("forecast", tmp_path / "run", "--forecaster", "persistence", "--workers", "1").status == 0
    assert (tmp_path / "run/forecast.csv").read_bytes() == (tmp_path / "fresh/forecast.csv").read_bytes()
    assert "leans on no change (100%)" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert command("forecast", tmp_path / "run", "--forecaster", "lerned").status == 2


def test_a_forecaster_that_cannot_serve_is_warned_of():
    found = episieve.fit(CASES[-2:], forecaster="learned", spacing=7, **QUICK).summary["regions"]["a"]
    assert set(found["forecast"]["weights"]) == {"filter"}
    assert any("'learned' has no forecast" in each for each in found["warnings"])


def test_an_unknown_name_is_refused(tmp_path):
    CASES.to_csv(tmp_path / "cases.csv", index=False)
    done = command("fit", tmp_path / "cases.csv", "--out", tmp_path / "run", "--forecaster", "lerned")
    assert done.status == 2 and "choose from filter, learned" in " ".join(done.err.split())


def test_ones_own_sees_the_past_weeks_and_is_saved_without_its_code(tmp_path):
    episieve.fit(CASES, forecaster=(own := Steady()), out=tmp_path, report=False, **QUICK)
    (weeks,) = own.seen
    assert (
        weeks.name == "a" and weeks.index[-1] == LAST and weeks.tolist() == pytest.approx(CASES["new_cases"].tolist())
    )
    np.testing.assert_allclose(medians(episieve.load(tmp_path), 56), 777, rtol=0.01)
    with pytest.raises(episieve.InputError, match="to each update too"):
        episieve.update(tmp_path, CASES)
    np.testing.assert_allclose(medians(episieve.update(tmp_path, CASES, forecaster=Steady(55))), 55, rtol=0.02)


def test_ones_own_joins_the_others_by_its_weight_or_abstains():
    alone, both = (episieve.fit(CASES, forecaster=["learned", Steady(each)], **QUICK) for each in (None, 5000))
    assert set(weights(alone)) == {"learned"} and 0.3 < weights(both)["steady"][0] < 0.5
    assert (medians(alone) < medians(both)).all() and (medians(both) < 5000).all()


def test_ones_own_works_in_the_unit_of_shares():
    shares = CASES.assign(new_cases=CASES["new_cases"] / 100).rename(columns={"new_cases": "percent"})
    fit = episieve.fit(shares, share=True, unit="percent", forecaster=(own := Steady(2.5)), **QUICK)
    assert own.seen[0].iloc[-1] == pytest.approx(shares["percent"].iloc[-1])
    np.testing.assert_allclose(medians(fit), 2.5, rtol=0.01)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"level": -1}, "0 or more"), ({"name": "learned"}, "a name of its own"), ({"weight": 0}, "above 0")],
)
def test_a_faulty_one_is_named(change, words):
    vars(own := Steady()).update(change)
    with pytest.raises(episieve.InputError, match=words):
        episieve.fit(CASES, forecaster=own, **QUICK)


def test_a_backtest_scores_each_forecaster_beside_the_combination():
    own, options = Steady(), QUICK | {"first_origin": LAST - pd.Timedelta(weeks=12)}
    result = episieve.backtest(CASES, forecaster=["filter", "learned", own], **options)
    scores = result.forecasters.set_index(["forecaster", "week"])
    assert [each.index[-1] for each in own.seen] == sorted(set(result.weekly["origin"]))
    np.testing.assert_allclose(scores.loc["combination", "wis"], result.weekly.groupby("horizon")["wis"].mean(), 1e-4)
    alone = episieve.backtest(CASES, forecaster="filter", **options).weekly.groupby("horizon")["wis"].mean()
    np.testing.assert_allclose(scores.loc["filter", "wis"], alone, 1e-4)
    assert result.calibration["forecasters"]["steady"] > 1.5 > result.calibration["forecasters"]["learned"]


def test_explosive_growth_is_not_called_good_for_week_4_and_its_turn_is_explained(tmp_path):
    days = np.arange(100)
    counts = np.random.default_rng(1).poisson(30 + 30 * np.exp(0.2 * (days - 85)))
    pd.DataFrame({"date": pd.date_range("2024-03-01", periods=100), "cases": counts}).to_csv(
        tmp_path / "c.csv", index=False
    )
    out = command("fit", tmp_path / "c.csv", "--out", tmp_path, "--no-cumulative", "--particles", "128x32").out
    found = (fit := episieve.load(tmp_path)).summary["regions"]["all"]
    assert "too fast to say much about week 4" in found["verdict"]["reason"]
    assert found["verdict"]["by_week"][3] != "good"
    assert medians(fit)[-1] < 30 * counts[-7:].sum()  # at this pace it would be over 100 times as many
    assert "too fast" in out


def test_erratic_explosive_growth_is_not_called_good_at_all():
    random, days = np.random.default_rng(1), np.arange(100)
    counts = random.poisson((5 + 5 * np.exp(0.3 * (days - 88))) * random.lognormal(0, 0.9, 100))
    fit = episieve.fit(
        pd.Series(counts, pd.date_range("2024-03-01", periods=100)), cumulative=False, particles="128x32"
    )
    verdict = fit.summary["regions"]["all"]["verdict"]
    assert verdict["grade"] != "good" and "too fast" in verdict["reason"]


def test_months_without_a_report_leave_no_absurd_tail():
    counts = np.r_[np.random.default_rng(1).poisson(60 + 50 * np.sin(np.arange(80) / 8)), [0] * 20]
    fit = episieve.fit(pd.Series(counts, pd.date_range("2022-01-01", periods=100, freq="7D")), particles="64x32")
    assert (fit.diagnostics["treated_as"] == "unreported").sum() > 10
    assert fit.forecast().quantiles["value"].max() < 100 * counts.max()


def test_a_week_is_graded_by_its_width():
    class Widening(Steady):
        def forecast(self, weeks, ahead, random):
            return 5000 * np.exp(np.outer([0.1, 0.5, 1.7, 3], np.linspace(-1, 1, 200)))

    steady = table(a=np.random.default_rng(1).poisson(5000, 30))
    verdict = episieve.fit(steady, forecaster=Widening(), particles="64x32").summary["regions"]["a"]["verdict"]
    assert verdict["by_week"] == ["good", "good", "uncertain", "poor"]


def test_a_turn_against_rt_is_said_with_its_reason():
    class Falling(Steady):
        def forecast(self, weeks, ahead, random):
            return weeks.iloc[-1] * 0.7 ** np.arange(ahead)[:, None]

    rising = table(a=np.round(100 * 1.3 ** np.arange(12)))
    options = QUICK | {"cumulative": False, "particles": "64x32"}
    turning, plain = (episieve.fit(rising, forecaster=each, **options) for each in (Falling(), "filter"))
    assert plain.summary["regions"]["a"]["forecast"]["turn"] is None
    assert turning.summary["regions"]["a"]["forecast"]["turn"] == (
        "The forecast turns down after week 1 although Rt is above 1, because the forecaster 'steady' expects that."
    )
