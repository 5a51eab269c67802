"""CSV files that grow a region at a time."""

from collections.abc import Mapping
from pathlib import Path


def append_tables(folder: Path, texts: Mapping[str, str]) -> None:
    """Add each CSV text to the file of its name. Only the first keeps its header."""
    for name, text in texts.items():
        with (folder / name).open("ab") as file:
            file.write((text.partition("\n")[2] if file.tell() else text).encode(errors="replace"))
