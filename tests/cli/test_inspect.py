import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from episieve.cli.main import app
from episieve.errors import InputError
from episieve.options.reading import ReadOptions

FILE = "Datum;Region;Fälle\n13.03.2021;[red]A;4\n14.03.2021;[red]A;0\n16.03.2021;[red]A;-1\n13.03.2021;=B;2\n"
TABLE = "region,date,days,cases\n[red]A,2021-03-13,1,4\n[red]A,2021-03-14,1,0\n[red]A,2021-03-15,1,\n"
TABLE += "[red]A,2021-03-16,1,-1\n'=B,2021-03-13,1,2\n"


def run(*arguments, text=FILE):
    return CliRunner().invoke(app, ["inspect", *map(str, arguments)], input=text, catch_exceptions=False)


def test_it_says_what_it_found_and_writes_the_table(tmp_path):
    result = run("-", "--out", tmp_path / "read.csv")
    for fact in ("'Datum', day first", "new counts in 'Fälle'", "2 in 'Region'", "daily", "2021-03-13 to 2021-03-16"):
        assert fact in result.stdout
    assert "5: 1 missing, 1 zero, 1 negative" in result.stdout and "[red]A" in result.stdout
    assert "Warning" in result.stderr and "Warning" not in result.stdout
    assert (tmp_path / "read.csv").read_text(encoding="utf-8") == TABLE


def test_its_own_table_reads_back():
    assert run("-", "--out", "-", text=TABLE).stdout == TABLE


def test_a_flag_beats_the_config_file(tmp_path):
    (tmp_path / "c.toml").write_text('region = "=B"\nend = 2021-03-13\nseed = 3\n')
    result = run("-", "--config", tmp_path / "c.toml", "--region", "[red]A", "--out", "-")
    assert result.stdout.splitlines() == TABLE.splitlines()[:2]


def test_the_input_is_never_overwritten(tmp_path):
    path = tmp_path / "cases.csv"
    path.write_text(TABLE)
    with pytest.raises(InputError, match="is the input file"):
        run(path, "--out", path)


def test_every_read_option_has_a_flag():
    flags = {each.name for each in typer.main.get_command(app).commands["inspect"].params}
    assert flags - {"files", "out", "config"} == set(ReadOptions.model_fields) - {"usual_spacing"}


def test_options_load_without_pandas():
    code = "import sys, episieve.cli.inspect, episieve.options.reading;"
    subprocess.run([sys.executable, "-c", code + "sys.exit('pandas' in sys.modules)"], check=True)
