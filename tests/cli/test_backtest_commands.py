"""`backtest`, `simulate` and `study` as a user runs them."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

from episieve import FitError, InputError
from episieve.cli.main import app

QUICK = "--particles 12x48 --workers 1"


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def read(path):
    return json.loads(path.read_text(), parse_constant=pytest.fail)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("simulate --days 120 --out cases.csv")
    return tmp_path


def test_simulate_prints_what_it_writes(folder):
    assert run("simulate --days 120").stdout == (folder / "cases.csv").read_text()


def test_backtest(folder):
    result = run(f"backtest cases.csv --from 2024-02-01 --every 7 --horizon 7 --levels 0.1,0.9 --out bt {QUICK}")
    assert "Tested 12 dates at 7 days ahead" in result.stdout
    assert "Verdict: " in result.stdout
    assert "not as they stood" in result.stdout
    assert read(folder / "bt/calibration.json")["regions"]["all"]["cells"]["expected"] == [1.2, 9.6, 1.2]
    assert (folder / "bt/report.html").exists()

    result = run(f"backtest cases.csv --every 7 --no-report --out bt {QUICK}")
    assert "overlap" in result.stderr
    assert not (folder / "bt/report.html").exists()


def test_one_config_file_serves_both_commands(folder):
    (folder / "both.toml").write_text("from = 2024-03-01\nhorizon = 5\nevery = 9\nquiet = true\nout = 'bt'")
    assert run(f"backtest cases.csv --config both.toml --every 20 {QUICK}").output == ""
    assert pd.read_csv("bt/backtest.csv")["origin"].unique().tolist() == ["2024-03-01", "2024-03-21", "2024-04-10"]
    (folder / "both.toml").write_text("every = 9\nruns = 2\ndays = 20\nsmooth = 3\n[truth]\nsigma = 0.07")
    run(f"study --config both.toml --out st --no-sensitivity {QUICK}")
    assert read(folder / "st/study.json")["simulation"]["parameters"]["sigma"]["truth"] == 0.07


def test_a_fits_report_stays(folder):
    run(f"fit cases.csv --out run {QUICK}")
    before = (folder / "run/report.html").read_bytes()
    run(f"backtest cases.csv --out run {QUICK}")
    assert (folder / "run/report.html").read_bytes() == before
    assert (folder / "run/backtest.html").exists()


@pytest.mark.parametrize("command", ["backtest", "study"])
def test_a_failed_region_is_an_error_after_the_others_are_written(folder, command):
    sound = pd.DataFrame({"day": range(40), "region": "sound", "cases": 100})
    broken = sound.assign(region="broken", cases=[100] * 5 + [10**8] + [100] * 34)
    pd.concat([sound, broken]).to_csv("two.csv", index=False)
    with pytest.raises(FitError, match="1 of 2 regions failed"):
        run(f"{command} two.csv --preset paper --out out {QUICK}")
    table = pd.read_csv("out/backtest.csv" if command == "backtest" else "out/sensitivity.csv")
    assert set(table["region"]) == {"sound"}


def test_study(folder):
    result = run(f"study --preset paper --runs 2 --days 30 --design new --truth sigma=0.05,0.2 --out st {QUICK}")
    assert "2 runs of 30 days, on a new epidemic each" in result.stdout
    assert read(folder / "st/study.json")["simulation"]["truth"]["sigma"] == [0.05, 0.2]

    assert "gamma +20%" in run(f"study cases.csv --out st {QUICK}").stdout
    assert {each.name for each in (folder / "st").glob("[!.]*")} == {"report.html", "sensitivity.csv", "study.json"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("study --runs 1000000000", "runs"),
        ("study --truth sigma", "NAME=VALUE"),
        ("study --region Wien", "needs a case file"),
        ("study cases.csv --runs 2", "leave out the case file"),
        ("backtest cases.csv --from 2025-01-01", "--from"),
        ("simulate --days 0", "days"),
    ],
)
def test_bad_usage_leaves_nothing(folder, line, words):
    with pytest.raises(InputError, match=words):
        run(f"{line} --out out")
    assert not (folder / "out").exists()
