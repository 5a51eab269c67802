"""The text files of a run folder: CSV that grows a region at a time, JSON and pages."""

import json
from collections.abc import Mapping
from pathlib import Path


def append_tables(folder: Path, texts: Mapping[str, str]) -> None:
    """Add each CSV text to the file of its name. Only the first keeps its header."""
    for name, text in texts.items():
        with (folder / name).open("ab") as file:
            file.write((text.partition("\n")[2] if file.tell() else text).encode(errors="replace"))


def write_json(value: object, path: Path) -> None:
    write_text(json.dumps(value, indent=2, ensure_ascii=False, allow_nan=False) + "\n", path)


def write_text(text: str, path: Path) -> None:
    """The same bytes on every system, even if a file's name has brought in a character that UTF-8 lacks."""
    path.write_bytes(text.encode(errors="replace"))
