"""A forecast in the format of a hubverse hub."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from episieve.hub import metadata
from episieve.hub.config import Hub
from episieve.hub.file import write_submission
from episieve.hub.merging import Series, merged
from episieve.options.keywords import Place
from episieve.storage.folder import publishing


@dataclass(frozen=True, eq=False, repr=False)
class Submission:
    """A forecast for a hub, as `Fit.for_hub` gives it."""

    #: Rows that keep the hub's rules.
    table: pd.DataFrame
    #: Where they belong within the hub.
    path: Path
    #: What was left out, and what is yours to check.
    warnings: tuple[str, ...]
    #: A line for each target, with its dates and horizons.
    contents: tuple[str, ...]
    _hub: Hub
    _draft: str
    _series: tuple[Series, ...]

    def save(self, out: Place, *, on_merge: Callable[[str], None] | None = None) -> Path:
        """Write the file at its `path` under `out`, which may be the hub's own folder, and a draft of the metadata.

        If the round has a file already, its rows of other targets stay, and `on_merge` is told so in a sentence.
        """
        folder, model_id = Path(out).expanduser(), self.path.parent.name
        table, news = self.table, None
        with publishing(out, [self.path.as_posix()]) as staging:
            if (folder / self.path).is_file():
                table, news = merged(table, self._series, folder / self.path)
            write_submission(self._hub, table, staging / self.path)
        if news and on_merge:
            on_merge(news)
        if not any(metadata.is_described(each, model_id) for each in (folder, self._hub.folder)):
            metadata.write_draft(self._draft, folder / metadata.draft_path(model_id))
        return folder / self.path

    def __repr__(self) -> str:
        return f"<Submission {self.path.name}: {len(self.table):,} rows>"
