import io
import sys
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import episieve
from episieve.answers.estimates import readings_table
from episieve.inference.fit import fit_series
from episieve.inputs.request import Request
from episieve.smc import threads
from episieve.storage.packing import pack, unpack
from episieve.storage.records import evidence_from, plain_evidence

DAY, RANDOM = np.arange(90), np.random.default_rng(1)
INFECTIOUS = 5000 * np.exp(0.5 * np.sin(DAY / 12))
TABLE = pd.DataFrame(
    {
        "date": pd.date_range("2024-01-01", periods=DAY.size),
        "cases": RANDOM.poisson(INFECTIOUS / 10),
        "abroad": RANDOM.poisson(5, DAY.size),
        "load": np.where(DAY % 3 == 1, (INFECTIOUS * RANDOM.lognormal(5, 0.2, DAY.size)).round(), np.nan),
        "positive": np.where(DAY % 14 == 9, RANDOM.binomial(10_000, INFECTIOUS / 1e6), np.nan),
        "tested": np.where(DAY % 14 == 9, 10_000, np.nan),
    }
)
CASES, LOAD = TABLE[["date", "cases"]], TABLE[["date", "load"]].dropna()
SURVEY, BEDS = TABLE[["date", "positive", "tested"]].dropna(), pd.Series(INFECTIOUS / 100, TABLE["date"])[::5]
SMALL = {"population": 1e6, "particles": "8x32", "workers": 1}


class Beds(episieve.Signal):
    name = "beds"
    parameters = MappingProxyType({"share": (0.002, 0.05)})
    memory = ("readings",)

    def log_likelihood(self, reading, particles):
        particles.memory["readings"][:] += 1
        return -(np.log(reading.value / self.expected(particles)) ** 2) * particles.memory["readings"]

    def expected(self, particles):
        return particles.parameters["share"] * (particles.infectious + 1)


def regions(table, *names):
    return pd.concat([table.assign(region=name) for name in names])


def readings(source=CASES, region="all", **options):
    return readings_table(Request.of(source, options).evidence[region])


def assert_same_fit(one, other):
    assert_frame_equal(one.estimates, other.estimates, check_exact=True)
    assert_frame_equal(one.diagnostics, other.diagnostics, check_exact=True)
    assert_frame_equal(one.forecast(paths=64).paths, other.forecast(paths=64).paths, check_exact=True)


def test_every_kind_of_source_gives_the_same_readings(tmp_path, monkeypatch):
    LOAD.to_csv(tmp_path / "load.csv", index=False)
    text, wanted = TABLE.to_csv(index=False), readings(wastewater=LOAD)
    assert wanted["value"].tolist() == LOAD["load"].tolist() and wanted["date"].tolist() == LOAD["date"].tolist()
    assert_frame_equal(readings(wastewater=tmp_path / "load.csv"), wanted)
    assert_frame_equal(readings(wastewater=LOAD.set_index("date")["load"].rename(None)), wanted)
    assert_frame_equal(readings(wastewater=TABLE, wastewater_column="load"), wanted)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    for source in TABLE, text.encode(), io.StringIO(text), "-":
        both = readings(source, wastewater_column="load", survey_column="positive")
        assert_frame_equal(both[both["signal"] == "wastewater"].reset_index(drop=True), wanted)
        assert both[both["signal"] == "survey"]["value"].tolist() == (SURVEY["positive"] / 10_000).tolist()


def test_readings_go_to_their_regions():
    load = pd.concat([regions(LOAD, "WIEN"), regions(LOAD[:5], "Tyrol")])
    request = Request.of(regions(CASES, "Wien", "Tirol"), {"wastewater": load})
    assert list(request.evidence) == ["Wien"]
    assert "no wastewater readings for 'Tirol'. Those of 'Tyrol' are not used" in request.cases.warnings[-1]
    chosen = Request.of(regions(CASES, "Wien", "Tirol"), {"wastewater": LOAD, "region": "Tirol"})
    assert list(chosen.evidence) == ["Tirol"]
    assert len(readings(wastewater=regions(LOAD, "the only plant"))) == len(LOAD)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (regions(CASES, "a", "b"), {"wastewater": LOAD}, "name no region.*--region"),
        (regions(CASES, "a", "b"), {"wastewater": regions(LOAD, "c")}, "Spell the regions alike"),
        (CASES, {"wastewater": regions(LOAD, "c", "d")}, "keep the readings of one region"),
        (CASES, {"wastewater": LOAD.assign(date=range(len(LOAD)))}, "both have dates"),
        (CASES, {"wastewater": LOAD[:3], "start": "2024-02-01"}, "before the cases start"),
        (CASES, {"wastewater": LOAD.assign(load=-1.0)}, "negative"),
        (CASES, {"wastewater": LOAD.rename(columns={"load": "a"}).assign(b=2.5)}, "--wastewater-column"),
        (CASES, {"wastewater_column": "load"}, "load"),
        (CASES, {"wastewater_column": "cases"}, "also read as the cases"),
        (CASES, {"survey": SURVEY.drop(columns="tested")}, "--tested-column"),
        (episieve.read_cases(TABLE), {"wastewater_column": "load"}, "already read"),
        (CASES, {"signals": {Beds: BEDS}}, "subclass of episieve.Signal"),
        (CASES, {"signals": {Beds(): None}}, "has no readings"),
    ],
)
def test_doubtful_evidence_is_refused(source, options, message):
    with pytest.raises(episieve.InputError, match=message):
        Request.of(source, options)


def test_zeros_for_days_without_a_sample_are_warned_of():
    filled = Request.of(TABLE.fillna(0), {"wastewater_column": "load"})
    assert "leave those cells empty" in filled.cases.warnings[-1]
    low = LOAD.assign(load=LOAD["load"].where(LOAD["load"] > LOAD["load"].median(), 0))
    assert not Request.of(CASES, {"wastewater": low}).cases.warnings


@pytest.mark.parametrize("end", ["2024-01-08", "2024-02-20"])
def test_no_estimate_uses_a_later_reading(end):
    options = SMALL | {"wastewater": LOAD, "survey": SURVEY}
    early, whole = (episieve.fit(CASES, end=each, **options).estimates for each in (end, None))
    kept = "variable != 'rt_smoothed' and date <= @end"
    assert early["date"].max() == pd.Timestamp(end)
    assert_frame_equal(early.query(kept), whole.query(kept), check_exact=True)


def test_evidence_survives_packing():
    load = LOAD.assign(load=["<5", *LOAD["load"][1:]])
    evidence = Request.of(CASES, {"wastewater": load, "survey": SURVEY, "signals": {Beds(): BEDS}}).evidence["all"]
    table = readings_table(evidence_from(unpack(pack(plain_evidence(evidence)))))
    assert_frame_equal(table, readings_table(evidence))
    assert table["below_limit"].sum() == 1


@pytest.mark.parametrize(
    "options",
    [
        {"wastewater": LOAD, "imported_column": "abroad"},
        {"wastewater": LOAD, "survey": SURVEY, "signals": {Beds(): BEDS}, "priors": {"initial_rt": [1, 1.5]}},
        {"wastewater": LOAD, "preset": "paper"},
    ],
)
def test_resuming_and_threads_change_no_bit(options, monkeypatch):
    def fitted(end, **how):
        events = ["2024-02-01:0.9-1.2:50"]
        request = Request.of(TABLE, options | {"end": end, "events": events, "population": 1e6, "particles": "8x64"})
        return fit_series(request.timeline("all"), request.settings, **how)

    days, fresh = [], fitted(None)
    resumed = fitted(None, earlier=fitted("2024-03-10"), progress=lambda day, _: days.append(day))
    monkeypatch.setattr(threads, "SMALLEST_SHARE", 1)
    assert len(days) < 45
    for other in resumed, fitted(None, threads=3):
        np.testing.assert_array_equal(other.estimates, fresh.estimates)
        np.testing.assert_array_equal(other.checkpoints[-1].particles.states, fresh.checkpoints[-1].particles.states)


def test_an_update_takes_a_whole_edition_or_only_new_rows(tmp_path):
    revised = LOAD.assign(load=LOAD["load"] * np.where(LOAD.index == 52, 2, 1))
    episieve.fit(CASES[:60], wastewater=LOAD.loc[:59], out=tmp_path / "run", report=False, **SMALL)
    earlier, fresh = episieve.load(tmp_path / "run"), episieve.fit(CASES, wastewater=revised, **SMALL)
    assert_same_fit(earlier.update(CASES, wastewater=revised, workers=1), fresh)
    assert_same_fit(earlier.update(CASES[60:], wastewater=revised.loc[50:], workers=1), fresh)
    assert_same_fit(earlier.update(CASES, workers=1), episieve.fit(CASES, wastewater=LOAD.loc[:59], **SMALL))
    added = episieve.fit(CASES, wastewater=LOAD.loc[:59], survey=SURVEY, **SMALL)
    assert_same_fit(earlier.update(CASES, survey=SURVEY, workers=1), added)


def test_an_update_reads_a_column_of_the_case_file_again(tmp_path):
    options = SMALL | {"wastewater_column": "load", "survey_column": "positive"}
    episieve.fit(TABLE[:60], out=tmp_path / "run", report=False, **options)
    fit = episieve.load(tmp_path / "run")
    for rows in TABLE[60:61], TABLE[61:62], TABLE[62:]:  # the first holds no reading
        fit = fit.update(io.StringIO(rows.to_csv(index=False)), workers=1)
    assert_same_fit(fit, episieve.fit(TABLE, **options))


def test_a_signal_of_ones_own_must_be_passed_again(tmp_path):
    fit = episieve.fit(CASES[:60], signals={Beds(): BEDS[:12]}, **SMALL)
    fit.save(tmp_path / "run", report=False)
    loaded = episieve.load(tmp_path / "run")
    assert_same_fit(loaded, fit)
    with pytest.raises(episieve.InputError, match="own signal 'beds'"):
        loaded.update(CASES, workers=1)
    fresh = episieve.fit(CASES, signals={Beds(): BEDS}, **SMALL)
    assert_same_fit(loaded.update(CASES, signals={Beds(): BEDS[12:]}, workers=1), fresh)
    assert_same_fit(loaded.update(CASES[:60], signals={Beds(): None}, workers=1), fit)
