"""Faults of the input that the verdict or a warning must name, and updates that lose nothing."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from fixtures.operating import FEW, assert_same_bits, command, files_of, outbreak, regions
from fixtures.triangles import additions, day, known

import episieve

TRIANGLE = additions([150] * 70)


def only(fit):
    return fit.summary["regions"]["all"]


def line_list():
    rows = known(additions([40] * 70)).rename(columns={"date": "onset_date"})
    return rows.loc[rows.index.repeat(rows["cases"])].drop(columns="cases").reset_index(drop=True)


@pytest.mark.parametrize(("column", "by"), [("onset_date", "report_date"), ("report_date", "onset_date")])
def test_blank_dates_on_the_newest_rows_are_doubted(column, by, tmp_path):
    rows = line_list()
    steady = rows.assign(**{column: rows[column].mask(rows.index % 5 == 0)})
    assert episieve.read_cases(steady, line_list=True).series["all"].doubt is None
    newest = rows.assign(**{column: rows[column].mask((rows[by] > day(62)) & (rows.index % 2 == 0))})
    episieve.fit(newest, line_list=True, out=tmp_path, report=False, **FEW)
    loaded = episieve.load(tmp_path)
    assert only(loaded)["verdict"]["grade"] != "good" and f"no date in {column!r}" in only(loaded)["verdict"]["reason"]
    assert loaded.update(rows).cases.series["all"].doubt is None
    assert episieve.read_cases(newest, line_list=True, as_of=day(50)).series["all"].doubt is None


@pytest.mark.parametrize(("since", "doubted"), [(70, False), (69, True), (68, True)])
def test_a_swollen_last_edition_is_doubted(since, doubted):
    rows = known(TRIANGLE)
    fit = episieve.fit(rows.assign(cases=rows["cases"] * np.where(rows["report_date"] >= day(since), 4, 1)), **FEW)
    assert ("last edition added" in only(fit)["verdict"]["reason"]) == doubted


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(("last", "words"), [(0, "far lower"), (2, "far lower"), (25, "always says"), (None, None)])
def test_a_secondary_series_that_breaks_off_is_named(step, last, words):
    random = np.random.default_rng(1)
    rows = pd.DataFrame(
        {
            "date": pd.date_range("2024-01-01", periods=60, freq=f"{step}D"),
            "cases": random.poisson(1000, 60),
            "deaths": random.poisson(25, 60),
        }
    )
    if words:
        rows.loc[50 if step == 1 else 55 :, "deaths"] = last
    found = only(episieve.fit(rows, secondary_column="deaths", **FEW))
    named = [each for each in found["warnings"] if "'deaths'" in each]
    assert (words in named[0] and found["verdict"]["grade"] != "good") if words else not named


def test_an_outlier_is_named():
    rows = outbreak()
    rows.loc[50, "cases"] = 24_000
    assert any("2024-02-20 (24,000)" in each for each in only(episieve.fit(rows, **FEW))["warnings"])


def nights(first, last):
    return TRIANGLE[TRIANGLE["report_date"].between(day(first), day(last))]


def test_nights_that_were_never_handed_in_are_named_until_they_are():
    fit = episieve.fit(nights(0, 59), additions=True, **FEW)
    assert not fit.update(nights(60, 62)).cases.warnings
    skipped = fit.update(nights(62, 66))
    assert "2024-03-01 to 2024-03-02" in skipped.cases.warnings[0]
    assert "2024-03-01 to 2024-03-02" in only(skipped.update(nights(67, 67)))["verdict"]["reason"]
    assert_same_bits(skipped.update(nights(60, 61)), episieve.fit(nights(0, 66), additions=True, **FEW))


def test_a_gap_in_one_region_is_named():
    fit = episieve.fit(pd.concat([nights(0, 59).assign(region=name) for name in "AB"]), workers=1, **FEW)
    newer = fit.update(pd.concat([nights(60, 66).assign(region="A"), nights(62, 66).assign(region="B")]), workers=1)
    assert [bool(each.doubt) for each in newer.cases.series.values()] == [False, True]


def test_a_holiday_that_is_made_up_for_is_no_gap():
    rows = nights(60, 64)
    rows = rows.groupby(["date", rows["report_date"].clip(lower=day(62))], as_index=False)["cases"].sum()
    assert not episieve.fit(nights(0, 59), additions=True, **FEW).update(rows).cases.warnings


@pytest.mark.parametrize("cut", ["end", "as_of"])
@pytest.mark.parametrize("has_editions", [False, True])
def test_an_earlier_cut_keeps_the_later_reports(cut, has_editions, tmp_path):
    old, last, new = (
        (nights(0, 59), nights(59, 59), nights(60, 61))
        if has_editions
        else (outbreak()[:58], outbreak()[57:58], outbreak()[58:])
    )
    episieve.fit(old, out=tmp_path, report=False, **FEW)
    earlier = episieve.update(tmp_path, last, **{cut: day(40)})
    assert_same_bits(earlier, episieve.fit(old, **{cut: day(40)}, **FEW))
    assert any("kept for the next update" in each for each in earlier.cases.warnings)
    assert_same_bits(episieve.update(tmp_path, new), episieve.fit(pd.concat([old, new]), **FEW))


def test_a_forecast_goes_only_beside_its_own_fit(tmp_path):
    mine, other = tmp_path / "mine", tmp_path / "other"
    stale = episieve.fit(regions("AB", 30), out=mine, report=False, workers=1, **FEW)
    episieve.fit(regions("AB", 30), out=other, report=False, workers=1, seed=2, **FEW)
    stale["A"].save_forecast(mine, 14, report=False)
    episieve.update(mine, regions("AB", 32), workers=1)
    before = files_of(tmp_path)
    with pytest.raises(episieve.InputError, match="another fit"):
        stale.save_forecast(mine, 14, report=False)
    assert "another fit" in command("forecast", mine, "--out", other).err
    assert files_of(tmp_path) == before


def test_a_forecast_too_large_for_the_memory_says_what_to_ask_for():
    fit = episieve.fit(outbreak(), **FEW)
    with (
        mock.patch("episieve.forecasting.combination.filter_forecast", side_effect=MemoryError),
        pytest.raises(episieve.InputError, match="100,000 paths of 730 days"),
    ):
        fit.forecast(730, paths=100_000)
