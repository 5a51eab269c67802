"""Files without report dates, remembered as editions."""

from dataclasses import replace

import numpy as np

from episieve.data.series.editions import Editions
from episieve.data.series.revisions import KNOWN, RevisionLog, published_by
from episieve.data.series.spacing import DAY
from episieve.errors import InputError
from episieve.options.reading import ReadOptions
from episieve.text.days import day_text, parse_day


def period_of(editions: dict[str, Editions]) -> tuple[float, float]:
    days = np.concatenate([each.rows[[0, -1], DAY] for each in editions.values()])
    return days.min(), days.max()


def kept_as_edition(
    editions: dict[str, Editions], as_of: str | None, options: ReadOptions, warnings: list[str] | None = None
) -> dict[str, Editions]:
    """Record the current rows as an edition, dated by `as_of` or else by their last date."""
    (first, last), some = period_of(editions), next(iter(editions.values()))
    known = int(last) if as_of is None else parse_day(as_of, some.dated, "--as-of")
    logs = [each.revisions for each in editions.values() if each.revisions]
    if any(log.additions for log in logs):
        raise InputError("The fit's rows are additions, and the newer cases have no report dates. Add their column.")
    latest = int(max((log.editions[-1] for log in logs), default=-(10**9)))
    if latest > known:
        raise InputError(
            f"This edition counts as that of {day_text(known, some.dated)}, and the fit has one of "
            f"{day_text(latest, some.dated)} already. Give the day on which it came out with --as-of."
        )
    if latest == known and as_of is None and warnings is not None:
        warnings.append("This edition ends on the same date as the last, and replaces it. To keep both, give --as-of.")
    dated_before = {log.published[-1, 0] > log.published[-1, 2] for log in logs}
    if warnings is not None and dated_before == {known <= last} and latest < last:
        warnings.append("The editions are not dated alike, which misleads the nowcast. Give --as-of for all or none.")
    edition = np.array([known, first, last], float)
    return published_alike({name: each.with_edition(edition, options) for name, each in editions.items()}, options)


def published_alike(editions: dict[str, Editions], options: ReadOptions) -> dict[str, Editions]:
    """Give all regions the same list of editions. A region that an edition leaves out counts as unchanged."""
    published = published_by(np.vstack([each.revisions.published for each in editions.values() if each.revisions]))

    def revisions(each: Editions) -> RevisionLog:
        if each.revisions:
            return replace(each.revisions, published=published)
        changes = np.column_stack([each.rows[:, :KNOWN], np.full(len(each.rows), published[0, 0])])
        return RevisionLog(changes, published, bool(options.additions))

    return {name: replace(each, revisions=revisions(each)) for name, each in editions.items()}
