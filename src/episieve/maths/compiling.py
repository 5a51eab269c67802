"""How functions are compiled, and where the machine code is kept between runs."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Function = TypeVar("Function", bound=Callable[..., Any])
PACKAGE = Path(__file__).parent.parent
# "numpy" drops the test for division by zero, which stops LLVM from vectorising. Of the fast-maths
# licences only fused multiply-add is taken: the others would undo the polynomials' careful rounding.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
# Inner functions allocate nothing, so they can skip Numba's atomic reference counts.
INNER_OPTIONS = OPTIONS | {"no_cpython_wrapper": True, "_nrt": False}


def _inner(function: Callable[..., Any], **options: bool) -> Any:
    """Compile with constants treated as plain types. Numba would compile again for each constant argument."""
    compiled = numba.njit(**INNER_OPTIONS | options)(function)
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template(tuple(map(numba.types.unliteral, given)), named)
    return compiled


def inlined(function: Function) -> Function:
    """A small function that LLVM must paste into its caller's loop."""
    return cast(Function, _inner(function, forceinline=True))


def helper(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, _inner(function))


def reduction(function: Function) -> Function:
    """A helper that sums or compares finite numbers, in whichever order vectorises."""
    return cast(Function, _inner(function, fastmath=True))


def kernel(function: Function) -> Function:
    """A function that Python calls. It releases the GIL and is cached on disk."""
    compiled = numba.njit(**OPTIONS, nogil=True)(function)
    if folder := _cache_folder():
        with suppress(Exception):
            compiled._cache = _KernelCache(function, folder)
    return cast(Function, compiled)


class _KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, except that a fault only costs a compilation, and that names fit Windows' limit on a path."""

    def __init__(self, function: Callable[..., Any], folder: str) -> None:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = before
        name = _digest(f"{function.__module__} {function.__qualname__} {sys.version} {numba.__version__}".encode())
        self._cache_file = caching.IndexDataCacheFile(folder, name, self._impl.locator.get_source_stamp())

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with suppress(Exception):
                self.flush()  # or a damaged file would stay for good
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


@cache
def _cache_folder() -> str | None:
    """The first writable place, under a name that changes with any compiled source.

    Numba watches only a function's own file, and would miss a change in one that it calls.
    """
    packages = "maths", "smc", "model", "nowcasting"
    sources = (path.read_bytes() for name in packages for path in sorted(PACKAGE.glob(f"{name}/**/*.py")))
    digest = _digest(b"".join(text for text in sources if b"maths.compiling" in text))
    personal = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for root in filter(None, (numba.config.CACHE_DIR, PACKAGE / "__pycache__", Path(personal, "episieve"))):
        folder = Path(root, f"kernels-{digest}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # Named, and as long as any name that Numba makes, so that too deep a folder is passed over.
            tempfile.NamedTemporaryFile(dir=folder, prefix="x" * 48).close()
        except OSError:
            continue
        return str(folder)
    return None
