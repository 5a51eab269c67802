import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from fixtures.operating import files_of

from episieve import InputError
from episieve.storage.folder import publishing

OLD = {"a.csv": b"old", "gone.csv": b"old", "state/b": b"old"}
NEW = {"a.csv": b"new", "fresh.csv": b"new", "state/b": b"new"}
KILLER = """
import itertools, os, shutil, signal, sys
from episieve.storage.folder import publishing
for step in itertools.count():
    copy = shutil.copytree(sys.argv[1], f"{sys.argv[2]}/{step:03}")
    if not os.fork():
        count = itertools.count()
        changes = ("os.rename", "os.link", "os.symlink", "os.remove", "os.mkdir", "os.rmdir")
        sys.addaudithook(lambda event, _: event in changes and next(count) == step and os.kill(os.getpid(), 9))
        with publishing(copy, ["gone.csv"]) as staging:
            (staging / "state").mkdir()
            for name in "a.csv", "fresh.csv", "state/b":
                (staging / name).write_text("new")
        os._exit(0)
    if not os.WIFSIGNALED(os.wait()[1]):
        break
"""


def publish(folder, files, *arguments, **options):
    with publishing(folder, *arguments, **options) as staging:
        for name, content in files.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_bytes(content)


@pytest.fixture
def folder(tmp_path):
    publish(tmp_path / "run", OLD)
    return tmp_path / "run"


def test_new_results_replace_the_old_and_leave_a_users_files(folder):
    (folder / "notes.txt").write_bytes(b"mine")
    (folder / "state/notes.txt").write_bytes(b"mine")
    publish(folder, NEW, ["gone.csv"], stale=["notes.txt"])
    assert files_of(folder) == NEW | {"notes.txt": b"mine", "state/notes.txt": b"mine"}
    assert not any(path.is_symlink() for path in folder.rglob("*"))


def test_a_users_file_of_the_same_name_is_refused(folder):
    (folder / "fresh.csv").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"fresh\.csv is in the way"):
        publish(folder, NEW)
    with pytest.raises(InputError, match="in the way"), publishing(folder, ["fresh.csv"]):
        pytest.fail("work began")
    assert files_of(folder) == OLD | {"fresh.csv": b"mine"}


@pytest.mark.parametrize(
    ("fault", "raised"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "No space"), InputError)]
)
def test_a_fault_while_writing_keeps_the_old_results_and_makes_no_folder(folder, fault, raised):
    for out in folder, folder.parent / "not/yet":
        with pytest.raises(raised), publishing(out, OLD) as staging:
            (staging / "a.csv").write_text("half")
            raise fault
    assert files_of(folder) == OLD
    assert list(folder.parent.iterdir()) == [folder]


def test_a_second_writer_is_refused(folder):
    with publishing(folder) as staging:
        (staging / "a.csv").write_text("first")
        with pytest.raises(InputError, match="Another episieve is writing"):
            publish(folder, NEW)
    assert (folder / "a.csv").read_text() == "first"


def test_a_file_system_without_links_will_do(folder, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    publish(folder, NEW, OLD)
    assert files_of(folder) == NEW


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_kill_at_any_step_leaves_one_whole_set(folder, tmp_path):
    subprocess.run([sys.executable, "-c", KILLER, folder, tmp_path / "copies"], check=True)
    copies = sorted((tmp_path / "copies").iterdir())
    found = [files_of(copy) for copy in copies]
    assert min(found.count(OLD), found.count(NEW)) > 10
    assert found == [OLD] * found.count(OLD) + [NEW] * found.count(NEW)
    for copy, before in zip(copies, found, strict=True):
        publish(copy, {})
        assert files_of(copy) in (before, NEW)
        assert sorted(path.name for path in (copy / ".episieve").iterdir()) == ["lock", "written.json"]
        assert not any(path.is_symlink() for path in copy.rglob("*"))
