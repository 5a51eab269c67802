"""The compiled filter against an exact calculation, the plain NumPy filter and the Austrian data."""

import numpy as np
import pandas as pd
import pytest
from reference.exact import exact_filter
from reference.plain_filter import Model, run_filter

import episieve


def fit_counts(counts, **options):
    return episieve.fit(pd.DataFrame({"day": np.arange(len(counts)), "cases": counts}), preset="paper", **options)


def column(fit, variable, statistic):
    return fit.estimates.query("variable == @variable")[statistic].to_numpy()


@pytest.mark.parametrize("quarantine", [True, False])
@pytest.mark.parametrize("resampling", ["systematic", "multinomial"])
def test_likelihood_agrees_with_enumeration(quarantine, resampling):
    counts, rates = [1, 2, 1, 3, 0], {"q": 0.25, "gamma": 0.25, "delta": 0.125}
    model = Model(14, *rates.values(), quarantine, (0.5, 0.5), (0, 0), (-0.5, -0.5), 4.0, 0, 0.0, 0)
    exact = exact_filter(counts, model)
    priors = {"kappa": 0.5, "sigma": 0, "mu": -0.5, "initial_infectious": 4, "initial_rt": 1 / model.removal_rate}
    options = rates | {"population": 14, "quarantine": quarantine, "resampling": resampling, "priors": priors}
    runs = [fit_counts(counts, particles="8x8000", seed=seed, **options) for seed in range(12)]
    likelihoods = np.array([run.diagnostics.log_likelihood[1:] for run in runs])
    error = likelihoods.std(axis=0, ddof=1) / np.sqrt(len(runs))
    assert np.all(np.abs(likelihoods.mean(axis=0) - exact.log_likelihood[1:]) < 4.5 * error)
    assert error.max() < 0.005


@pytest.mark.parametrize(
    ("level", "quarantine", "resampling"),
    [(1, True, "multinomial"), (2, False, "systematic"), (300, True, "multinomial"), (10**6, True, "systematic")],
)
def test_agrees_with_the_plain_filter(level, quarantine, resampling):
    # At a million cases one state in a hundred fits a report, so the priors are narrow enough for 1,000 of them.
    sigma, initial = ((0.005, 0.02), 0.01) if level > 1000 else ((0.05, 0.3), 0.1)
    ranges = {"kappa": (0.05, 0.5), "sigma": sigma, "mu": (-1.62, -1.6) if quarantine else (-2.35, -2.25)}
    model = Model(population=1e10, quarantine=quarantine, initial_log_transmission_deviation=initial, **ranges)
    priors = ranges | {"initial_rt": tuple(np.exp(initial * np.array([-1.6448536, 1.6448536])))}
    options = {"population": 1e10, "q": 0.1, "gamma": 0.1, "quarantine": quarantine, "priors": priors}
    random, particles, seeds = (
        np.random.default_rng(level),
        (24, 1000 if level > 1000 else 250),
        range(16 if level > 1000 else 24),
    )
    counts = np.r_[level, random.poisson(level * np.exp(random.normal(0, sigma[0] / 5, 11).cumsum()))]
    if quarantine and level > 1000:
        counts[2:] = counts[2:] * 1.1  # nobody is isolated at time 0, so the infectious gain a tenth on day 1
        counts[1] = counts[1] * 1.1

    ours, plain = [], []
    for seed in seeds:
        fit = fit_counts(counts, particles=particles, resampling=resampling, seed=seed, **options)
        last = [column(fit, *which)[-1] for which in COMPARED]
        ours.append([fit.diagnostics.log_likelihood.sum(), *last])
        result = run_filter(counts, model, particles=particles, resampling=resampling, seed=seed)
        plain.append(
            [result.log_likelihood.sum(), *result.rt[-1, [1, 3, 5]], result.infectious[-1, 0], *result.parameters[-1]]
        )
    error = np.sqrt((np.var(ours, axis=0, ddof=1) + np.var(plain, axis=0, ddof=1)) / len(seeds))
    assert np.all(np.abs(np.mean(ours, axis=0) - np.mean(plain, axis=0)) < 4 * error)
    assert error[0] < 0.3 and error[2] < 0.01, "the comparison is too noisy to mean anything"


COMPARED = [
    ("rt", "q05"),
    ("rt", "q50"),
    ("rt", "q95"),
    *((name, "mean") for name in ("infectious", "kappa", "sigma", "mu")),
]


@pytest.mark.parametrize("preset", ["paper", "surveillance"])
def test_one_thread_and_several_give_the_same_bits(preset):
    cases = pd.DataFrame({"day": range(12), "cases": [50, 55, 52, None, 61, 58, 66, 70, 64, 75, 71, 80]})
    one, *several = (
        episieve.fit(cases, preset=preset, particles="301x410", events=["5:1-1.2"], workers=count)
        for count in (1, 2, 3)
    )
    for other in several:
        assert one.estimates.equals(other.estimates)
        assert one.diagnostics.equals(other.diagnostics)
        assert one.forecast().paths.equals(other.forecast().paths)


def test_a_count_that_no_particle_explains_is_named():
    with pytest.raises(episieve.FitError, match=r"90,000 cases of 4: the model predicted \d+ to \d+.*surveillance"):
        fit_counts([10, 11, 9, 12, 90_000, 10], particles="20x50")


def test_the_people_behind_a_missing_count_are_isolated_all_the_same():
    priors = {"kappa": 0.2, "sigma": 0, "mu": np.log(0.2), "initial_rt": 1, "initial_infectious": 10_000}
    fit = fit_counts([1000, 1100, *[np.nan] * 10], particles="4x500", priors=priors)
    assert column(fit, "infectious", "mean")[-1] == pytest.approx(11_000, rel=0.01)


def test_weekly_totals_are_refused():
    weekly = pd.Series([70, 80, 90, 85], pd.date_range("2024-01-06", periods=4, freq="7D"))
    with pytest.raises(episieve.InputError, match="every day"):
        episieve.fit(weekly, preset="paper")


def test_austria(data_folder):
    options = {"preset": "paper", "population": 9_028_000, "resampling": "systematic", "jitter": "adaptive"}
    fit = episieve.fit(data_folder / "austria/paper_input.csv", **options)
    official = pd.read_csv(data_folder / "austria/austria_reff.csv", index_col="date").r_eff["2020-05-01":"2022-06-15"]
    assert -4240 < fit.diagnostics.log_likelihood.sum() < -4222
    assert 0.09 < column(fit, "sigma", "mean")[-1] < 0.125
    assert np.corrcoef(column(fit, "rt", "q50"), official)[0, 1] >= 0.8
