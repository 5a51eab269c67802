import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import episieve
from episieve.model.streams import wastewater
from episieve.model.streams.signal import Particles, Reading

DAY = np.arange(150)
DATES = pd.date_range("2024-01-01", periods=DAY.size)
INFECTIOUS = 8000 * np.exp(0.8 * np.sin(DAY / 16))
FALLING = 0.5 / 3 ** np.clip((DAY - 45) / 40, 0, 1)


def observe(seed, infectious=INFECTIOUS, ascertainment=0.5, weekdays=(2, 6)):
    random = np.random.default_rng(seed)
    cases = random.poisson(ascertainment * infectious / 5 * random.gamma(100, 0.01, DAY.size))
    load = 3e4 * infectious * random.lognormal(0, 0.25, DAY.size)
    return pd.Series(cases, DATES), pd.Series(load, DATES)[np.isin(DAY % 7, weekdays)]


def estimates(cases, load, **options):
    fit = episieve.fit(cases, wastewater=load, population=5e6, particles="32x256", workers=1, **options)
    return fit.estimates.set_index(["variable", "date"])


def log_error(table, truth=INFECTIOUS):
    median = table.loc["infectious"]["q50"].to_numpy()
    return np.log(median / truth[: median.size])


def after(*readings, infectious=1e6, noise=0.3):
    """The log likelihood of each reading for one particle, and its expected load at the end."""
    law = wastewater.Wastewater()
    memory = {name: np.zeros((1, 1)) for name in law.memory}
    particles = Particles(np.full((1, 1), infectious), None, {"noise": np.full((1, 1), noise)}, memory)
    readings = [each if isinstance(each, Reading) else Reading(each, gap=3) for each in readings]
    return [law.log_likelihood(each, particles).item() for each in readings], law.expected(particles).item()


def test_the_closed_forms_are_students_t():
    points = np.linspace(-30, 30, 61)
    np.testing.assert_allclose(wastewater._student_density(points), stats.t(4).pdf(points))
    np.testing.assert_allclose(wastewater._student_below(points), stats.t(4).cdf(points))


def test_the_law_of_a_log_reading_integrates_to_one():
    logs = np.arange(-60, 60, 0.2)
    density = np.exp([after(1.0, math.exp(each))[0][-1] for each in logs])
    assert density.sum() * 0.2 == pytest.approx(1, abs=0.001)  # the Cauchy tails beyond hold 0.0004


def test_the_first_reading_only_sets_the_scale():
    assert after(123.0) == ([0.0], pytest.approx(123))
    log_likelihoods, expected = after(Reading(50, below_limit=True))
    assert log_likelihoods == [0.0] and math.isnan(expected)


@pytest.mark.parametrize("place", range(5))
@pytest.mark.parametrize("outlier", [1e-4, 1e4])
def test_one_outlier_does_not_set_the_scale(place, outlier):
    assert after(*np.insert(np.ones(5), place, outlier))[1] == pytest.approx(1, rel=0.2)


def test_a_new_unit_is_taken_up_at_its_third_reading():
    assert after(*[1.0] * 10, 1e3, 1e3)[1] == pytest.approx(1, rel=0.05)
    assert after(*[1.0] * 10, 1e3, 1e3, 1e3)[1] == pytest.approx(1e3)


def test_a_limit_is_a_bound_and_not_a_value():
    far_above, equal, far_below = (
        math.exp(after(*[1.0] * 10, Reading(limit, below_limit=True, gap=3))[0][-1]) for limit in (100, 1, 0.01)
    )
    assert far_above > 0.99 and equal == pytest.approx(0.5, abs=0.01) and 0 < far_below < 0.02


@pytest.mark.parametrize("weekdays", [(2, 6), (2,)])
def test_wastewater_halves_the_error_when_testing_falls_to_a_third(weekdays):
    alone, both, held, shares = [], [], [], []
    for seed in range(6):
        cases, load = observe(seed, ascertainment=FALLING, weekdays=weekdays)
        table = estimates(cases, load, seed=seed)
        alone.append(np.abs(log_error(estimates(cases, None, seed=seed))))
        both.append(np.abs(log_error(table)))
        held.append((table.loc["infectious"]["q05"] <= INFECTIOUS) & (table.loc["infectious"]["q95"] >= INFECTIOUS))
        shares.append(table.loc["ascertainment"]["q50"].iloc[-1])
    assert np.mean(both) < np.mean(alone) / 2
    assert 0.8 < np.mean(held) < 0.99
    assert np.mean(shares) == pytest.approx(1 / 6, rel=0.25)


def test_the_unit_does_not_matter():
    cases, load = observe(1)
    small, large = (estimates(cases, load * unit) for unit in (1e-12, 1e12))
    np.testing.assert_allclose(small.loc["infectious"]["q50"], large.loc["infectious"]["q50"], rtol=1e-4)
    np.testing.assert_allclose(
        small.loc["expected_wastewater"]["q50"] * 1e24, large.loc["expected_wastewater"]["q50"], rtol=1e-4
    )


def test_the_noise_is_learned():
    cases, load = observe(2, weekdays=range(7))
    rough = load * np.random.default_rng(0).lognormal(0, 0.7, load.size)
    calm, wild = (estimates(cases, each).loc["wastewater_noise"]["q50"].iloc[-1] for each in (load, rough))
    assert 0.15 < calm < 0.35 and 0.45 < wild < 0.9


def test_the_fit_goes_on_when_the_cases_stop():
    cases, load = observe(3)
    error = log_error(estimates(cases[:50], load))
    assert error.size == 150 and np.abs(error[50:]).mean() < 0.25


@pytest.mark.parametrize("stated", [True, False])
def test_a_run_of_readings_below_the_limit_bounds_the_infectious(stated):
    cases, load = observe(4)
    limit = load.quantile(0.3)
    censored = load.astype(str).where(load > limit, f"<{limit:.0f}" if stated else "0")
    assert np.abs(log_error(estimates(cases, censored))).mean() < 0.25
    # Without cases, only the bounds say that the trough lasts, and nothing says how deep it is.
    trough = estimates(cases[:40], censored).loc["infectious"].iloc[70:85]
    assert (trough["q95"] < 1.5 * limit / 3e4).all() and (trough["q05"] < INFECTIOUS[70:85]).all()


@pytest.mark.parametrize("stated", [True, False])
def test_a_fall_in_testing_during_a_run_below_the_limit_is_learned_when_it_ends(stated):
    errors = []
    for seed in range(6):
        cases, load = observe(seed, ascertainment=FALLING)
        limit, days = load.quantile(0.3), (load.index - DATES[0]).days
        censored = load.astype(str).where(load > limit, f"<{limit:.0f}" if stated else "0")
        second = days[(days > 80) & (load > limit)][1]  # measured reading after the run
        errors.append(np.abs(log_error(estimates(cases, censored, seed=seed)))[second : second + 10].mean())
    assert np.mean(errors) < 0.25


def test_wastewater_does_little_harm_when_testing_is_steady():
    learned, assumed, shares = [], [], []
    for seed in range(6):
        cases, load = observe(seed, weekdays=(2,))
        table = estimates(cases, load, seed=seed)
        learned.append(np.abs(log_error(table)))
        assumed.append(np.abs(log_error(estimates(cases, load, seed=seed, ascertainment_drift=0.05))))
        shares.append(table.loc["ascertainment"]["q50"])
    assert np.mean(learned) < 0.75 * np.mean(assumed)
    assert np.mean(np.abs(np.log(np.divide(shares, 0.5))) < 0.02) > 0.7


@pytest.mark.parametrize("background", [0, 1e3, 1e6])
def test_readings_from_before_the_outbreak_do_not_fix_the_scale(background):
    infectious = np.where(DAY < 60, 0, np.minimum(np.exp(0.15 * (DAY - 60)), 8000))
    cases, load = observe(5, infectious)
    assert abs(log_error(estimates(cases, load + background), infectious + 1)[-20:].mean()) < 0.35


def test_new_zealand_goes_on_for_months_on_wastewater_alone(data_folder):
    cases, load = (pd.read_csv(data_folder / f"wastewater/nz_{name}_national.csv") for name in ("cases", "ww"))
    known = cases[cases["week_end_date"] < "2023-07"]
    table = estimates(known, load, daily_mean=True, start="2023-01-01", end="2023-12-31")
    readings = load.set_index(pd.to_datetime(load["week_end_date"])).loc["2023-07":"2023-12"].iloc[:, -1]
    infectious = table.loc["infectious"]["q50"][readings.index]
    assert np.corrcoef(np.log(infectious), np.log(readings))[0, 1] > 0.85
