"""What backtests and studies share: their folder, and the error when nothing came of them."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from episieve.analysis.jobs import Failure
from episieve.errors import FitError, InputError
from episieve.storage.folder import publishing

MARKS = {"fit": "summary.json", "backtest": "calibration.json", "study": "study.json"}


@contextmanager
def results_folder(
    out: str | os.PathLike[str], command: str, files: Collection[str], report: bool
) -> Iterator[tuple[Path, Path | None]]:
    """Yield where the files go, and where the report does if there is one. Another command's report is kept."""
    try:
        taken = any((Path(out).expanduser() / mark).exists() for other, mark in MARKS.items() if other != command)
    except OSError:  # publishing will say what is wrong with the folder
        taken = False
    page = f"{command}.html" if taken else "report.html"
    with publishing(out, [*files, page] if report else files, stale=[page]) as folder:
        yield folder, folder / page if report else None


def raise_if_all_failed(results: Mapping[str, object]) -> None:
    failures = [each for each in results.values() if isinstance(each, Failure)]
    if len(failures) == len(results):
        first = failures[0]
        kind = InputError if all(isinstance(each.error, InputError) for each in failures) else FitError
        lead = f"All {len(results)} failed. The first, {next(iter(results))}: " if len(results) > 1 else ""
        raise kind(lead + first.reason) from first.error
