"""Submissions from the configurations of three hubs."""

import shutil

import pandas as pd
import pytest
from fixtures.hub_rules import valid_rows
from fixtures.operating import FEW

import episieve

SEASON = {"region": ["06", "50"], "start": "2024-09-01", "end": "2026-01-03", "workers": 1} | FEW


@pytest.fixture
def copy_of(data_folder, tmp_path):
    def copy(name):
        hub = shutil.copytree(data_folder / name, tmp_path / name, copy_function=shutil.copyfile)
        for folder in hub, *hub.iterdir():
            folder.chmod(0o755)
        return hub

    return copy


@pytest.fixture
def flu(data_folder):
    """Moved on by 52 weeks, into the season whose weeks FluSight lists."""
    rows = pd.read_csv(data_folder / "flusight/final.csv.gz", dtype={"region": str}, parse_dates=["date"])
    rows = rows.merge(pd.read_csv(data_folder / "flusight/population.csv", dtype={"region": str}))
    visits = pd.read_csv(data_folder / "flusight/ed_visit_shares.csv", dtype={"location": str}, parse_dates=["date"])
    rows = rows.merge(visits.rename(columns={"location": "region", "value": "ed_share"}).drop(columns="location_name"))
    return rows.assign(date=rows["date"] + pd.Timedelta(weeks=52))


@pytest.fixture
def admissions(flu):
    return episieve.fit(flu, **SEASON)


def test_flusight_gets_all_five_targets(copy_of, flu):
    hub, fit = (
        copy_of("flusight_hub"),
        episieve.fit(flu, outcome="admissions", cases_column="cases", secondary_column="ed_share", **SEASON),
    )
    rows = valid_rows(hub, fit.for_hub(hub, "team-sieve", target="all").save(hub))
    assert rows["target"].nunique() == 5
    shares = rows.query("target == 'wk inc flu prop ed visits' and location == '06' and output_type_id == '0.5'")
    medians = fit["06"].forecast().secondary.query("period == 'week' and quantile == 0.5")["value"]
    assert shares["value"].tolist() == medians.tolist() and medians.between(0.01, 0.2).all()


def test_the_covid_hub_gets_percentages_as_proportions(copy_of, flu):
    hub = copy_of("covid_hub")
    fit = episieve.fit(flu.assign(ed_share=100 * flu["ed_share"]), unit="percent", **SEASON)
    rows = valid_rows(hub, fit.for_hub(hub, "team-sieve").save(hub))
    assert set(rows["target"]) == {"wk inc covid prop ed visits"}
    medians = fit["06"].forecast().quantiles.query("period == 'week' and quantile == 0.5")["value"] / 100
    assert rows.query("location == '06' and output_type_id == '0.5'")["value"].tolist() == pytest.approx(
        medians.tolist()
    )


def test_flusight_gets_every_target_of_admissions(copy_of, admissions):
    hub = copy_of("flusight_hub")
    rows = valid_rows(hub, admissions.for_hub(hub, "team-sieve", target="all").save(hub))
    assert rows.groupby("target").size().to_dict() == {
        "wk inc flu hosp": 2 * 4 * (23 + 100),
        "wk flu hosp rate change": 2 * 4 * 5,
        "peak inc flu hosp": 2 * 23,
        "peak week inc flu hosp": 2 * 27,
    }


def test_the_covid_hub_gets_no_counts_under_its_proportion(copy_of, admissions):
    hub = copy_of("covid_hub")
    rows = valid_rows(hub, admissions.for_hub(hub, "team-sieve").save(hub))
    assert set(rows["target"]) == {"wk inc covid hosp"} and len(rows) == 2 * 4 * (23 + 200)
    with pytest.raises(episieve.InputError, match="it is a share"):
        admissions.for_hub(hub, "team-sieve", target="wk inc covid prop ed visits")


def test_respicast_gets_its_own_round_and_horizons(copy_of):
    hub = copy_of("respicast_hub")
    options = {"region": ["CZ", "IE"], "start": "2025-06-01", "end": "2026-01-04", "workers": 1} | FEW
    fit = episieve.fit(hub / "target-data/latest-hospital_admissions.csv", **options)
    rows = valid_rows(hub, fit.for_hub(hub, "team-sieve").save(hub))
    columns = ["origin_date", "horizon", "target_end_date"]
    calendar = pd.read_csv(hub / "supporting-files/forecasting_weeks.csv", dtype=str)[columns]
    wanted = calendar.query("origin_date == '2026-01-14' and horizon not in ('-1', '0')")
    assert rows[columns].drop_duplicates().to_numpy().tolist() == wanted.to_numpy().tolist()
    medians = fit["IE"].forecast(28).quantiles.query("period == 'week' and quantile == 0.5")
    assert rows.query("location == 'IE' and output_type == 'median'")["value"].tolist() == medians["value"].tolist()
    shutil.rmtree(hub / "supporting-files")
    with pytest.raises(episieve.InputError, match="cannot be told"):
        fit.for_hub(hub, "team-sieve")
