from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

import episieve
from episieve.maths.keyed import make_key, split
from episieve.model.assembly import Model
from episieve.model.parts.ascertainment import STEP_CHANCE, DriftingAscertainment, level_normals
from episieve.model.parts.part import Block, Inputs
from episieve.model.rescaling import shift_level
from episieve.options.settings import Settings

DAY = np.arange(100)
DATES = pd.date_range("2024-01-01", periods=DAY.size)
INFECTIOUS = 20_000 * np.exp(0.6 * np.sin(DAY / 14))
POPULATION = 4e6
CASES = pd.Series(np.random.default_rng(1).poisson(0.2 * INFECTIOUS / 5), DATES)


class Beds(episieve.Signal):
    name = "beds"
    parameters = MappingProxyType({"share": (0.002, 0.05)})

    def log_likelihood(self, reading, particles):
        return -0.5 * (np.log(reading.value / self.expected(particles)) / 0.15) ** 2

    def expected(self, particles):
        return particles.parameters["share"] * (particles.infectious + 1)


def fit(**options):
    return episieve.fit(CASES, **{"population": POPULATION, "particles": "32x256", "workers": 1} | options)


def medians(result):
    return result.estimates.pivot(index="date", columns="variable", values="q50")


def survey(tested, noise=0.0, first=1):
    random, days = np.random.default_rng(2), DAY[first::7]
    positive = random.binomial(tested, INFECTIOUS[days] / POPULATION * random.lognormal(0, noise, days.size))
    return pd.DataFrame({"date": DATES[days], "positive": positive, "tested": tested})


@pytest.mark.parametrize("given", [0.05, 0.2, 0.9])
def test_a_survey_mends_a_wrong_ascertainment_without_moving_rt(given):
    found = medians(fit(survey=survey(50_000, first=29), ascertainment=given))
    assert found["ascertainment"].iloc[36:].median() == pytest.approx(0.2, rel=0.2)
    assert np.abs(np.log(found["infectious"] / INFECTIOUS)).iloc[36:].mean() < 0.15
    assert np.abs(found["rt"] - (1 + 5 * np.gradient(np.log(INFECTIOUS)))).iloc[29:43].max() < 0.2


def test_a_large_survey_is_not_trusted_beyond_its_scatter():
    table = survey(1_000_000, noise=0.2)
    table.loc[8, "positive"] *= 20
    result = fit(survey=table, ascertainment=0.2)
    found = medians(result)
    assert found["survey_noise"].iloc[-1] > 0.08
    assert np.abs(np.log(found["infectious"] / INFECTIOUS)).iloc[14:].max() < 0.5


def test_a_survey_sets_the_level_of_wastewater_too():
    load = pd.Series(7 * INFECTIOUS, DATES)[::3]
    found = medians(fit(survey=survey(50_000, first=29), wastewater=load, ascertainment=0.8))
    assert np.abs(np.log(found["infectious"] / INFECTIOUS)).iloc[36:].mean() < 0.15
    assert np.abs(np.log(found["expected_wastewater"] / load)).iloc[14:].max() < 0.3


def test_a_survey_needs_a_population():
    with pytest.raises(episieve.InputError, match="--population"):
        fit(survey=survey(1000), population=None)


@pytest.mark.parametrize("drift", [None, 0])
def test_a_level_that_nothing_holds_is_named(drift):
    beds = pd.Series(0.01 * INFECTIOUS, DATES)[:20]
    found = episieve.fit(CASES[:20], signals={Beds(): beds}, ascertainment_drift=drift, particles="8x32").summary
    assert any("nothing holds" in each for each in found["regions"]["all"]["warnings"]) == (drift is None)


def test_a_signal_of_ones_own_is_learned_and_reported():
    beds = pd.Series(0.01 * INFECTIOUS, DATES)[::3]
    found = medians(fit(signals={Beds(): beds}, ascertainment=0.2, ascertainment_drift=0))
    assert found["beds_share"].iloc[-1] == pytest.approx(0.01, rel=0.2)
    assert np.abs(np.log(found["expected_beds"] / beds)).iloc[14:].mean() < 0.1


def test_a_signal_that_gives_nan_is_named():
    broken = type("Broken", (Beds,), {"log_likelihood": lambda self, reading, particles: np.nan * particles.infectious})
    with pytest.raises(episieve.FitError, match="beds"):
        fit(signals={broken(): CASES})


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"name": None}, "needs a name"),
        ({"name": "two words"}, "needs a name"),
        ({"name": "cases"}, "expected_cases"),
        ({"name": "wastewater"}, "is taken"),
        ({"name": "growth", "parameters": {"rate": (1, 2)}}, "growth_rate"),
        ({"parameters": {"share": (0, 1)}}, "positive range"),
        ({"parameters": {"share": 0.1}}, "positive range"),
        ({"memory": "total"}, "tuple"),
    ],
)
def test_an_ill_declared_signal_is_refused(declared, message):
    with pytest.raises(episieve.InputError, match=message):
        fit(signals={type("Mine", (Beds,), declared)(): CASES})


def test_two_signals_cannot_share_a_name():
    with pytest.raises(episieve.InputError, match="is taken"):
        fit(signals={Beds(): CASES, Beds(): CASES})


def test_a_shift_of_level_keeps_the_expected_reports_and_the_bounds():
    model = Model(Settings.of({"population": 1e4, "ascertainment_drift": 0.05}), dated=False)
    block = Block({name: np.zeros((4, 1000)) for name in model.rows}, {}, {})
    rows = block.rows
    rows["infectious"][:], rows["delayed_1"][:], rows["removed"][:] = 1000, 800, 5000
    normals = level_normals(split(make_key("test"), 4), 1000)
    assert abs(normals.mean()) < 0.05 and normals.std() == pytest.approx(1, abs=0.04)
    shift_level(model, block, 2 * normals)
    np.testing.assert_allclose(rows["delayed_1"] * np.exp(rows["log_detection"]), 800)
    assert rows["infectious"].max() == pytest.approx(5000)
    assert rows["infectious"].min() == pytest.approx(500, rel=0.01)


def test_steps_of_ascertainment_are_rare_and_never_pass_one():
    drifted, log_detection = np.zeros((2, 100, 1000))
    for row, steps in (drifted, False), (log_detection, True):
        part = DriftingAscertainment(0.5, 0.05, steps)
        part.advance(
            Block({"log_detection": row, "steady": np.zeros_like(row)}, {}, {}), Inputs(), split(make_key("test"), 100)
        )
    assert np.mean(log_detection != drifted) == pytest.approx(STEP_CHANCE, rel=0.1)
    assert log_detection.min() < -1 and 0.5 * np.exp(log_detection.max()) <= 1
