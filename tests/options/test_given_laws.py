"""The forms of a generation time and a delay, and --disease."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from episieve import InputError
from episieve.diseases import DISEASES
from episieve.options.assumed import assumed_laws
from episieve.options.settings import Settings


def laws(settings):
    return settings.generation_time, settings.generation_sd, settings.reporting_delay, settings.reporting_sd


@pytest.mark.parametrize("form", [list, tuple, np.array, pd.Series])
def test_weights_start_at_day_zero(form):
    settings = Settings.of({"generation_time": form([0, 0.25, 0.5, 0.25]), "reporting_delay": form([0.5, 0.5])})
    assert laws(settings) == pytest.approx((2, 0.5**0.5, 0.5, 0.5))
    assert Settings.of(settings.saved()) == settings
    assert laws(Settings.of(settings.plain())) == pytest.approx(laws(settings))


@pytest.mark.parametrize("law", [stats.gamma(9, scale=0.8), stats.lognorm(0.4, scale=6), stats.poisson(7, loc=1)])
def test_a_scipy_distribution_keeps_its_mean_and_its_deviation(law):
    settings = Settings.of({"generation_time": law, "reporting_delay": law})
    assert laws(settings) == pytest.approx((law.mean(), law.std()) * 2, rel=0.02)


@pytest.mark.parametrize("given", ["4-6", " 4 – 6", (4, 6), [4.0, 6.0]])
def test_a_range_is_run_at_its_middle(given):
    settings = Settings.of({"generation_time": given})
    assert (settings.generation_time, settings.generation_range) == (5, (4, 6))
    assert settings.changed(seed=2).generation_range == (4, 6)
    assert settings.changed(generation_time=5).generation_range is None


def test_a_series_of_weights_has_its_days_in_the_index():
    weights = pd.Series([0.75, 0.25], [9, 5])
    assert laws(Settings.of({"generation_time": weights, "reporting_delay": weights}))[::2] == (8, 8)


def test_each_option_overrules_the_disease():
    assert laws(Settings.of({"disease": "Measles"})) == (11.9, 2.6, 12.8, 2.7)
    assert laws(Settings.of({"disease": "measles", "generation_time": "11", "reporting_sd": 4})) == (11, 2.6, 12.8, 4)
    assert laws(Settings.of({"disease": "measles", "reporting_delay": "0"})) == (11.9, 2.6, 0, None)
    assert laws(Settings.of({"disease": "measles", "generation_time": [0, 0, 1]}))[:2] == (2, 0)


def test_a_change_drops_what_it_outdates():
    measles = Settings.of({"disease": "measles", "generation_time": 11})
    assert laws(measles.changed(disease="MEASLES")) == laws(measles)
    assert measles.changed(disease="flu") == Settings.of({"disease": "influenza"})
    assert laws(measles.changed(reporting_delay=0)) == (11, 2.6, 0, None)
    weighted = measles.changed(generation_time=[0, 0.5, 0, 0.5])
    assert laws(weighted)[:2] == (2, 1)
    assert weighted.changed(generation_sd=0.5).generation_weights is None


def test_only_a_generation_time_that_nobody_gave_is_called_the_default():
    default = Settings.of({})
    for settings in default, default.changed(seed=3), Settings.of({"generation_sd": 2}):
        assert "only the default" in assumed_laws(settings)["generation_time"]
    for options in {"generation_time": 5}, {"disease": "rsv"}, {"q": 0.1, "gamma": 0.1}:
        for settings in Settings.of(options), default.changed(**options):
            assert "default" not in assumed_laws(settings)["generation_time"]


@pytest.mark.parametrize("name", DISEASES)
def test_a_source_is_cited_only_for_its_own_figures(name):
    disease, settings = DISEASES[name], Settings.of({"disease": name})
    found = assumed_laws(settings)
    assert disease.generation.source in found["generation_time"] and "by onset" in found["reporting_delay"]
    found = assumed_laws(settings.changed(generation_time=20, generation_sd=6, reporting_delay=20))
    assert "(" not in found["generation_time"] and "the deviation alone" in found["reporting_delay"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"disease": "measels"}, "Did you mean measles"),
        ({"generation_time": "6-4"}, r"rising order, such as 4-6\.$"),
        ({"generation_time": "4 to 6"}, "a range such as 4-6"),
        ({"reporting_delay": "4-6"}, r"days such as 4.5\.$"),
        ({"reporting_delay": pd.Series([0.5, 0.5], [1.5, 2])}, "whole days"),
        ({"disease": "ebola", "reporting_delay": 2}, "give --reporting-sd too"),
        ({"generation_time": [0.2, 0.5, 0.3]}, "as EpiNow2 does. Only if they start at day 1, put a 0 in front"),
        ({"generation_time": [0, 3, 5, 7]}, "add up to 15"),
        ({"generation_time": [0, 1.5, -0.5]}, "numbers of 0 or more"),
        ({"generation_time": [0, "a", 1]}, "numbers of 0 or more"),
        ({"generation_time": [0, 0.5, 0.5], "generation_sd": 1}, "leave out generation_sd"),
        ({"generation_time": stats.gamma}, "needs its parameters"),
        ({"reporting_delay": stats.norm(0, 3)}, "between 0 and"),
        ({"reporting_delay": 0, "reporting_sd": 2}, "--reporting-sd"),
        ({"reporting_delay": -1}, "--reporting-delay"),
        ({"generation_time": 3, "generation_sd": 25}, "at most 6"),
        ({"preset": "paper", "disease": "flu"}, "has no disease"),
        ({"preset": "paper", "generation_sd": 2}, "--generation-sd"),
        ({"preset": "paper", "generation_time": "4-6"}, "range"),
    ],
)
def test_a_law_that_cannot_be_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Settings.of(options)
