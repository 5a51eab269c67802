"""What a command says while it works. Results go to standard output; progress and warnings to standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

LOG_SECONDS = 10  # between lines of progress in a log file


def printable(text: str) -> str:
    """Escape control characters, so that a name from a file cannot send commands to the terminal."""
    return "".join(each if each.isprintable() or each in "\n\xa0" else repr(each)[1:-1] for each in text)


def say(lines: str | Iterable[str], quiet: bool | None = False) -> None:
    if not quiet:
        with suppress(BrokenPipeError):  # carry on if the pipe is closed, so that results are still written
            print(printable(lines if isinstance(lines, str) else "\n".join(lines)), flush=True)


def warn(warnings: str | Iterable[str], quiet: bool | None = False) -> None:
    if not quiet:
        for warning in [warnings] if isinstance(warnings, str) else warnings:
            tell(f"Warning: {warning}")


def tell(text: str) -> None:
    """Print to standard error. If that has been closed, carry on, so that the results are still written."""
    with suppress(OSError):
        print(printable(text), file=sys.stderr, flush=True)


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines with the first column to the left and the others to the right."""
    from rich.cells import cell_len

    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join([name + " " * (widths[0] - cell_len(name)), *map(str.rjust, rest, widths[1:])]).rstrip()
        for name, *rest in cells
    ]


@contextmanager
def progress(label: str, quiet: bool | None = False) -> Iterator[Callable[[int, int], None]]:
    """Yield the library's `progress(done, total)` callback. Meanwhile, say so if the kernels are being compiled."""
    if quiet:
        yield lambda done, total: None
        return
    with ExitStack() as stack:
        stack.enter_context(_compiling_notice())
        yield stack.enter_context(_bar(label)) if sys.stderr.isatty() else _log(label)


@contextmanager
def _bar(label: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _log(label: str) -> Callable[[int, int], None]:
    due = time.monotonic() + LOG_SECONDS

    def show(done: int, total: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + LOG_SECONDS
            tell(f"{label}: {done:,} of {total:,}")

    return show


@contextmanager
def _compiling_notice() -> Iterator[None]:
    from numba.core import event

    class Notice(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: Any) -> None:
            if not self.said:
                self.said = True
                tell("Compiling for this machine, which takes up to a minute. Later runs of this kind start at once.")

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
