from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, assert_same_bits, outbreak, regions
from hypothesis import given, settings
from hypothesis import strategies as st

import episieve


def reloaded(fit, folder):
    fit.save(folder, report=False)
    return episieve.load(folder)


def days_filtered(fit, cases, **options):
    steps = []
    updated = fit.update(cases, progress=lambda done, total: steps.append(done), **options)
    return updated, len(steps)


@pytest.fixture(scope="module")
def long_fit(tmp_path_factory):
    return reloaded(episieve.fit(outbreak(777)[:776], **FEW), tmp_path_factory.mktemp("run"))


def test_a_new_day_costs_a_twentieth_and_equals_a_fresh_fit(long_fit):
    cases, before = outbreak(777), long_fit.estimates.copy()
    fresh = episieve.fit(cases, **FEW)
    for newer in cases, cases.tail(1):
        updated, days = days_filtered(long_fit, newer, horizon=14)
        assert days <= 777 / 20
        assert not updated.revisions
        assert_same_bits(updated, fresh)
    assert long_fit.estimates.equals(before)


def test_a_revision_is_named_and_redone_from_a_checkpoint(long_fit):
    cases = outbreak(777)
    cases.loc[750, "cases"] += 30
    updated, days = days_filtered(long_fit, cases)
    assert updated.revisions == {"all": str(cases["date"][750].date())}
    assert 27 < days < 160
    assert_same_bits(updated, episieve.fit(cases, **FEW))


@settings(max_examples=12)
@given(
    cuts=st.lists(st.integers(3, 90), min_size=2, max_size=3).map(sorted),
    changed=st.integers(0, 89),
    value=st.sampled_from([0, -5, np.nan, 5000]),
)
def test_any_chain_of_editions_equals_a_fresh_fit(cuts, changed, value):
    cases, options = outbreak(90).astype({"cases": float}), {"cumulative": False, **FEW}
    fit = episieve.fit(cases[: cuts[0]], **options)
    cases.loc[changed, "cases"] = value
    for cut in cuts[1:]:
        fit = fit.update(cases[:cut])
    assert_same_bits(fit, episieve.fit(cases[: cuts[-1]], **options))


def test_the_new_day_may_end_a_run_of_unreported_days(tmp_path):
    cases = outbreak(50)
    cases.loc[49, "cases"] = cases["cases"][46:].sum()
    cases.loc[46:48, "cases"] = 0
    updated = reloaded(episieve.fit(cases[:49], **FEW), tmp_path).update(cases[49:])
    assert updated.diagnostics["treated_as"].tolist()[-2:] == ["unreported", "batch"]
    assert_same_bits(updated, episieve.fit(cases, **FEW))


def test_how_the_file_was_read_is_remembered_but_not_its_end(tmp_path):
    totals = outbreak(50).assign(other=1, cases=lambda table: table["cases"].cumsum())
    options = {"cases_column": "cases", "cumulative": True, "drop_last": 2, "start": "2024-01-05", **FEW}
    fit = reloaded(episieve.fit(totals, end="2024-02-09", **options), tmp_path)
    assert_same_bits(fit.update(totals[40:]), episieve.fit(totals, **options))
    assert_same_bits(fit.update(totals, end="2024-02-12"), episieve.fit(totals, end="2024-02-12", **options))


def test_a_new_region_starts_fresh_and_an_absent_one_stays(tmp_path):
    cases = regions("ABC")
    fit = reloaded(episieve.fit(cases[cases["region"] != "C"], workers=1, **FEW), tmp_path)
    assert_same_bits(fit.update(cases[cases["region"] != "A"], workers=1), episieve.fit(cases, workers=1, **FEW))


def test_another_versions_fit_is_redone_from_the_start():
    fit = episieve.fit(outbreak(), **FEW)
    assert days_filtered(replace(fit, _run=replace(fit._run, version="0.0.1")), outbreak())[1] == 60


class Visits(episieve.Signal):
    name = "visits"

    def log_likelihood(self, reading, particles):
        return -2 * np.log(reading.value / (particles.infectious + 1)) ** 2


def test_it_stays_exact_with_signals_events_and_imported_cases(tmp_path):
    cases = outbreak(70).assign(imported=np.arange(70) % 4)
    dates, level = cases["date"], cases["cases"]
    load = pd.DataFrame({"date": dates, "load": level * 1e4})[::3]
    survey = pd.DataFrame({"date": dates, "positives": level // 20, "tested": 5000})[::7]
    visits = pd.DataFrame({"date": dates, "value": level * 10.0})[::5]
    options = {"imported_column": "imported", "population": 1e6, "events": ["2024-02-01:0.8-1.1:5"], **FEW}

    def evidence(rows):
        return {"wastewater": load.loc[rows], "survey": survey.loc[rows], "signals": {Visits(): visits.loc[rows]}}

    fit = reloaded(episieve.fit(cases[:60], **evidence(slice(59)), **options), tmp_path)
    updated, days = days_filtered(fit, cases[60:], **evidence(slice(60, None)))
    assert days < 60
    assert not updated.revisions
    assert_same_bits(updated, episieve.fit(cases, **evidence(slice(None)), **options))
    with pytest.raises(episieve.InputError, match="visits"):
        fit.update(cases)

    load.loc[30, "load"] *= 2
    updated = fit.update(cases, events=["2024-03-05:1.2", *options["events"]], **evidence(slice(None)))
    assert updated.revisions == {"all": "2024-01-31"}
    options["events"] += ["2024-03-05:1.2"]
    assert_same_bits(updated, episieve.fit(cases, **evidence(slice(None)), **options))
