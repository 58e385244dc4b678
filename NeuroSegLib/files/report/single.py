"""The page of one result."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from NeuroSegLib.core.anatomy import Segment
from NeuroSegLib.core.result import Result, Surface
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.report.meshes import mesh_pictures
from NeuroSegLib.files.report.page import Html, cards, css_colour, heading, page, picture, section, table, tag, text
from NeuroSegLib.files.report.plots import plot_section
from NeuroSegLib.files.report.slices import PLANES, Cut, Plane, SlicePictures

LONGEST_LIST = 6  # values; longer ones are for report.json


def result_page(result: Result, scan: Volume, inputs: Mapping[str, Path]) -> bytes:
    """Warnings, volumes, overlays, surfaces, plots, tables, measurements and parameters."""
    size, spacing = " \xd7 ".join(map(str, scan.array.shape)), " \xd7 ".join(f"{mm:.3g}" for mm in scan.spacing)
    facts = [*(f"{heading(role)}: {path}" for role, path in inputs.items()), f"{size} voxels of {spacing} mm"]
    panels = [plot_section(plot) for plot in result.plots.values()]
    panels += [section(t.title, table(t.columns, t.rows)) for t in result.tables.values()]
    if measured := list(_flattened(result.measurements)):
        panels.append(section("Measurements", table(("Measure", "Value"), measured)))
    panels.append(section("Parameters", table(("Parameter", "Value"), list(_parameters(result)))))
    return page(
        result.title,
        " · ".join(facts),
        _warnings(result.warnings),
        _headline(result),
        _overlays(result, scan),
        _surfaces(list(result.surfaces.values())),
        tag("div", *panels, class_="columns"),
    )


def _warnings(warnings: Sequence[str]) -> Html:
    items = [tag("li", warning) for warning in warnings]
    return section("Warnings", tag("ul", *items), class_="warnings") if items else Html()


def _headline(result: Result) -> Html:
    if change := result.measurements.get("change_percent"):
        return cards({f"{heading(name)} change": percent for name, percent in change.items()}, "%")
    return cards({heading(name): volume for name, volume in result.volumes_ml.items()}, "ml")


def _overlays(result: Result, scan: Volume) -> Html:
    slices = SlicePictures(result, scan)
    return section(
        "Segmentation",
        tag("input", type="checkbox", id="labels", checked=""),
        tag("label", "Show labels", for_="labels"),
        *map(_key, result.segments),
        *(tag("div", *(_figure(plane, cut) for cut in slices.cuts(plane)), class_="strip") for plane in PLANES),
    )


def _key(segment: Segment) -> Html:
    return Html(
        tag("span", tag("i", style=f"background: {css_colour(segment.color)}"), segment.name, class_="key") + " "
    )


def _figure(plane: Plane, cut: Cut) -> Html:
    return tag(
        "figure",
        picture(cut.scan, "jpeg", f"{plane.name} slice at {cut.caption}"),
        picture(cut.labels, "png", "Its labels", class_="labels"),
        *(tag("span", side) for side in plane.sides),
        tag("figcaption", cut.caption),
    )


def _surfaces(surfaces: Sequence[Surface]) -> Html:
    if not surfaces:
        return Html()
    figures = (tag("figure", picture(jpeg, "jpeg", t), tag("figcaption", t)) for t, jpeg in mesh_pictures(surfaces))
    return section("Surfaces", tag("div", *figures, class_="strip meshes"))


def _flattened(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        name = prefix + heading(str(key))
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{name} · ")
        elif not isinstance(value, list | tuple | np.ndarray):
            yield name, text(value)
        elif 0 < len(value) <= LONGEST_LIST and all(np.isscalar(item) for item in value):
            yield name, ", ".join(map(text, value))


def _parameters(result: Result) -> Iterator[tuple[str, str]]:
    for spec in result.parameters.specs():
        value = getattr(result.parameters, spec.name)
        shown = f"{value:g}" if isinstance(value, float) else text(value)
        yield spec.label, "automatic" if value is None else f"{shown} {spec.unit}"
