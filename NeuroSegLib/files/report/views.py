"""The parts of a page that show slices."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from NeuroSegLib.core.anatomy import Segment
from NeuroSegLib.core.result import LocatedWarning, Result, View
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.report.colour_maps import BLUE_TO_RED
from NeuroSegLib.files.report.page import Html, css_colour, picture, section, tag
from NeuroSegLib.files.report.slices import PLANES, EncodedSlice, Overlay, SlicePictures, label_overlay, signed_overlay

MAP_PERCENTILE = 98  # of a signed map's sizes, for the end of its colour bar
LEAST_MAP_LIMIT = 1  # in the map's unit, so that noise is not stretched until it looks like change


def segmentation_section(result: Result, pictures: SlicePictures) -> Html:
    """Five slices in each plane, with a tick box that hides the labels."""
    strips = (_strip(pictures.cuts(plane)) for plane in PLANES)
    return section("Segmentation", *_switch("labels", "Show labels"), *map(_key, result.segments), *strips)


def view_sections(result: Result, pictures: SlicePictures) -> list[Html]:
    """The slices that the method asks a person to look at."""
    overlays = {key: _overlay(result, key) for key in {view.image for view in result.views}}
    sections = []
    for number, view in enumerate(result.views):
        overlay, legend = overlays[view.image]
        strip = _strip(pictures.through(view, overlay), "few")
        sections.append(section(view.title, *_switch(f"view{number}", "Show colours"), legend, strip))
    return sections


def warnings_section(warnings: Sequence[str], pictures: SlicePictures) -> Html:
    """Each warning, with three slices through the place that it concerns."""
    items = []
    for warning in warnings:
        located = isinstance(warning, LocatedWarning) and View(warning, warning.position)
        items.append(tag("li", str(warning), _strip(pictures.through(located, ringed=True), "few") if located else ""))
    return section("Warnings", tag("ul", *items), class_="warnings") if items else Html()


def _overlay(result: Result, key: str | None) -> tuple[Overlay, Html]:
    """How to draw the labels or one of the images, and its legend."""
    if key is None:
        return label_overlay(result.labels, result.segments), Html()
    image = result.images[key]
    if image.kind == "labels":
        return label_overlay(image.make(), image.segments), tag("span", *map(_key, image.segments))
    values = image.make()
    limit = _map_limit(values)
    shades = ", ".join(map(css_colour, BLUE_TO_RED))
    bar = tag("i", style=f"background: linear-gradient(to right, {shades})")
    return signed_overlay(values, limit), tag(
        "span", f"{image.title}: \u2212{limit}", bar, f"+{limit}", class_="key bar"
    )


def _map_limit(values: Volume) -> int:
    sizes = np.abs(values.array[values.array != 0])
    sizes = sizes[np.isfinite(sizes)]
    return max(math.ceil(np.percentile(sizes, MAP_PERCENTILE)) if sizes.size else 0, LEAST_MAP_LIMIT)


def _switch(name: str, words: str) -> tuple[Html, Html]:
    return tag("input", type="checkbox", id=name, checked=""), tag("label", words, for_=name)


def _key(segment: Segment) -> Html:
    return Html(
        tag("span", tag("i", style=f"background: {css_colour(segment.color)}"), segment.name, class_="key") + " "
    )


def _strip(cuts: Iterable[EncodedSlice], kind: str = "") -> Html:
    figures = (
        tag(
            "figure",
            picture(cut.scan, "jpeg", f"{cut.plane.name} slice at {cut.caption}"),
            picture(cut.labels, "png", "Its labels", class_="labels"),
            *(tag("span", side) for side in cut.plane.sides),
            tag("figcaption", cut.caption),
        )
        for cut in cuts
    )
    return tag("div", *figures, class_=f"strip {kind}".strip())
