"""The saved state: one zip archive, with a package for the run as a whole and one for each region."""

import io
import os
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from episieve import __version__
from episieve.errors import InputError
from episieve.inference.fit import SeriesFit
from episieve.inference.timeline import Timeline
from episieve.inputs.request import Request
from episieve.options.keywords import Place
from episieve.storage.folder import publishing
from episieve.storage.migrations import region_from_format_1, region_from_format_2, run_from_format_1, run_from_format_2
from episieve.storage.packing import is_whole, pack, unpack
from episieve.storage.records import NewerStateError, Plain, plain_region, plain_request, region_from, request_from
from episieve.storage.run import Run, Summaries
from episieve.storage.switching import READERS, is_half_switched

FORMAT = 3
STATE_FILE = "state/fit.zip"
_READ_WHOLE = 64_000_000  # bytes. A larger state stays on disk, and is read a region at a time
_SMALL = 10_000_000  # bytes
_MEND = "Restore it from a backup, or run `episieve fit` on the whole file again."


def pack_region(fit: SeriesFit) -> bytes:
    return pack(plain_region(fit))


@dataclass(frozen=True)
class PackedFit:
    """A saved region on its way to a worker."""

    timeline: Timeline
    package: bytes
    migrations: Sequence[Callable[[Plain], Plain]]


def unpacked(region: SeriesFit | PackedFit) -> SeriesFit:
    if isinstance(region, SeriesFit):
        return region
    with _reading("The saved state"):
        saved = unpack(region.package)
        for migrate in region.migrations:
            saved = migrate(saved)
        return region_from(saved, region.timeline)


class StateWriter:
    """Regions are added as they finish. The same content gives the same bytes."""

    def __init__(self, folder: Path) -> None:
        (folder / STATE_FILE).parent.mkdir()
        self._archive = zipfile.ZipFile(folder / STATE_FILE, "w")
        self._regions: list[str] = []

    def add_region(self, name: str, package: bytes) -> None:
        self._write(f"regions/{len(self._regions)}", package)
        self._regions.append(name)

    def add_run(self, request: Request, summaries: Summaries, version: str) -> None:
        self._write("format", f"{FORMAT}\n".encode())
        content = {"version": version, "regions": self._regions, "summaries": summaries}
        self._write("run", pack(content | {"request": plain_request(request)}))

    def _write(self, name: str, content: bytes) -> None:
        self._archive.writestr(zipfile.ZipInfo(name), content)

    def close(self) -> None:
        self._archive.close()


class SavedRegions(Mapping[str, SeriesFit]):
    """The state as it was when opened, whatever is written to the folder later. A region is unpacked when asked for."""

    def __init__(self, folder: Place) -> None:
        path = self._path = state_file(folder)
        with _reading(path):
            if path.stat().st_size <= _READ_WHOLE:
                self._open(io.BytesIO(path.read_bytes()))
            else:
                self._open(path.open("rb"))
                READERS[id(self)] = self
            self._format = int(self._member("format"))
            if self._format > FORMAT:
                raise NewerStateError(f"its format is {self._format}")
            content = unpack(self._read("run"))
            for migrate in (run_from_format_1, run_from_format_2)[self._format - 1 :]:
                content = migrate(content)
            self.content = content
            self.request = request_from(self.content["request"])
            self._members = {name: f"regions/{index}" for index, name in enumerate(content["regions"])}

    def _open(self, file: IO[bytes]) -> None:
        self._file, self._close = file, weakref.finalize(self, file.close)
        self._archive, self._size = zipfile.ZipFile(file), file.seek(0, os.SEEK_END)

    def let_go(self, path: Path) -> None:
        """Go on from a temporary copy, since Windows cannot replace a file that is open."""
        if os.path.samestat(os.fstat(self._file.fileno()), path.stat()):
            copy, close = tempfile.TemporaryFile(), self._close  # noqa: SIM115 (it lives as long as this does)
            self._file.seek(0)
            shutil.copyfileobj(self._file, copy)
            self._open(copy)
            close()

    def _member(self, name: str) -> bytes:
        about = self._archive.getinfo(name)
        # episieve stores them as they are. Another tool may have deflated them, but not by much.
        if about.compress_type > zipfile.ZIP_DEFLATED or about.file_size > _SMALL + 20 * self._size:
            raise ValueError(f"{name} claims a size that it cannot have")
        with self._archive.open(about) as member:
            return member.read(about.file_size)

    def packed(self, name: str) -> PackedFit:
        package, evidence = self._read(self._members[name]), self.content["request"]["evidence"].get(name, {})
        timeline, history = self.request.timeline(name), self.request.history
        past = history and history.until(int(timeline.series.day[-1]))._asdict()
        migrations = (
            partial(region_from_format_1, evidence=evidence),
            partial(region_from_format_2, history=past, seasons=self.request.cases.options.seasons),
        )
        return PackedFit(timeline, package, migrations[self._format - 1 :])

    def _read(self, member: str) -> bytes:
        with _reading(self._path):
            package = self._member(member)
            if not is_whole(package):
                raise ValueError("its checksum does not match")
            return package

    def __getitem__(self, name: str) -> SeriesFit:
        return unpacked(self.packed(name))

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)


def open_run(folder: Place, *, check: bool = True) -> Run:
    regions = SavedRegions(folder)
    for name in regions if check else ():
        regions.packed(name)
    return Run(regions.request, regions, regions.content["summaries"], regions.content["version"])


def portable(regions: Mapping[str, SeriesFit], name: str) -> SeriesFit | PackedFit:
    """A region in the form that is cheapest to hand to a worker."""
    return regions.packed(name) if isinstance(regions, SavedRegions) else regions[name]


def state_file(folder: Place) -> Path:
    path = Path(folder).expanduser() / STATE_FILE
    if not path.is_file() and is_half_switched(path.parents[1]):
        with publishing(folder):  # finishes what a killed writer began
            pass
    if not path.is_file():
        raise InputError(
            f"{folder} holds no saved fit: {STATE_FILE} is missing. Give the folder that `episieve fit --out` wrote."
        )
    return path


@contextmanager
def _reading(what: object) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except NewerStateError as error:
        raise InputError(
            f"{what} comes from a newer episieve than {__version__}: {error}. "
            "Upgrade episieve, or run `episieve fit` on the whole file again."
        ) from None
    except PermissionError as error:
        raise InputError(f"Cannot read {what}: {error.strerror}.") from None
    except Exception as error:  # a damaged archive fails in more ways than zipfile documents
        raise InputError(f"{what} is damaged ({str(error)[:200]}). {_MEND}") from None
