"""The benchmarks that reach behind the public names still run, at a small size."""

from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from episieve.options.settings import Settings


@pytest.fixture
def benchmark(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "benchmarks")
    monkeypatch.setenv("EPISIEVE_DATA", str(tmp_path))  # these parts read no file
    return import_module


def test_calibration_gives_a_pit_for_each_width_and_date(benchmark):
    calibration = benchmark("calibration")
    settings = Settings.of({"population": 9e6, "horizon": calibration.HORIZON, "particles": "8x16"})
    pits = calibration.pit_values(settings, "1", 1)
    assert pits.shape == (len(calibration.WIDTHS), calibration.DATES)
    assert np.all((pits > 0) & (pits < 1))


def test_kept_rounds_are_scored_again_without_a_fit(benchmark, tmp_path, monkeypatch):
    rounds, rescore = benchmark("rounds").surprises(regions=1), benchmark("rescore")
    rescore.keep(rounds, tmp_path / "surprises")
    monkeypatch.delattr(rescore, "fit_rounds")
    (alone, _), (seasonal, _) = (rescore.scores("surprises", tmp_path, seasons=each) for each in (False, True))
    assert len(alone) == len(seasonal) == 4 * len(rounds.known["r0"]) > 0
    assert np.isfinite(seasonal.to_numpy()).all() and not seasonal.equals(alone)
    assert seasonal.equals(rescore.scores("surprises", tmp_path, ["learned"])[0])
