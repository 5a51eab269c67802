import pickle
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
from fixtures import write_state
from fixtures.operating import FEW, assert_same_bits, regions
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import episieve
from episieve.model.habits import Habits
from episieve.storage import state
from episieve.storage.packing import is_whole, pack, unpack
from episieve.storage.state import FORMAT, STATE_FILE

KINDS = st.sampled_from([np.float64, np.float32, np.int32, np.int64, np.bool_])
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
VALUES = st.recursive(
    LEAVES | arrays.arrays(KINDS, arrays.array_shapes(min_side=0)),
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, fit = tmp_path_factory.mktemp("run"), episieve.fit(regions("AB"), workers=1, immunity=np.inf, **FEW)
    fit.save(folder, report=False)
    return folder, fit


@settings(max_examples=60)
@given(VALUES)
def test_any_value_comes_back_as_it_was(value):
    package = pack(value)
    assert is_whole(package)
    assert repr(unpack(package, ())) == repr(value)
    assert pack(unpack(package, ())) == package


def test_only_listed_records_are_built():
    assert repr(unpack(pack(Habits()), [Habits])) == repr(Habits())
    with pytest.raises(KeyError):
        unpack(pack(Habits()), ())


@pytest.mark.parametrize("read_whole", [0, 10**9])
def test_a_loaded_fit_equals_the_saved_one(saved, monkeypatch, read_whole):
    monkeypatch.setattr(state, "_READ_WHOLE", read_whole)
    loaded = episieve.load(saved[0])
    assert_same_bits(loaded, saved[1])
    assert_same_bits(pickle.loads(pickle.dumps(loaded)), saved[1])
    assert loaded.summary == saved[1].summary
    assert loaded.forecast(7, 64).paths.equals(saved[1].forecast(7, 64).paths)


def test_damage_anywhere_is_noticed_or_harmless(saved, tmp_path):
    whole, path = (saved[0] / STATE_FILE).read_bytes(), tmp_path / STATE_FILE
    path.parent.mkdir()
    places = [*range(0, len(whole), len(whole) // 25), *range(len(whole) - 250, len(whole), 9)]
    damaged = [whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :] for place in places]
    noticed = 0
    for content in b"", whole[: len(whole) // 2], *damaged:
        path.write_bytes(content)
        try:
            assert_same_bits(episieve.load(tmp_path), saved[1])
        except episieve.InputError as error:
            noticed += "damaged" in str(error) and "episieve fit" in str(error)
    assert noticed > 25


def test_a_newer_format_and_a_missing_state_are_named(tmp_path):
    with pytest.raises(episieve.InputError, match="holds no saved fit"):
        episieve.load(tmp_path)
    (tmp_path / STATE_FILE).parent.mkdir()
    with zipfile.ZipFile(tmp_path / STATE_FILE, "w") as archive:
        archive.writestr("format", str(FORMAT + 1))
    with pytest.raises(episieve.InputError, match=r"newer episieve.*Upgrade"):
        episieve.load(tmp_path)


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_every_format_opens_and_goes_on(number, tmp_path):
    """The bits differ between machines, so only what holds on all of them is checked."""
    folder = shutil.copytree(Path(write_state.__file__).parent / f"format-{number}", tmp_path / "run")
    fit = episieve.load(folder)
    assert fit.regions == ["North", "South"]
    assert len(fit.diagnostics) == 2 * 39
    assert {"rt", "expected_wastewater"} <= set(fit.estimates["variable"])
    assert np.isfinite(fit.estimates["q50"]).all()
    assert 50 < fit["North"].forecast(1).quantiles.set_index("quantile")["value"][0.5] < 300
    updated = fit.update(write_state.table(46), out=folder, report=False, workers=1)
    assert len(updated.diagnostics) == 2 * 45
    assert not updated.revisions
    assert 0.6 < updated.summary["regions"]["South"]["rt"]["q50"] < 2
