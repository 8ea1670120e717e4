"""Bar and line charts, as SVG text. Each has its own background, which follows a dark theme."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Callable, Optional

Format = Callable[[float], str]
# A value for each group or position, or None where there is none.
Series = Mapping[str, Sequence[Optional[float]]]

WIDTH, MARGIN, LINE_HEIGHT = 760, 20, 20
LETTER_WIDTH = 7.4  # a generous mean, since the reader's font is unknown
LIGHT = ("#1f6fd0", "#d9730d", "#1a8a5a", "#9752c7", "#c8374d", "#6e7781", "#8a7400", "#0f8b9c")
DARK = ("#58a6ff", "#f0a04b", "#4cc38a", "#c297ff", "#ff7b8a", "#9ba4ae", "#d4c04a", "#4fcadb")


def plain(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def theme(paper: str, ink: str, grid: str, colours: Sequence[str]) -> str:
    series = "".join(f".s{i}{{fill:{c};stroke:{c}}}" for i, c in enumerate(colours))
    return (f".paper{{fill:{paper};stroke:{grid}}}text{{fill:{ink}}}.grid{{stroke:{grid}}}"
            f".rule{{stroke:{ink}}}{series}")


STYLE = (
    "text{font:13px sans-serif}.title{font-size:15px;font-weight:bold}.small{font-size:11px}"
    ".rule{stroke-dasharray:4 3}polyline{fill:none!important;stroke-width:2}\n"
    f"{theme('#ffffff', '#1f2328', '#d8dee4', LIGHT)}\n"
    f"@media(prefers-color-scheme:dark){{{theme('#0d1117', '#e6edf3', '#30363d', DARK)}}}"
)


def colour(index: int) -> str:
    return f"s{index % len(LIGHT)}"


@dataclass
class Scale:
    """Maps values from the first tick to the last onto pixels from `start` to `end`."""

    ticks: list[float]
    start: float
    end: float
    log: bool

    def __call__(self, value: float) -> float:
        low, high, at = (math.log(max(each, self.ticks[0])) if self.log else each
                         for each in (self.ticks[0], self.ticks[-1], value))
        return self.start + (self.end - self.start) * (at - low) / (high - low)


def ticks_for(values: Sequence[float], log: bool) -> list[float]:
    """Round numbers that span the values: powers of ten, or even steps from zero."""
    positive = [value for value in values if value > 0] or [1]
    if log:
        low = math.ceil(math.log10(min(positive))) - 1
        return [10.0 ** power for power in range(low, math.ceil(math.log10(max(positive))) + 1)]
    unit = 10.0 ** math.floor(math.log10(max(positive) / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10) if max(positive) <= 6 * unit * factor)
    return [step * i for i in range(math.ceil(max(positive) / step) + 1)]


def values_of(series: Series) -> list[float]:
    return [value for values in series.values() for value in values if value is not None]


class Drawing:
    """Starts with a title and a legend, which end at `top`."""

    def __init__(self, title: str, names: Sequence[str]) -> None:
        self.title = title
        self.shapes: list[str] = []
        self.text(MARGIN, 28, title, style="title")
        x, y = float(MARGIN), 52
        for index, name in enumerate(names):
            width = 32 + len(name) * LETTER_WIDTH
            if x + width > WIDTH:
                x, y = MARGIN, y + LINE_HEIGHT
            self.shape("rect", colour(index), x=x, y=y - 10, width=10, height=10)
            self.text(x + 16, y, name)
            x += width
        self.top = y + LINE_HEIGHT

    def shape(self, kind: str, style: str, **place: float) -> None:
        attributes = "".join(f' {name}="{value:.1f}"' for name, value in place.items())
        self.shapes.append(f'<{kind} class="{style}"{attributes}/>')

    def text(self, x: float, y: float, words: str, anchor: str = "start", style: str = "") -> None:
        self.shapes.append(f'<text class="{style}" x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">'
                           f"{escape(words)}</text>")

    def curve(self, style: str, points: Sequence[tuple[float, float]]) -> None:
        path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
        self.shapes.append(f'<polyline class="{style}" points="{path}"/>')
        for x, y in points:
            self.shape("circle", style, cx=x, cy=y, r=3)

    def finish(self, bottom: float, caption: str) -> str:
        """The caption goes below the ticks of an axis at `bottom`."""
        self.text(WIDTH / 2, bottom + 38, caption, "middle")
        height = round(bottom + 52)
        return "\n".join([
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"'
            f' viewBox="0 0 {WIDTH} {height}" role="img">',
            f"<title>{escape(self.title)}</title>",
            f"<style>{STYLE}</style>",
            f'<rect class="paper" x=".5" y=".5" width="{WIDTH - 1}" height="{height - 1}" rx="6"/>',
            *self.shapes,
            "</svg>\n",
        ])


def bar_chart(title: str, groups: Sequence[str], series: Series, *, axis: str = "",
              show: Format = plain, log: bool = False, rule: Optional[float] = None) -> str:
    """Horizontal bars, each with its value written by `show`. `rule` is a dashed line."""
    bar, gap = 13, 12
    drawing = Drawing(title, list(series))
    left = MARGIN + 8 + LETTER_WIDTH * max(map(len, groups))
    scale = Scale(ticks_for(values_of(series) + [rule or 0], log), left, WIDTH - 70, log)
    pitch = bar * len(series) + gap
    bottom = drawing.top + pitch * len(groups)
    for tick in scale.ticks:
        drawing.shape("line", "grid", x1=scale(tick), x2=scale(tick), y1=drawing.top, y2=bottom)
        drawing.text(scale(tick), bottom + 16, f"{tick:,.10g}", "middle", "small")
    for row, group in enumerate(groups):
        y = drawing.top + pitch * row + gap / 2
        drawing.text(left - 8, y + (pitch - gap) / 2 + 4, group, "end")
        for index, values in enumerate(series.values()):
            value = values[row]
            if value is not None:
                drawing.shape("rect", colour(index), x=left, y=y + bar * index + 1,
                              width=scale(value) - left, height=bar - 3)
                end = scale(value)
                if rule and 0 < scale(rule) - end < 5 + LETTER_WIDTH * len(show(value)):
                    end = scale(rule)  # or the rule would strike the label through
                drawing.text(end + 5, y + bar * index + 10, show(value), style="small")
    if rule is not None:
        drawing.shape("line", "rule", x1=scale(rule), x2=scale(rule), y1=drawing.top, y2=bottom)
    return drawing.finish(bottom, axis)


def line_chart(title: str, positions: Sequence[str], series: Series, *, x_axis: str = "",
               y_axis: str = "", log: bool = False) -> str:
    """A line for each series, over evenly spaced positions."""
    drawing = Drawing(title, list(series))
    drawing.text(MARGIN, drawing.top + 4, y_axis, style="small")
    left, right, bottom = 76, WIDTH - MARGIN, drawing.top + 280
    scale = Scale(ticks_for(values_of(series), log), bottom, drawing.top + LINE_HEIGHT, log)
    for tick in scale.ticks:
        drawing.shape("line", "grid", x1=left, x2=right, y1=scale(tick), y2=scale(tick))
        drawing.text(left - 8, scale(tick) + 4, f"{tick:,.10g}", "end", "small")
    places = [left + (right - left) * (i + 0.5) / len(positions) for i in range(len(positions))]
    for x, position in zip(places, positions):
        drawing.text(x, bottom + 16, position, "middle", "small")
    for index, values in enumerate(series.values()):
        drawing.curve(colour(index),
                      [(x, scale(value)) for x, value in zip(places, values) if value is not None])
    return drawing.finish(bottom, x_axis)
