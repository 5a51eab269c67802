"""Calendars, units, derived targets and the draft of the metadata."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from fixtures.hub_rules import valid_rows
from fixtures.operating import FEW, command
from fixtures.seasons import table
from hypothesis import given
from hypothesis import strategies as st

import episieve
from episieve.hub.changes import ChangeLimits
from episieve.hub.config import Hub
from episieve.hub.file import check_submission

PEOPLE = 2_000_000
COUNTS = np.array([40, 60, 90, 140, 210, 300, 420, 400, 380, 370, 365, 360.0])  # the last week ends on 2024-11-02
CHANGES = ["large_decrease", "decrease", "stable", "increase", "large_increase"]
QUANTILES = {"quantile": [0.1, 0.5, 0.9]}


def weeks(first, count):
    return [str(day.date()) for day in pd.date_range(first, periods=count, freq="7D")]


def task(name, units="count", outputs=QUANTILES, ahead=True, origin="2024-10-26", **metadata):
    ids = {"reference_date": weeks(origin, 5), "target": [name], "location": ["a", "b"]}
    ids |= {"horizon": [-1, 0, 1, 2] if ahead else None, "target_end_date": weeks("2024-10-05", 12) if ahead else None}
    sample = {"min_samples_per_task": 9, "max_samples_per_task": 9, "compound_taskid_set": ["location", "target"]}
    about = {"target_id": name, "target_keys": {"target": name}, "target_units": units, "is_step_ahead": ahead}
    return {
        "task_ids": {column: {"required": None, "optional": values} for column, values in ids.items()},
        "output_type": {
            kind: {"is_required": False, "value": {"type": "double", "minimum": 0}}
            | (
                {"output_type_id": {"required": labels}}
                if labels
                else {"output_type_id_params": sample | {"type": "character"}}
            )
            for kind, labels in outputs.items()
        },
        "target_metadata": [about | {"time_unit": "week" if ahead else None} | metadata],
    }


def hub_of(folder, *tasks):
    (folder / "hub-config").mkdir(exist_ok=True)
    due = {"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": tasks}
    (folder / "hub-config/tasks.json").write_text(json.dumps({"rounds": [due]}))
    (folder / "hub-config/admin.json").write_text(json.dumps({"file_format": ["csv"]}))
    return folder


def peak_tasks(first="2024-09-07"):
    dates = weeks(first, 14)
    return (
        task("peak hosp", ahead=False),
        task("peak week hosp", outputs={"pmf": dates, "cdf": dates}, ahead=False, target_type="date"),
    )


def values(rows, target, kind, **cells):
    rows = rows[(rows["target"] == target) & (rows["output_type"] == kind) & (rows["location"] == "a")]
    for column, value in cells.items():
        rows = rows[rows[column] == str(value)]
    return rows.set_index("output_type_id")["value"]


@pytest.fixture(scope="module")
def fit():
    return episieve.fit(table(a=COUNTS, b=COUNTS[::-1]).assign(population=PEOPLE), workers=1, **FEW)


@pytest.fixture(scope="module")
def paths(fit):
    return fit["a"].forecast(35).paths.query("period == 'week'").pivot(index="date", columns="path", values="value")


@pytest.fixture(scope="module")
def every(fit, tmp_path_factory):
    outputs = QUANTILES | {"cdf": [300, 360.5, 1e6], "pmf": ["[0,300]", "(300,400)", "[400,Inf)"], "sample": None}
    hub = hub_of(
        tmp_path_factory.mktemp("hub"),
        task("change", "rate per 100,000 population", {"pmf": CHANGES}),
        task("hosp", outputs=outputs),
        task("hosp rate", "admissions per 100k", QUANTILES | {"sample": None}),
        task("visits", "proportion"),
        *peak_tasks(),
    )
    submission = fit.for_hub(hub, "a-b", target="all")
    return hub, submission, valid_rows(hub, submission.save(hub))


def test_every_target_follows_from_the_same_paths(every, paths):
    _, submission, rows = every
    week = paths.iloc[1].to_numpy()
    np.testing.assert_allclose(values(rows, "hosp", "cdf", horizon=1), [np.mean(week <= 300), np.mean(week <= 360), 1])
    shares = [np.mean(week <= 300), np.mean((week > 300) & (week < 400)), np.mean(week >= 400)]
    np.testing.assert_allclose(values(rows, "hosp", "pmf", horizon=1), shares, atol=1e-3)
    np.testing.assert_allclose(values(rows, "hosp rate", "quantile"), values(rows, "hosp", "quantile") / 20)
    # At horizon 1 the limits are 0.5 and 3 per 100,000: 10 and 60 cases.
    expected = np.histogram(week - COUNTS[-1], [-np.inf, -59.5, -9.5, 9.5, 59.5, np.inf])[0] / len(week)
    np.testing.assert_allclose(values(rows, "change", "pmf", horizon=1)[CHANGES], expected, atol=1e-3)
    assert "visits" not in set(rows["target"])
    assert any("'visits': it is a share" in each for each in submission.warnings)
    assert submission.contents[0] == "hosp: the weeks ending 2024-11-09 to 2024-11-23, horizons 0 to 2"


def test_the_peak_counts_the_weeks_already_reported(every, paths):
    _, submission, rows = every
    assert values(rows, "peak hosp", "quantile")["0.1"] == COUNTS.max()
    chances = values(rows, "peak week hosp", "pmf")
    assert chances["2024-09-28"] == pytest.approx(np.mean(paths.max() < COUNTS.max()), abs=0.01)
    assert 0 < chances["2024-10-05"] < 0.001 and chances["2024-11-09":].sum() > 0.05
    np.testing.assert_allclose(values(rows, "peak week hosp", "cdf"), chances.cumsum(), atol=0.002)
    assert any("without knowing of seasons" in each for each in submission.warnings)


def test_by_default_only_the_counts_are_written(fit, every):
    assert set(fit.for_hub(every[0], "a-b").table["target"]) == {"hosp"}
    assert set(fit.for_hub(every[0], "a-b", target=["peak hosp", "change"]).table["target"]) == {"peak hosp", "change"}


@pytest.mark.parametrize(("target", "words"), [("change", "sum to 1"), ("peak week hosp", "a cdf falls")])
def test_the_check_catches_a_broken_distribution(every, target, words):
    hub, submission, _ = every
    due, rows = Hub(hub).tasks.rounds[0], submission.table.query("target == @target")
    spoilt = rows.assign(value=np.where(rows["output_type"] == words.split()[1], 1 - rows["value"], rows["value"]))
    with pytest.raises(episieve.InputError, match=words):
        own = next(each for each in due.model_tasks if each.target_metadata[0].target_id == target)
        check_submission(spoilt if "cdf" in words else rows.assign(value=rows["value"] / 2), due, own)


@pytest.mark.parametrize(
    ("tasks", "options", "message"),
    [
        ([task("visits", "proportion")], {}, "it is a share"),
        ([task("ili", "Percent"), task("hosp")], {"target": "ili"}, "it is a share"),
        ([task("ili", "incidence")], {}, "neither a count nor a rate"),
        ([task("hosp rate")], {}, "neither a count nor a rate"),
        ([task("cum hosp")], {}, "running total"),
        ([task("level", outputs={"pmf": ["low", "high"]})], {}, "what its categories mean"),
        ([task("hosp", outputs={"pmf": ["[0,5)", "[5,10)"]})], {}, "exactly one category"),
        ([task("hosp"), task("death")], {"target": "all"}, "several targets"),
        ([task("hosp"), task("death")], {"target": ["hosp", "death"]}, "several targets"),
        ([task("hosp"), task("death rate", "per 100,000")], {"target": "all"}, "several targets"),
        ([task("hosp"), task("death rate", "per 100,000")], {}, "several targets"),
        ([task("hosp", "cases per 10,000 ED visits")], {}, "neither a count nor a rate"),
        ([task("peak hosp", ahead=False)], {}, "does not list the weeks"),
        (peak_tasks("2025-09-06"), {"target": "peak hosp"}, "not this round's season"),
        ([task("hosp")], {"stable_under": "1,2"}, "a rate for each horizon"),
        ([task("hosp")], {"large_from": "high"}, "--large-from"),
        ([task("hosp", origin="2024-10-30")], {}, "Wednesdays and its weeks end on Saturdays.*--calendar"),
        ([task("hosp")], {"calendar": "absent.csv"}, "Cannot read the calendar"),
    ],
)
def test_what_cannot_be_told_is_refused(fit, tmp_path, tasks, options, message):
    with pytest.raises(episieve.InputError, match=message):
        fit.for_hub(hub_of(tmp_path, *tasks), "a-b", **options)


@pytest.mark.parametrize(
    ("units", "people"),
    [
        ("cases/week", PEOPLE),
        ("rate per 100.000", 1e5),
        ("per 100\u202f000 population per week", 1e5),
        ("per 100 thousand", 1e5),
        ("Admissions/1M", 1e6),
        ("cases per million inhabitants", 1e6),
    ],
)
def test_units_as_hubs_write_them(fit, paths, tmp_path, units, people):
    rows = fit["a"].for_hub(hub_of(tmp_path, task("hosp", units)), "a-b").table
    assert rows["value"][1] == pytest.approx(paths.iloc[0].median() * people / PEOPLE, rel=0.01)


def test_a_target_spread_over_model_tasks_is_answered_in_each(fit, tmp_path):
    near, far, elsewhere = (task("hosp", outputs=QUANTILES | {"pmf": ["[0,9)"], "sample": None}) for _ in range(3))
    near["task_ids"]["horizon"]["optional"], far["task_ids"]["horizon"]["optional"] = [0], [1, 2]
    elsewhere["task_ids"]["location"]["optional"] = ["US"]
    submission = fit.for_hub(hub := hub_of(tmp_path, near, far, elsewhere), "a-b")
    rows = valid_rows(hub, submission.save(hub))
    assert set(rows["horizon"]) == set("012") and set(rows["output_type"]) == {"quantile", "sample"}
    assert all(words in " ".join(submission.warnings) for words in ("pmf is left out", "a part of the target"))


def test_a_region_that_stopped_reporting_is_left_out(every):
    rows = table(a=np.tile(COUNTS, 2), b=np.tile(COUNTS, 2))[:-9]
    submission = episieve.fit(rows, workers=1, **FEW).for_hub(every[0], "a-b")
    assert set(submission.table["location"]) == {"a"} and "8 weeks before the others': 'b'" in submission.warnings[0]


def test_parquet_keeps_ids_that_are_text(fit, tmp_path):
    hub = hub_of(tmp_path, task("hosp", outputs={"cdf": ["10.0", "400.0"]}), *peak_tasks())
    (hub / "hub-config/admin.json").write_text(json.dumps({"file_format": ["parquet"]}))
    rows = pd.read_parquet(fit.for_hub(hub, "a-b", target="all").save(hub))
    assert set(rows.query("target == 'hosp'")["output_type_id"]) == {"10.0", "400.0"}
    assert rows.query("target != 'hosp'")["horizon"].isna().all()


def test_a_rate_needs_a_population_and_a_change_its_last_report(every):
    gap = np.r_[COUNTS[:-2], np.nan, COUNTS[-1]]
    fit = episieve.fit(table(a=COUNTS, b=gap), workers=1, **FEW)
    with pytest.raises(episieve.InputError, match="with a population"):
        fit.for_hub(every[0], "a-b", target="hosp rate")
    submission = fit.for_hub(every[0], "a-b", target="all")
    assert set(submission.table["target"]) == {"hosp", "peak hosp", "peak week hosp"}
    assert any("have no report" in each and each.endswith("'b'.") for each in submission.warnings)
    fit = episieve.fit(table(a=COUNTS, b=gap), population=PEOPLE, workers=1, **FEW)
    submission = fit.for_hub(every[0], "a-b", target="change", round_id="2024-11-02")
    assert set(submission.table["location"]) == {"a"} and "lack of a report: 'b'" in " ".join(submission.warnings)


def test_the_hubs_calendar_decides_the_round_and_its_weeks(fit, tmp_path):
    hub = hub_of(tmp_path, task("hosp", origin="2024-10-30"))
    (hub / "supporting-files").mkdir()
    (hub / "supporting-files/locations.csv").write_text("location\na\n")
    (hub / "supporting-files/scores.csv").write_text("reference_date,horizon,target_end_date\n2024-11-06,NA,NA\n")
    lines = [f"2024-11-06,{horizon},{day}" for horizon, day in enumerate(weeks("2024-10-26", 3))]
    (hub / "supporting-files/weeks.csv").write_text("\n".join(["reference_date,horizon,target_end_date", *lines]))
    submission = fit.for_hub(hub, "a-b")
    assert submission.path.name == "2024-11-13-a-b.csv" and "lacks the round of 2024-11-13" in submission.warnings[0]
    for found, first in (submission, 1), (fit.for_hub(hub, "a-b", round_id="2024-11-06"), 2):
        assert found.table.iloc[0][["horizon", "target_end_date"]].tolist() == [first, "2024-11-09"]
    (tmp_path / "own.csv").write_text("reference_date,horizon,target_date\n2024-11-06,0,2024-11-09\n")
    own = fit.for_hub(hub, "a-b", calendar=tmp_path / "own.csv").table.iloc[0]
    assert own[["reference_date", "horizon", "target_end_date"]].tolist() == ["2024-11-06", 0, "2024-11-09"]


def test_the_draft_follows_the_hubs_schema_and_keeps_edits(fit, tmp_path):
    hub = hub_of(tmp_path, task("hosp"), *peak_tasks())
    schema = {
        "properties": {key: {} for key in ("team_abbr", "methods", "license", "citation")},
        "required": ["license"],
    }
    (hub / "hub-config/model-metadata-schema.json").write_text(json.dumps(schema))
    fit.save(tmp_path / "run", report=False)
    line = "forecast", tmp_path / "run", "--hub", hub, "--model-id", "007-no", "--out", hub
    assert "peak hosp: the weeks ending 2024-09-07" in command(*line, "--target", "hosp", "--target", "peak hosp").out
    draft = hub / "model-metadata/007-no.yml.draft"
    found = yaml.safe_load(draft.read_text())
    assert list(found) == ["team_abbr", "methods", "license"] and (found["team_abbr"], found["license"]) == (
        "007",
        None,
    )
    draft.write_text("license: MIT\n")
    assert command(*line).status == 0 and draft.read_text() == "license: MIT\n"
    draft.rename(draft.with_suffix(""))
    assert "metadata" not in command(*line).err and not draft.exists()


@given(st.lists(st.integers(-5000, 5000), min_size=1), st.integers(0, 3), st.integers(1000, 10**8))
def test_categories_of_change_rise_with_it_and_are_symmetric(changes, horizon, population):
    limits, changes = ChangeLimits(stable_under="0.3,0.5,0.7,1", large_from="1.7,3,4,5"), np.sort(changes)
    found = limits.categories(changes, horizon, population)
    assert (np.diff(found) >= 0).all() and (found[np.abs(changes) < 10] == 2).all()
    assert (limits.categories(-changes, horizon, population) == 4 - found).all()


def test_the_outcome_picks_its_target_and_answers_no_other(tmp_path):
    hub = hub_of(tmp_path, task("inc case"), task("inc death"), task("inc hosp"))
    fit = episieve.fit(table(a=COUNTS, b=COUNTS), outcome="deaths", workers=1, **FEW)
    assert set(fit.for_hub(hub, "a-b").table["target"]) == {"inc death"}
    assert any("it counts cases" in each for each in fit.for_hub(hub, "a-b", target="all").warnings)
    with pytest.raises(episieve.InputError, match="it counts admissions, and the fit is of deaths"):
        fit.for_hub(hub, "a-b", target="inc hosp")


def test_each_target_is_answered_by_the_series_of_its_kind(tmp_path):
    rows = table(a=COUNTS, b=COUNTS[::-1])
    rows = rows.assign(
        deaths=rows["new_cases"] // 10, ili_share=rows["new_cases"] / 10_000, calls=rows["new_cases"] * 3
    )
    fit = episieve.fit(rows, secondary_column=["deaths", "ili_share", "calls"], workers=1, **FEW)
    hub = hub_of(tmp_path, task("inc case"), task("inc death"), task("ili", "percent"), task("hosp share", "share"))
    assert set(fit.for_hub(hub, "a-b").table["target"]) == {"inc case"}
    submission = fit.for_hub(hub, "a-b", target="all")
    written = valid_rows(hub, submission.save(hub))
    medians = [values(written, name, "quantile", horizon=1)["0.5"] for name in ("inc case", "inc death", "ili")]
    assert medians == pytest.approx([360, 36, 3.6], rel=0.3) and written["target"].nunique() == 3
    assert "from the column 'deaths'" in submission.contents[1]


@pytest.mark.parametrize(
    ("unit", "target", "message"),
    [
        ("share", task("hosp"), "it is no share"),
        ("share", task("ili", "share"), "out of 1 or of 100"),
        ("share", peak_tasks()[1], "it is no share"),
        ("rate", task("hosp"), "it is no rate"),
        ("rate", task("ili", "percent"), "it is a share, and the fit is of rates"),
    ],
)
def test_shares_and_rates_answer_only_their_like(tmp_path, unit, target, message):
    fit = episieve.fit(table(a=COUNTS / 1000, b=COUNTS / 1000), unit=unit, workers=1, **FEW)
    with pytest.raises(episieve.InputError, match=message):
        fit.for_hub(hub_of(tmp_path, target), "a-b")


def test_rates_are_written_as_the_file_gives_them(tmp_path):
    fit = episieve.fit(table(a=COUNTS / 20, b=COUNTS / 20), unit="rate", workers=1, **FEW)
    submission = fit.for_hub(hub_of(tmp_path, task("ili", "incidence per 100,000")), "a-b")
    assert submission.table.query("output_type_id == 0.5")["value"].iloc[0] == pytest.approx(18, rel=0.3)
    assert any("as your file gives them" in each for each in submission.warnings)
