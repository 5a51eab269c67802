import json

import numpy as np
import pandas as pd
import pytest

import episieve
from episieve import FitError, InputError
from episieve.evaluation import trials

QUICK = {"preset": "paper", "particles": "30x60", "days": 60, "runs": 3, "workers": 1, "sensitivity": False}


def test_the_papers_design():
    result = episieve.study(**QUICK | {"particles": None, "days": 2, "runs": 1})
    chosen = result.summary["settings"]
    assert chosen["particles"] == [500, 500]
    ends = [end for name in ("kappa", "sigma", "mu") for end in chosen["priors"][name]]
    assert ends == pytest.approx([0.002, 1, 0.001, 0.5, -8.172, -0.01634], rel=1e-3)
    assert chosen["priors"]["initial_infectious"] == {"mean": 3000, "variance": 15000}


def test_errors_are_those_of_a_plain_fit():
    result = episieve.study(**QUICK | {"runs": 1})
    pd.testing.assert_frame_equal(result.epidemic, episieve.simulate(60, 0, preset="paper"))
    cases = result.epidemic[["date", "cases"]].assign(region="run 1")
    estimates = episieve.fit(cases, workers=1, **result.summary["settings"]).estimates
    rt, truth = estimates.query("variable == 'rt'").reset_index(), result.epidemic["true_rt"]
    found = result.summary["simulation"]
    assert found["rt"]["error"] == pytest.approx((rt["mean"] - truth).abs().mean(), rel=1e-3)
    assert found["rt"]["coverage"] == pytest.approx(truth.between(rt["q05"], rt["q95"]).mean(), rel=1e-3)
    last = estimates.groupby("variable")["mean"].last()
    errors = {name: each["relative_error"] for name, each in found["parameters"].items()}
    assert errors["kappa"] == pytest.approx(abs(last["kappa"] / 0.2 - 1), rel=1e-3)
    assert errors["stationary_variance"] == pytest.approx(abs(last["sigma"] ** 2 / last["kappa"] / 0.05 - 1), rel=1e-3)


@pytest.mark.parametrize(("design", "epidemics"), [("same", 1), ("new", 3)])
def test_the_two_designs(design, epidemics):
    result = episieve.study(design=design, truth={"sigma": (0.05, 0.15)}, **QUICK)
    sigma = result.parameters.query("parameter == 'sigma'")
    assert (sigma["truth"].nunique(), sigma["mean"].nunique()) == (epidemics, 3)
    held = sigma["truth"].between(sigma["q05"], sigma["q95"]).mean()
    assert result.summary["simulation"]["parameters"]["sigma"]["coverage"] == pytest.approx(held, abs=1e-5)


def test_a_fixed_parameter_is_not_scored():
    result = episieve.study(priors={"days_to_revert": 5}, **QUICK)
    assert list(result.summary["simulation"]["parameters"]) == ["sigma", "mu"]


def test_an_epidemic_that_dies_out(tmp_path):
    truth = {"long_run_rt": 0.3, "initial_infectious": 50}
    result = episieve.study(truth=truth, **QUICK | {"days": 150, "sensitivity": True})
    assert result.summary["simulation"]["died_out"] == 3
    assert "died out" in result.summary["warnings"][0]
    scored = result.errors.query("variable == 'rt' and runs > 0")
    assert scored["day"].max() + 1 == result.runs["died_out"][0] < 150
    result.save(tmp_path)
    assert json.loads((tmp_path / "study.json").read_text()) == result.summary


def test_a_failed_run_is_listed_and_left_out(monkeypatch):
    def fit_series(timeline, settings, threads, fit=trials.fit_series):
        if timeline.series.key.name == "run 1":
            raise FitError("No particle can explain it.")
        return fit(timeline, settings)

    monkeypatch.setattr(trials, "fit_series", fit_series)
    result = episieve.study(**QUICK)
    assert result.runs["status"].tolist() == ["failed", "ok", "ok"]
    assert set(result.errors["runs"]) == {2}
    with pytest.raises(FitError):
        episieve.study(**QUICK | {"runs": 1})


def test_sensitivity_on_own_cases():
    cases, options = episieve.simulate(60)[["date", "cases"]], {"particles": "20x100", "workers": 1}
    result = episieve.study(cases, change=0.5, **options)
    variants = {each["variant"]: each for each in result.summary["sensitivity"]["regions"]["all"]["variants"]}
    assert list(variants) == ["q -50%", "q +50%", "gamma -50%", "gamma +50%", "another seed"]
    tracks = result.sensitivity.pivot(index="date", columns="variant", values="q50")
    plain = episieve.fit(cases, q=0.1, gamma=0.05, **options).estimates.query("variable == 'rt'")
    assert np.allclose(tracks["gamma -50%"], plain["q50"], rtol=1e-4)
    moved = (tracks["gamma -50%"] - tracks["as given"]).abs()[7:]
    assert variants["gamma -50%"]["mean_change"] == pytest.approx(moved.mean(), abs=1e-4)
    assert result.runs.empty


def test_a_variant_that_the_model_cannot_take_is_a_warning():
    result = episieve.study(runs=1, days=20, particles="8x32", quarantine=False, ascertainment=0.9, workers=1)
    assert [warning.split(":")[0][-6:] for warning in result.summary["warnings"]] == ["q +20%", "a -20%"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"runs": 10**9}, "runs"),
        ({"runs": 0}, "runs"),
        ({"runs": 10_000, "days": 40_000}, "fewer --runs"),
        ({"design": "both"}, "design"),
        ({"change": 20}, "--change"),
        ({"truth": {"sigma": 0}}, "relative error"),
        ({"truth": {"sigma": -1}}, "truth.sigma"),
        ({"cases": "cases.csv", "runs": 3}, "case file"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        episieve.study(**options)
