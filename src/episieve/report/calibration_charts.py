"""Charts of whether predictions were as sure as they should have been."""

import numpy as np
from numpy.typing import ArrayLike

from episieve.report.grammar import Chart, Spec, horizontal_line, quantity
from episieve.report.packing import Table, column
from episieve.report.theme import BLUE, INK
from episieve.report.tooltips import with_tips

BINS = 10


def pit_table(pit: ArrayLike) -> Table:
    values = np.asarray(pit, dtype=float)
    counts, edges = np.histogram(values[~np.isnan(values)], BINS, (0, 1))
    shares = counts / max(counts.sum(), 1)
    return {"start": column(edges[:-1]), "end": column(edges[1:]), "count": counts.tolist(), "share": column(shares)}


def pit_chart(table: str = "pit", title: str = "Where reports fell in their predicted range") -> Chart:
    percent = {"format": ".0%", "title": None}
    encoding: Spec = {
        "x": quantity("start") | {"axis": percent | {"values": [0, 0.25, 0.5, 0.75, 1]}, "scale": {"domain": [0, 1]}},
        "x2": {"field": "end"},
        "y": quantity("share") | {"axis": percent | {"tickCount": 4}},
        "y2": {"datum": 0},
    }
    tips = {
        "Part of the range": "format(datum.start, '.0%') + ' to ' + format(datum.end, '.0%')",
        "Reports": "format(datum.count, ',') + ' (' + format(datum.share, '.0%') + ')'",
    }
    bars = {"mark": {"type": "rect", "fill": BLUE, "fillOpacity": 0.6, "stroke": "white"}, "encoding": encoding}
    even = horizontal_line("even", 1 / BINS, INK, strokeDash=[5, 3])
    note = "The PIT histogram. Equal bars are right; a U means ranges too narrow, a hump too wide, a slope a bias."
    return Chart(table, title, note, {"data": {"name": table}, "layer": [with_tips(bars, tips), even], "height": 150})
