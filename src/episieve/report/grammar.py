"""The parts that every chart is made of, as plain Vega-Lite. Importing Altair would take longer than a fit.

Users' text reaches a chart only as data or as a title, never inside an expression.
Whoever draws a chart gives it the parameters `since` and `until`, its first and last day, and `room`, its outer width.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from episieve.options.units import Unit

Spec = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, VERMILION, GREEN, PURPLE, SKY = "#0072b2", "#e69f00", "#d55e00", "#009e73", "#cc79a7", "#56b4e9"
INK, GREY, PALE = "#1d2733", "#66717e", "#b9c1ca"
DAY = 86_400_000  # milliseconds
FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
CONFIG: Spec = {
    "font": FONT,
    "view": {"stroke": None},
    "axis": {
        "labelColor": GREY,
        "labelFontSize": 11.5,
        "titleColor": GREY,
        "titleFontSize": 11.5,
        "titleFontWeight": "normal",
        "gridColor": "#e8ebef",
        "domainColor": PALE,
        "tickColor": PALE,
    },
    "axisX": {"grid": False},
    # A fixed gutter lines up the dates of stacked charts.
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6, "minExtent": 46, "tickCount": 5},
    "legend": {"orient": "top", "labelColor": INK, "labelFontSize": 12, "labelLimit": 220, "offset": 10},
    "title": {"anchor": "start", "fontSize": 14, "color": INK, "subtitleColor": GREY},
    "mark": {"aria": False},
}


class Chart(NamedTuple):
    name: str
    title: str
    note: str
    spec: Spec
    log_spec: Spec | None = None


class LegendKey(NamedTuple):
    """An entry of the legend."""

    label: str
    colour: str
    symbol: str = "stroke"


def legend(keys: Sequence[LegendKey]) -> Spec:
    """A layer that draws nothing but the legend, so that the others can set their colours plainly."""
    symbols = ",".join(f"'{key.symbol}'" for key in keys)
    look = {
        "symbolType": {"expr": f"[{symbols}][datum.index]"},
        "symbolOpacity": 1,
        "symbolSize": 110,
        "symbolStrokeWidth": 2,
        "columnPadding": 14,
        "columns": {"expr": f"room < {50 + sum(7 * len(key.label) + 32 for key in keys)} ? 2 : 0"},
    }
    scale = {"domain": [key.label for key in keys], "range": [key.colour for key in keys]}
    channel = {"field": "key", "type": "nominal", "title": None, "scale": scale, "legend": look}
    return {"data": {"values": []}, "mark": "point", "encoding": {"fill": channel, "stroke": channel}}


def line_at_one() -> Spec:
    mark = {"type": "rule", "stroke": INK, "strokeWidth": 1, "clip": True}
    return {"data": {"values": [{"one": 1}]}, "mark": mark, "encoding": {"y": quantity("one")}}


def quantity(field: str) -> Spec:
    return {"field": field, "type": "quantitative"}


def number(value: str, form: str | None = None) -> str:
    """An expression for a value as text: to three digits, or in a d3 format."""
    if form:
        return f"format({value}, '{form}')"
    return f"format({value}, abs({value}) >= 1e9 ? '.3~e' : ',.3~r')"


def count(field: str, unit: Unit = Unit.COUNT) -> str:
    return f"isValid(datum.{field}) ? format(datum.{field}, '{',.0f' if unit is Unit.COUNT else ',.4~r'}') : '–'"


def estimate(prefix: str, form: str | None = None) -> str:
    """An expression for "median (low to high)"."""
    values = [f"datum.{prefix}_{level}" for level in ("q50", "q05", "q95")]
    middle, low, high = (number(each, form) for each in values)
    return f"isValid({values[0]}) ? {middle} + ' (' + {low} + ' to ' + {high} + ')' : '–'"


def lookup(field: str, words: dict[str, str]) -> str:
    return f"{list(words.values())}[indexof({list(words)}, datum.{field})]"


def with_tips(layer: Spec, tips: Mapping[str, str]) -> Spec:
    """`tips` maps a label to the expression for its text."""
    steps = [{"calculate": text, "as": f"tip{index}"} for index, text in enumerate(tips.values())]
    lines = [{"field": f"tip{index}", "type": "nominal", "title": label} for index, label in enumerate(tips)]
    transform = [*layer.get("transform", []), *steps]
    return layer | {"transform": transform, "encoding": layer["encoding"] | {"tooltip": lines}}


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

    def line(self, field: str, colour: str, **look: Any) -> Spec:
        mark = {"type": "line", "stroke": colour, "strokeWidth": 2, "strokeJoin": "round"} | look
        return self.layer(mark, f"isValid(datum.{field})", y=quantity(field))

    def band(self, low: str, high: str, colour: str, opacity: float, **look: Any) -> Spec:
        mark = {"type": "area", "fill": colour, "opacity": opacity} | look
        return self.layer(mark, f"isValid(datum.{low})", y=quantity(low), y2={"field": high})

    def dots(self, field: str, colour: str, where: str = "true", **look: Any) -> Spec:
        mark = {"type": "point", "fill": colour, "stroke": None, "size": 22, "opacity": 1} | look
        return self.layer(mark, f"isValid(datum.{field}) && ({where})", y=quantity(field))

    def fan(self, prefix: str, colour: str, inner: bool = True, **look: Any) -> list[Spec]:
        """The 90% and 50% ranges and the median."""
        bands = [self.band(f"{prefix}_q05", f"{prefix}_q95", colour, 0.18, **look)]
        if inner:
            bands.append(self.band(f"{prefix}_q25", f"{prefix}_q75", colour, 0.22, **look))
        return [*bands, self.line(f"{prefix}_q50", colour, **look)]

    def stripes(self, where: str, **look: Any) -> Spec:
        """The chart's full height, over each row's days."""
        return self.layer({"type": "rect"} | look, where, x=self.x("left"), x2={"field": "right"})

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


def few(unit: Unit) -> int:
    """So many more always get room on an axis."""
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
