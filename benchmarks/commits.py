"""The package at an earlier commit, for the benchmarks that compare it with this tree."""

import io
import subprocess
import tarfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def sources(commit, folder):
    """The commit's `src`, which is written into `folder`, and this tree's."""
    archive = subprocess.run(["git", "archive", commit, "src"], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return Path(folder, "src"), ROOT / "src"
