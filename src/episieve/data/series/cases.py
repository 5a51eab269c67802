"""What reading a file gives: each region's series, and how the file was understood."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from episieve.data.series.describe import brief, column_text, cuts_text, period_text, tally, topics
from episieve.data.series.describe_editions import edition_topics
from episieve.data.series.editions import Editions
from episieve.data.series.reports import CaseSeries
from episieve.options.declaration import flag
from episieve.options.reading import ReadOptions
from episieve.text.days import day_labels, day_text, parse_day
from episieve.text.words import count_of


@dataclass(frozen=True, eq=False, repr=False)
class Cases:
    """Checked case reports of one region or many."""

    series: dict[str, CaseSeries]  # what is fitted: after start, end, drop_last and smooth
    editions: dict[str, Editions]  # what they come from, up to end; also those of regions that are left out
    #: The options for reading, with every choice filled in, so that a later edition is read the same way.
    options: ReadOptions
    #: The file's name.
    source: str
    #: Of the file's bytes.
    sha256: str
    #: What is worth a look in how the file was read.
    warnings: tuple[str, ...] = ()
    #: How the file was stored and laid out.
    notes: tuple[str, ...] = ()
    #: The `Cases` of each secondary column. One may lack some regions, or all.
    secondary: dict[str, "Cases"] = field(default_factory=dict)
    #: The file's rows and columns that were not read, each kind with its reason.
    set_aside: tuple[str, ...] = ()
    later: "Cases | None" = None  # what an update's --end or --as-of cut off, from which the next update goes on

    @property
    def end(self) -> int | None:
        """The last date to use, if it is not the file's last. Where rows have report dates, --as-of cuts by those."""
        return self._earliest("end") if self.has_history else self.last_known

    @property
    def last_known(self) -> int | None:
        """The last day to use of a source without report dates."""
        return self._earliest("end", "as_of")

    def _earliest(self, *names: str) -> int | None:
        given = {name: text for name in names if (text := getattr(self.options, name)) is not None}
        return min((parse_day(text, self.dated, flag(name)) for name, text in given.items()), default=None)

    @property
    def has_history(self) -> bool:
        return any(each.revisions is not None for each in self.editions.values())

    @cached_property
    def as_read(self) -> dict[str, CaseSeries]:
        """The series cut only at end."""
        return {name: found for name, each in self.editions.items() if (found := each.as_read(self.end, self.options))}

    @property
    def regions(self) -> list[str]:
        """Those that have reports."""
        return list(self.series)

    @property
    def left_out(self) -> dict[str, str]:
        """The regions that have rows but no series, each with the reason."""
        cut = f"It has no report after {cuts_text(self.options)}."
        empty = "All its counts are missing. Fill them in, or choose the other regions with --region."
        return {
            name: cut if each.has_counts else empty for name, each in self.editions.items() if name not in self.series
        }

    @property
    def dated(self) -> bool:
        """Whether the file has dates, and not day numbers."""
        return next(iter(self.editions.values())).dated

    def _only(self, region: str) -> "Cases":
        series, editions = ({region: each[region]} if region in each else {} for each in (self.series, self.editions))
        options = self.options.replace(region=region) if len(self.editions) > 1 else self.options
        secondary = {name: each._only(region) for name, each in self.secondary.items()}
        later = self.later and self.later._only(region)
        return replace(self, series=series, editions=editions, options=options, secondary=secondary, later=later)  # type: ignore[arg-type]

    @property
    def table(self) -> pd.DataFrame:
        """A row a report: `region`, `date` (the last of the `days` that it covers) and `cases`, in the file's unit."""
        parts = list(self.series.values())
        columns = {
            "region": np.repeat(np.array(self.regions, dtype=object), [len(part.day) for part in parts]),
            "date": day_labels(np.concatenate([part.day for part in parts]), self.dated),
            "days": np.concatenate([part.span for part in parts]),
            "cases": np.concatenate([part.as_given for part in parts]),
        }
        return pd.DataFrame(columns)

    def describe(self) -> str:
        """Two lines: what was read, and what was found in it. A secondary column adds one."""
        secondary = [f"Secondary: {text}." for text in self._secondary_texts()]
        return "\n".join([brief(self.source, self.series, self.options), *secondary])

    def _secondary_texts(self) -> list[str]:
        return [column_text(each.series, each.options) for each in self.secondary.values() if each.series]

    def inspect(self) -> tuple[dict[str, str], pd.DataFrame]:
        """How the file was read, by topic, and each region's period and tallies."""
        rows = [
            (name, *(day_text(each.day[index], each.dated) for index in (0, -1)), *tally([each]))
            for name, each in self.series.items()
        ]
        columns = ["region", "first", "last", "reports", "cases", "missing", "zero", "negative"]
        file = ", ".join([self.source, *self.notes])
        by_topic = topics(file, self.series, self.options) | edition_topics(self.editions, self.end, self.options)
        by_topic |= {"Secondary": "; ".join(texts)} if (texts := self._secondary_texts()) else {}
        by_topic |= {"Set aside": "; ".join(self.set_aside)} if self.set_aside else {}
        return by_topic, pd.DataFrame(rows, columns=columns).drop(columns=["cases"] if self.options.share else [])

    def __repr__(self) -> str:
        regions = self.regions[0] if len(self.series) == 1 else count_of(len(self.series), "region")
        return f"<Cases from {self.source}: {regions}, {period_text(self.series.values())}>"
