"""Other packages, timed on the same series.

`particles` and `pypomp` have no nested filter, so theirs is a bootstrap filter of the same total size
at fixed parameters, without daily summaries. Each has an environment of its own, because their pins
conflict. EpiEstim comes from Debian's r-cran-epiestim.
"""

import json
import shutil
import subprocess
import sys
import venv
from pathlib import Path

PEERS = ("particles", "pypomp", "epiestim")
SCRIPTS = Path(__file__).resolve().parent
ENVIRONMENTS = SCRIPTS.parents[1] / "build" / "peers"


def run_peer(name: str, csv_path: str | Path, days: int | None = None) -> dict:
    """Time a peer on the first row and the `days` after it (default: all), compilation left out.

    The keys are seconds, days, particles, log_likelihood and version. EpiEstim's particles and
    log_likelihood are None.
    """
    if name not in PEERS:
        raise ValueError(f"unknown peer {name!r}; choose from {', '.join(PEERS)}")
    if name == "epiestim":
        command = [_find_rscript(), SCRIPTS / "time_epiestim.R", csv_path]
    else:
        command = [_prepare_python(name), SCRIPTS / f"time_{name}.py", csv_path]
    if days is not None:
        command += ["--days", str(days)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return json.loads(output.splitlines()[-1])


def _find_rscript() -> str:
    rscript = shutil.which("Rscript")
    if rscript is None:
        raise FileNotFoundError("timing EpiEstim needs R; on Debian, install r-cran-epiestim")
    return rscript


def _prepare_python(name: str) -> Path:
    requirements = SCRIPTS / f"requirements-{name}.txt"
    folder = ENVIRONMENTS / name
    python = folder / "bin" / "python"
    # Copied last, so that an interrupted install or a change of pins starts afresh.
    installed = folder / "requirements.txt"
    if not (python.exists() and installed.exists() and installed.read_bytes() == requirements.read_bytes()):
        print(f"Installing {name} in {folder}", file=sys.stderr)
        venv.create(folder, clear=True, symlinks=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "-r", requirements], check=True)
        shutil.copyfile(requirements, installed)
    return python
