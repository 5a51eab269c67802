"""The time axis with the layers that are drawn on it, and the value axes.

Whoever draws a chart gives it the parameters `since` and `until`, its first and last day, and `room`, its outer width.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from episieve.options.units import Unit
from episieve.report.grammar import Spec, quantity
from episieve.report.theme import INK
from episieve.report.tooltips import with_tips

DAY = 86_400_000  # milliseconds


class TimeAxis(NamedTuple):
    """Layers over a table with a `day` column. They show the days between the parameters `since` and `until`."""

    name: str
    dated: bool

    @property
    def extent(self) -> tuple[str, str]:
        """Expressions for the lowest and the highest value that the axis has to hold."""
        return f"{self.name}_lowest[0]", f"{self.name}_highest[1]"

    def position(self, day: str) -> str:
        return f"({day}) * {DAY}" if self.dated else day

    def date(self, day: str = "datum.day") -> str:
        return f"utcFormat({self.position(day)}, '%a %-d %b %Y')" if self.dated else f"'day ' + ({day})"

    def x(self, field: str = "x") -> Spec:
        return {"field": field, "type": "temporal" if self.dated else "quantitative"}

    def layer(self, mark: Spec, where: str, **channels: Spec) -> Spec:
        encoding = {"x": self.x()} | channels
        return {"transform": [{"filter": where}], "mark": mark | {"clip": True}, "encoding": encoding}

    def line(self, field: str, colour: str, **style: Any) -> Spec:
        mark = {"type": "line", "stroke": colour, "strokeWidth": 2, "strokeJoin": "round"} | style
        return self.layer(mark, f"isValid(datum.{field})", y=quantity(field))

    def band(self, low: str, high: str, colour: str, opacity: float, **style: Any) -> Spec:
        mark = {"type": "area", "fill": colour, "opacity": opacity} | style
        return self.layer(mark, f"isValid(datum.{low})", y=quantity(low), y2={"field": high})

    def dots(self, field: str, colour: str, where: str = "true", **style: Any) -> Spec:
        mark = {"type": "point", "fill": colour, "stroke": None, "size": 22, "opacity": 1} | style
        return self.layer(mark, f"isValid(datum.{field}) && ({where})", y=quantity(field))

    def fan(self, prefix: str, colour: str, inner: bool = True, **style: Any) -> list[Spec]:
        """The 90% and 50% ranges and the median."""
        bands = [self.band(f"{prefix}_q05", f"{prefix}_q95", colour, 0.18, **style)]
        if inner:
            bands.append(self.band(f"{prefix}_q25", f"{prefix}_q75", colour, 0.22, **style))
        return [*bands, self.line(f"{prefix}_q50", colour, **style)]

    def stripes(self, where: str, **style: Any) -> Spec:
        """The chart's full height, over each row's days."""
        return self.layer({"type": "rect"} | style, where, x=self.x("left"), x2={"field": "right"})

    def hover(self, tips: Mapping[str, str], where: str = "true") -> Spec:
        # The page's style sheet finds these by their name, and shades the one under the pointer.
        stripes = self.stripes(where, fill=INK, opacity=0) | {"name": f"hover{len(tips)}_{self.name}"}
        return with_tips(stripes, tips)

    def chart(
        self,
        table: str,
        layers: Sequence[Spec],
        *,
        height: int,
        y: Spec | None = None,
        low: str = "0",
        high: str = "1",
        fields: Mapping[str, str] | None = None,
    ) -> Spec:
        """`low` and `high` say how far each visible row needs the axis to reach; `y` may use their `extent`."""
        derived = {
            "x": self.position("datum.day"),
            "left": self.position("datum.day - (datum.days || 1) / 2"),
            "right": self.position("datum.day + (datum.days || 1) / 2"),
            **(fields or {}),
            "low": f"datum.day >= since && datum.day <= until ? ({low}) : null",
            "high": f"datum.day >= since && datum.day <= until ? ({high}) : null",
        }
        transform = [
            # A margin, so that lines run up to the edge.
            {"filter": "datum.day >= since - 40 && datum.day <= until + 40"},
            *({"calculate": text, "as": field} for field, text in derived.items()),
            {"extent": "low", "param": f"{self.name}_lowest"},
            {"extent": "high", "param": f"{self.name}_highest"},
        ]
        first, *others = layers
        axes = {"x": first["encoding"]["x"] | self._x_axis()}
        if y is not None:
            axes["y"] = first["encoding"]["y"] | y
        layers = [first | {"encoding": first["encoding"] | axes}, *others]
        return {"data": {"name": table}, "transform": transform, "layer": layers, "height": height}

    def _x_axis(self) -> Spec:
        ends = {"expr": f"[{self.position('since - 0.5')}, {self.position('until + 0.5')}]"}
        axis: Spec = {"title": None, "tickCount": {"expr": "min(max(width / 95, 4), until - since)"}}
        if not self.dated:
            axis["labelExpr"] = "'day ' + datum.value"
            return {"scale": {"domain": ends, "nice": False, "zero": False}, "axis": axis}
        day = "utcFormat(datum.value, until - since > 100 && utcdate(datum.value) == 1 ? '%b' : '%-d %b')"
        year = "datum.index == 0 || utcdayofyear(datum.value) < 8 ? utcFormat(datum.value, '%Y') : ''"
        axis |= {"labelExpr": f"[{day}, {year}]", "labelFlush": False, "labelBound": 24, "labelSeparation": 6}
        return {"scale": {"type": "utc", "domain": ends}, "axis": axis}


def count_range(lowest: str, highest: str, log: bool, least: float = 4) -> tuple[str, str]:
    """Expressions for the ends of an axis of counts, which reaches `least` even where all is zero or unknown."""
    top = f"max({highest} * {1.4 if log else 1.06} || 0, {least})"
    return f"({lowest} >= 5 && {lowest} < {top} ? {lowest} * 0.7 : 0)" if log else "0", top


def headroom(unit: Unit) -> int:
    """The room that an axis always leaves above a value, so that small counts do not fill the chart."""
    return 5 if unit is Unit.COUNT else 0


def amount_axis(extent: tuple[str, str], log: bool, unit: Unit) -> tuple[str, str, Spec]:
    """The ends of an axis for a series' values, and the axis."""
    if unit is Unit.COUNT:
        bottom, top = count_range(*extent, log)
        return bottom, top, value_axis(bottom, top, log, tickMinStep=1)
    top = count_range(*extent, log, least=1e-4)[1]
    top = f"min({top}, {unit.whole})" if unit.whole else top
    axis = value_axis("0", top)
    if log:  # linear below a hundredth of the top, so that zeros have a place
        axis["scale"] |= {"type": "symlog", "constant": {"expr": f"{top} / 100"}}
    return "0", top, axis


def value_axis(bottom: str, top: str, log: bool = False, **axis: Any) -> Spec:
    label = f"format(datum.value, {top} >= 1e5 && datum.value >= 1000 ? '.3~s' : ',.4~r')"
    scale: Spec = {"domain": [{"expr": bottom}, {"expr": top}], "nice": False, "zero": False}
    if log:
        # Linear below 1, so that zeros have a place.
        scale["type"] = "symlog"
        steps = [step * 10**power for power in range(15) for step in (1, 2, 5)]
        axis["tickCount"] = {"expr": f"{top} < 2 ? 5 : 12"}  # with fewer, Vega drops every other value
        ticks = f"({top}) / max({bottom}, 1) > 300 ? {[0, *steps[::3]]} : {[0, *steps]}"
        axis["values"] = {"expr": f"{top} < 2 ? null : {ticks}"}
    return {"scale": scale, "axis": {"title": None, "labelExpr": label} | axis}


def rt_axis(extent: tuple[str, str]) -> Spec:
    """An axis that always shows the threshold of 1."""
    return value_axis(f"max(min({extent[0]}, 0.8) - 0.05, 0)", f"max({extent[1]}, 1.2) * 1.04")
