"""A `Plot` as a picture in a page."""

import io
import threading
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from NeuroSegLib.core.anatomy import Color
from NeuroSegLib.core.result import Plot
from NeuroSegLib.files.report.page import Html, picture, section

LOOK: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8793a1",
    "axes.grid": True,
    "grid.color": "#e9edf1",
    "legend.frameon": False,
    "svg.hashsalt": "NeuroSeg",  # the same bytes on every run
    "text.parse_math": False,  # a name may hold dollar signs
}
LINES = {"line": "-", "dashed": "--", "points": "o"}
LIGHTEST = 0.72  # a segment's colour suits a black slice; a line lighter than this is lost on white

_drawing = threading.Lock()  # matplotlib's settings are global


def plot_section(plot: Plot) -> Html:
    """A panel with the plot as SVG."""
    with _drawing, matplotlib.rc_context(LOOK):
        figure = Figure(figsize=(6.4, 4), layout="constrained")
        axes = figure.add_subplot(xlabel=plot.x_label, ylabel=plot.y_label, axisbelow=True)
        for series in plot.series:
            axes.plot(series.x, series.y, LINES[series.style], color=_dark(series.color), label=series.name, ms=5)
        if len(plot.series) > 1:
            figure.legend(loc="outside upper center", ncols=3, fontsize=9)
        file = io.BytesIO()
        figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    return section(plot.title, picture(file.getvalue(), "svg+xml", plot.title, class_="plot"))


def _dark(color: Color) -> Color:
    red, green, blue = color
    factor = min(1, LIGHTEST / max(0.3 * red + 0.59 * green + 0.11 * blue, LIGHTEST))
    return factor * red, factor * green, factor * blue
