"""The page's charts as Altair objects, which show in notebooks and save as PNG, SVG or PDF."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from episieve.errors import InputError
from episieve.report.grammar import CONFIG, Chart, Spec
from episieve.report.packing import Tables, rows

if TYPE_CHECKING:
    import altair

WIDTH = 720


def to_altair(
    charts: Sequence[Chart], tables: Tables, window: tuple[int, int] | None = None, *, log: bool = False, name: str = ""
) -> "altair.VConcatChart":
    """The charts one above the other. `name` is that of their region."""
    import altair

    prefix = f"{name}: " if name and name != "all" else ""
    parts = [
        (chart.log_spec if log and chart.log_spec else chart.spec) | {"title": prefix + chart.title, "width": WIDTH}
        for chart in charts
    ]
    separate = dict.fromkeys(("color", "fill", "stroke", "xOffset"), "independent")
    spec: Spec = {"vconcat": parts, "config": CONFIG, "spacing": 28, "resolve": {"scale": separate}}
    if window is not None:
        spec["params"] = [{"name": "since", "value": window[0]}, {"name": "until", "value": window[1]}]
    # Checking each part against the schema takes seconds. Altair checks the whole when it is shown or saved.
    with altair.utils.schemapi.debug_mode(False):
        result = altair.VConcatChart(**spec)
    used = {part["data"]["name"] for part in parts}
    result.datasets = {table: rows(tables[table]) for table in sorted(used)}
    return result


def choose_region(names: Mapping[str, Any] | Sequence[str], region: str | None) -> str:
    listed = list(names)
    if region in listed or (region is None and len(listed) == 1):
        return listed[0] if region is None else region
    some = ", ".join(map(repr, listed[:5])) + (" …" if len(listed) > 5 else "")
    cause = f"There are {len(listed)} regions" if region is None else f"There is no result for region {region!r}"
    raise InputError(f"{cause}: give region= one of {some}.")
