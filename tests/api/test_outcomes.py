"""Admissions, deaths and other things that are not cases."""

import json

import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, assert_same_bits, command, outbreak
from hypothesis import given
from hypothesis import strategies as st

import episieve
from episieve.options.outcomes import KINDS, kind_named
from episieve.options.settings import Settings

IN_PEOPLE = {"infectious", "new_infections", "susceptible", "removed", "susceptible_share"}


def ward(days=60):
    cases = outbreak(days)
    return cases.assign(new_admissions=cases["cases"] // 4, deaths=cases["cases"] // 20)


def last(fit, variable):
    return fit.estimates.query("variable == @variable")["q50"].iloc[-1]


@pytest.fixture(scope="module")
def admissions():
    return episieve.fit(ward(), outcome="admissions", population=30_000, **FEW)


@pytest.mark.parametrize(
    ("outcome", "columns", "chosen"),
    [
        ("deaths", ["cases", "deaths", "hospital_admissions"], "deaths"),
        ("admissions", ["cases", "hospital_deaths", "newHospitalizations"], "newHospitalizations"),
        ("admissions", ["icu_admissions", "hospital_patients", "admissions_per_100k", "admitted"], "admitted"),
        ("ICU admissions", ["admissions", "icu_admissions"], "icu_admissions"),
        ("Deaths", ["Fälle", "Todesfälle"], "Todesfälle"),
        ("ambulance calls", ["cases", "ambulance_calls"], "ambulance_calls"),
        ("visits", ["value"], "value"),
    ],
)
def test_the_outcome_chooses_its_column(outcome, columns, chosen):
    frame = outbreak(30)[["date"]].assign(**{name: outbreak(30, seed)["cases"] for seed, name in enumerate(columns)})
    cases = episieve.read_cases(frame, outcome=outcome)
    assert cases.options.cases_column == chosen
    assert not cases.warnings


def test_new_deaths_win_over_their_running_total():
    frame = ward().assign(total_deaths=lambda each: each["deaths"].cumsum())
    assert episieve.read_cases(frame, outcome="deaths").options.cases_column == "deaths"


@pytest.mark.parametrize("others", [["tests"], ["hospital_beds_occupied"], ["admissions_men", "admissions_women"]])
def test_cases_never_stand_in_for_another_outcome(others):
    frame = outbreak(30).assign(**{name: outbreak(30, 1)["cases"] for name in others})
    with pytest.raises(episieve.InputError, match=r"the admissions.*--cases-column"):
        episieve.read_cases(frame, outcome="admissions")


def test_a_column_that_names_another_outcome_is_pointed_out():
    (warning,) = episieve.read_cases(ward(), cases_column="new_admissions").warnings
    assert "read as cases" in warning and "--outcome admissions" in warning
    (warning,) = episieve.read_cases(ward()[["date", "deaths"]], outcome="admissions").warnings
    assert "read as admissions" in warning and "--outcome deaths" in warning


def test_without_an_ascertainment_no_result_rests_on_one(admissions):
    assert not IN_PEOPLE & set(admissions.estimates["variable"])
    assert admissions.summary["settings"]["ascertainment"] is None
    assert admissions.summary["regions"]["all"]["warnings"] == []
    with pytest.raises(episieve.InputError, match="--ascertainment"):
        admissions.plot_infections()
    # As cases, these counts would make a seventh of the 30,000 immune.
    crowd = episieve.fit(ward(), outcome="admissions", population=30_000_000, **FEW)
    pd.testing.assert_frame_equal(crowd.estimates, admissions.estimates)


def test_with_an_ascertainment_the_infections_are_to_scale():
    steady = outbreak().assign(cases=np.random.default_rng(0).poisson(80, 60))
    fit = episieve.fit(steady, outcome="admissions", ascertainment=0.02, population=30_000_000, particles="32x64")
    assert set(fit.estimates["variable"]) >= IN_PEOPLE
    infections = fit.estimates.query("variable == 'new_infections'")["q50"].iloc[20:].mean()
    assert infections == pytest.approx(80 / 0.02, rel=0.1)
    assert last(fit, "susceptible_share") < 1


@pytest.mark.parametrize(
    "options",
    [
        {"immunity": 90},
        {"priors": {"initial_immune": 0.3}},
        {"priors": {"initial_infectious": 100}},
        {"survey": outbreak(60).iloc[::7].rename(columns={"cases": "positives"}).assign(tested=10_000)},
    ],
)
def test_what_counts_people_needs_an_ascertainment(options):
    with pytest.raises(episieve.InputError, match="counted as deaths with --ascertainment"):
        episieve.fit(ward(), outcome="deaths", population=1e6, **options, **FEW)


def test_the_paper_and_its_study_are_of_cases():
    with pytest.raises(episieve.InputError, match="no outcome other than cases"):
        episieve.fit(ward(), outcome="deaths", preset="paper")
    with pytest.raises(episieve.InputError, match="--ascertainment"):
        episieve.study(ward(), outcome="deaths", **FEW)


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({"outcome": "deaths"}, (19, 11)),
        ({"outcome": "hospitalisations", "disease": "influenza"}, (5.5, 4.1)),
        ({"outcome": "deaths", "reporting_sd": 3}, (19, 3)),
        ({"outcome": "deaths", "reporting_delay": 8}, (8, None)),
        ({"outcome": "absences"}, (5, None)),
    ],
)
def test_the_delay_suits_the_outcome_unless_it_is_given(options, law):
    settings = Settings.of(options)
    assert (settings.delay, settings.reporting_sd) == law


@given(st.sampled_from([*KINDS, "absences"]), st.floats(1.5, 100), st.floats(1.5, 100))
def test_changed_settings_equal_fresh_ones(outcome, before, after):
    for given_options in {"outcome": outcome}, {"outcome": outcome, "reporting_sd": 3}:
        changed = Settings.of(given_options | {"generation_time": before}).changed(generation_time=after)
        assert changed == Settings.of(given_options | {"generation_time": after})
        assert changed.delay_is_assumed == (outcome not in ("cases", "absences"))
    assert kind_named(outcome) in (outcome, None)


def test_rt_from_deaths_is_dated_by_infection():
    random, days = np.random.default_rng(0), np.arange(150)
    infections = 3000 * np.exp(-(((days - 60) / 30) ** 2) / 2)  # Rt passes 1 on day 60
    delays = np.bincount(np.rint(random.gamma(4, 19 / 4, 100_000)).astype(int)) / 100_000
    frame = pd.DataFrame({"day": days, "deaths": random.poisson(0.1 * np.convolve(infections, delays)[:150])})

    def at_the_turn(outcome):
        fit = episieve.fit(frame, outcome=outcome, start=30, particles="32x64")
        return fit.estimates.query("variable == 'rt_smoothed' and date == 60").iloc[0]

    rt = at_the_turn("deaths")
    assert rt["q05"] < 1 < rt["q95"] and rt["q50"] == pytest.approx(1, abs=0.04)
    assert at_the_turn("cases")["q05"] > 1


def test_an_update_keeps_the_outcome(admissions, tmp_path):
    episieve.fit(ward().head(50), outcome="admissions", population=30_000, out=tmp_path, report=False, **FEW)
    assert_same_bits(updated := episieve.load(tmp_path).update(ward()), admissions)
    assert updated.summary["outcome"] == "admissions"
    with pytest.raises(episieve.InputError, match="keeps the fit's outcome, admissions"):
        updated.update(ward(), outcome="deaths")
    with pytest.raises(episieve.InputError, match="these were read as cases"):
        updated.update(episieve.read_cases(ward()))


def test_cases_that_are_already_read_bring_their_outcome(admissions):
    cases = episieve.read_cases(ward(), outcome="admissions")
    assert_same_bits(episieve.fit(cases, population=30_000, **FEW), admissions)


def test_the_command_speaks_of_the_outcome(tmp_path):
    ward().to_csv(file := tmp_path / "ward.csv", index=False)
    done = command("fit", file, "--outcome", "deaths", "--particles", "8x32", "--out", tmp_path / "run")
    assert done.status == 0
    assert "deaths in the next 7 days" in done.out and "This is our assumption for deaths" in done.out
    assert "Infections and immunity are not estimated" in done.out
    assert " case" not in (done.out + done.err).replace(str(tmp_path), "")
    assert json.loads((tmp_path / "run/summary.json").read_text())["outcome"] == "deaths"


@pytest.mark.parametrize("name", ["", "<b>x", "=1+1", "a" * 41, 5])
def test_an_outcome_is_a_few_plain_words(name):
    with pytest.raises(episieve.InputError, match=r"outcome \(--outcome\).*such as admissions"):
        episieve.fit(ward(), outcome=name)
