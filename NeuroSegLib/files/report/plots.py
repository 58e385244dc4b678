"""A `Plot` as an SVG picture. It is written directly: Slicer has no matplotlib, and importing it takes a second."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import Color
from NeuroSegLib.core.result import Plot, Series
from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.report.page import Html, css_colour, section, tag

WIDTH, HEIGHT = 540, 320  # pixels
LEFT, RIGHT, TOP, BOTTOM = 64, 524, 10, 274  # the edges of the axes, in pixels
MARGIN = 0.04  # of the data's range, at each end of an axis
MOST_TICKS = 7
LIGHTEST = 0.72  # A segment's colour suits a black slice. A line lighter than this can't be seen on white.


@dataclass(frozen=True)
class PlotAxis:
    """The values from `low` to `high`, drawn from pixel `start` to pixel `end`."""

    low: float
    high: float
    start: int
    end: int

    @classmethod
    def covering(cls, values: Sequence[Array], start: int, end: int) -> "PlotAxis":
        finite = np.concatenate([np.empty(0), *(np.asarray(v, float)[np.isfinite(v)] for v in values)])
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        margin = MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        return cls(low - margin, high + margin, start, end)

    def pixels(self, values: Array) -> Array:
        return np.asarray(self.start + (values - self.low) / (self.high - self.low) * (self.end - self.start))

    def ticks(self) -> Iterator[tuple[str, str]]:
        """The pixel and the text of each round value."""
        least = (self.high - self.low) / MOST_TICKS
        step = next(s for s in np.array([1, 2, 5, 10]) * 10.0 ** math.floor(math.log10(least)) if s >= least)
        values = step * np.arange(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return ((f"{pixel:.1f}", f"{value:g}") for pixel, value in zip(self.pixels(values), values, strict=True))


def plot_section(plot: Plot) -> Html:
    """A panel with the plot and its legend."""
    x = PlotAxis.covering([series.x for series in plot.series], LEFT, RIGHT)
    y = PlotAxis.covering([series.y for series in plot.series], BOTTOM, TOP)
    grid = "".join(
        [*(f"M{at} {TOP}V{BOTTOM}" for at, _ in x.ticks()), *(f"M{LEFT} {at}H{RIGHT}" for at, _ in y.ticks())]
    )
    picture = tag(
        "svg",
        tag("title", plot.title),
        tag("path", d=grid, class_="grid"),
        tag("path", d=f"M{LEFT} {TOP}V{BOTTOM}H{RIGHT}", class_="axes"),
        *(tag("text", text, x=at, y=str(BOTTOM + 18)) for at, text in x.ticks()),
        *(tag("text", text, x=str(LEFT - 7), y=at, dy="4", class_="left") for at, text in y.ticks()),
        tag("text", plot.x_label, x=str((LEFT + RIGHT) // 2), y=str(HEIGHT - 6)),
        tag("text", plot.y_label, transform=f"translate(13 {(TOP + BOTTOM) // 2}) rotate(-90)"),
        *(_curve(series, _path(series, x, y)) for series in plot.series),
        viewBox=f"0 0 {WIDTH} {HEIGHT}",
        role="img",
        class_="plot",
    )
    legend = tag("div", *map(_legend_entry, plot.series)) if len(plot.series) > 1 else Html()
    return section(plot.title, legend, picture)


def _path(series: Series, x: PlotAxis, y: PlotAxis) -> str:
    """A point is a line of no length with round ends. A value that is not finite leaves a gap."""
    commands, joined = [], False
    for across, down in zip(x.pixels(np.asarray(series.x)), y.pixels(np.asarray(series.y)), strict=True):
        finite = math.isfinite(across + down)
        if finite:
            commands.append(f"L{across:.1f} {down:.1f}" if joined else f"M{across:.1f} {down:.1f}h0")
        joined = finite and series.style != "points"
    return "".join(commands)


def _curve(series: Series, path: str) -> Html:
    return tag("path", d=path, stroke=css_colour(_darkened(series.color)), class_=f"series {series.style}")


def _legend_entry(series: Series) -> Html:
    sample = tag("svg", _curve(series, "M11 6h0" if series.style == "points" else "M1 6h20"), viewBox="0 0 22 12")
    return Html(tag("span", sample, series.name, class_="key") + " ")


def _darkened(color: Color) -> Color:
    red, green, blue = color
    factor = min(1, LIGHTEST / max(0.3 * red + 0.59 * green + 0.11 * blue, LIGHTEST))
    return factor * red, factor * green, factor * blue
