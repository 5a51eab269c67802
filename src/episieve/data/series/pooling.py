"""Which regions can learn their delays together."""

from collections.abc import Mapping

from episieve.data.series.editions import Editions
from episieve.data.series.revisions import RevisionLog
from episieve.options.reading import ReadOptions


def pools_of(editions: Mapping[str, Editions], end: int | None, options: ReadOptions) -> dict[str, RevisionLog]:
    """For each region, the summed revisions of all regions whose reports cover the same days, if there are several."""
    kinds: dict[tuple[int, int], dict[str, RevisionLog]] = {}
    for name, each in editions.items():
        if each.revisions is not None and len(editions) > 1 and (series := each.as_read(end, options)):
            step = int(series.span[-1])
            kinds.setdefault((step, int(series.day[-1]) % step), {})[name] = each.revisions
    pools: dict[str, RevisionLog] = {}
    for members in kinds.values():
        if len(members) > 1:
            pools |= dict.fromkeys(members, RevisionLog.total(list(members.values())))
    return pools
