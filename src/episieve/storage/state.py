"""The saved state: one zip archive, with a package for the run as a whole and one for each region."""

import dataclasses
import io
import os
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from episieve import __version__
from episieve.analysis.fold import Checkpoint
from episieve.analysis.region import RegionFit
from episieve.analysis.timeline import Timeline
from episieve.data.cases import Cases
from episieve.data.options import ReadOptions
from episieve.data.series import CaseSeries, Readings
from episieve.errors import InputError
from episieve.model.habits import Habits
from episieve.model.settings import Settings
from episieve.smc.state import State
from episieve.storage.packing import is_whole, pack, unpack

FORMAT = 1
STATE_FILE = "state/fit.zip"
_RECORDS = (Cases, CaseSeries, Checkpoint, Habits, Readings, ReadOptions, Settings, State)
_READ_WHOLE = 64_000_000  # bytes. A larger state stays on disk, and is read a region at a time
_MEND = "Restore it from a backup, or run `episieve fit` on the whole file again."


def pack_region(fit: RegionFit) -> bytes:
    """All but the reports and readings, which the run's package holds."""
    return pack({field.name: getattr(fit, field.name) for field in dataclasses.fields(fit) if field.name != "timeline"})


@dataclass(frozen=True)
class PackedRegion:
    """A saved region on its way to a worker."""

    timeline: Timeline
    package: bytes


def unpacked(region: RegionFit | PackedRegion) -> RegionFit:
    if isinstance(region, RegionFit):
        return region
    with _reading("The saved state"):
        return RegionFit(timeline=region.timeline, **unpack(region.package, _RECORDS))


class StateWriter:
    """Regions are added as they finish. The same content gives the same bytes."""

    def __init__(self, folder: Path) -> None:
        (folder / STATE_FILE).parent.mkdir()
        self._archive = zipfile.ZipFile(folder / STATE_FILE, "w")
        self._regions: list[str] = []

    def add_region(self, name: str, package: bytes) -> None:
        self._write(f"regions/{len(self._regions)}", package)
        self._regions.append(name)

    def add_run(self, run: Mapping[str, Any], version: str = __version__) -> None:
        self._write("format", f"{FORMAT}\n".encode())
        self._write("run", pack({"version": version, "regions": self._regions, "run": run}))

    def _write(self, name: str, content: bytes) -> None:
        self._archive.writestr(zipfile.ZipInfo(name), content)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._archive.close()


class SavedState:
    """The state as it was when opened, whatever is written to the folder later."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        path = self._path = state_file(folder)
        with _reading(path):
            self._archive = zipfile.ZipFile(
                io.BytesIO(path.read_bytes()) if path.stat().st_size <= _READ_WHOLE else path
            )
            if (found := int(self._archive.read("format"))) > FORMAT:
                raise InputError(
                    f"{path} comes from a newer episieve: its format is {found}, and version {__version__} reads up "
                    f"to {FORMAT}. Upgrade episieve, or run `episieve fit` on the whole file again."
                )
            content = unpack(self._read("run"), _RECORDS)
            self.version: str = content["version"]
            self.run: dict[str, Any] = content["run"]
            self.regions = {name: f"regions/{index}" for index, name in enumerate(content["regions"])}

    def package(self, region: str) -> bytes:
        return self._read(self.regions[region])

    def check(self) -> None:
        for region in self.regions:
            self.package(region)

    def _read(self, member: str) -> bytes:
        with _reading(self._path):
            package = self._archive.read(member)
            if not is_whole(package):
                raise ValueError("its checksum does not match")
            return package


class SavedRegions(Mapping[str, RegionFit]):
    """Each region is unpacked when it is asked for."""

    def __init__(self, state: SavedState, timelines: Mapping[str, Timeline]) -> None:
        self._state, self._timelines = state, timelines

    def packed(self, name: str) -> PackedRegion:
        # A fresh timeline, so that the tables it builds are not kept here for every region.
        return PackedRegion(dataclasses.replace(self._timelines[name]), self._state.package(name))

    def __getitem__(self, name: str) -> RegionFit:
        return unpacked(self.packed(name))

    def __contains__(self, name: object) -> bool:
        return name in self._state.regions

    def __iter__(self) -> Iterator[str]:
        return iter(self._state.regions)

    def __len__(self) -> int:
        return len(self._state.regions)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (list(self.items()),)


def portable(regions: Mapping[str, RegionFit], name: str) -> RegionFit | PackedRegion:
    """A region in the form that is cheapest to hand to a worker."""
    return regions.packed(name) if isinstance(regions, SavedRegions) else regions[name]


def state_file(folder: str | os.PathLike[str]) -> Path:
    path = Path(folder).expanduser() / STATE_FILE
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
    except PermissionError as error:
        raise InputError(f"Cannot read {what}: {error.strerror}.") from None
    except Exception as error:  # a damaged archive fails in more ways than zipfile documents
        raise InputError(f"{what} is damaged ({str(error)[:200]}). {_MEND}") from None
