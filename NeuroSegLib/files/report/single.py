"""The page of one result."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from NeuroSegLib.core.result import Result, Surface, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.paths import stem_of
from NeuroSegLib.files.report.meshes import mesh_pictures
from NeuroSegLib.files.report.methods_text import methods_section
from NeuroSegLib.files.report.page import Html, cards, page, picture, section, table, tag, text
from NeuroSegLib.files.report.plots import plot_section
from NeuroSegLib.files.report.slices import SlicePictures
from NeuroSegLib.files.report.views import segmentation_section, view_sections, warnings_section
from NeuroSegLib.files.report.wording import QUALITY_FIGURES, heading, measurement_name, parameter_value

LONGEST_LIST = 6  # values; longer ones are for report.json
MOST_ROWS = 24  # A longer table scrolls.
MOST_NARROW_COLUMNS = 4  # A wider table takes the page's whole width.
# The measurements that the verdict, the pictures or a result's own tables show.
SHOWN_ELSEWHERE = re.compile("quality|starts|baseline|repeat|(region_)?change_.*|doubtful_regions")
SHOWN_BY_REGIONS = ("percent_of_icv", "asymmetry")
MOST_CARDS = 6  # More volumes than these are left to the result's own table.
# A file with such a name says nothing of whose it is, so the title has its folder too.
COMMON_NAME = re.compile(r"(?i)t1w?|mprage|head|brain|scan|image|anat|orig|dicom|baseline|\d*")


def result_page(result: Result, scan: Volume, inputs: Mapping[str, Path], name: str = "") -> bytes:
    """The verdict, warnings, volumes, slices, surfaces, plots, tables, parameters, and a methods paragraph.

    The title has the case's `name`, or else that of the first input.
    """
    size, spacing = " \xd7 ".join(map(str, scan.array.shape)), " \xd7 ".join(f"{mm:.3g}" for mm in scan.spacing)
    facts = [*(f"{heading(role)}: {path}" for role, path in inputs.items()), f"{size} voxels of {spacing} mm"]
    wide = [_table(t) for t in result.tables.values() if len(t.columns) > MOST_NARROW_COLUMNS]
    panels = [_table(t) for t in result.tables.values() if len(t.columns) <= MOST_NARROW_COLUMNS]
    panels += [plot_section(plot) for plot in result.plots.values()]
    if measured := list(_flattened(_not_yet_shown(result))):
        panels.append(section("Measurements", table(("Measure", "Value"), measured, whole=len(measured) <= MOST_ROWS)))
    parameters = [(spec.label, parameter_value(result.parameters, spec)) for spec in result.parameters.specs()]
    panels.append(section("Parameters", table(("Parameter", "Value"), parameters)))
    pictures = SlicePictures(result, scan)
    return page(
        ": ".join(filter(None, [result.title, name or _case_name(inputs)])),
        " · ".join(facts),
        _verdict(result),
        warnings_section(result.warnings, pictures),
        _headline(result),
        *wide,
        *view_sections(result, pictures),
        segmentation_section(result, pictures),
        _surfaces(list(result.surfaces.values())),
        tag("div", *panels, class_="columns"),
        methods_section(result),
    )


def _table(content: Table) -> Html:
    return section(content.title, table(content.columns, content.rows, whole=len(content.rows) <= MOST_ROWS))


def _not_yet_shown(result: Result) -> dict[str, object]:
    tabled = SHOWN_BY_REGIONS if result.method == "regions" else ()
    return {k: v for k, v in result.measurements.items() if not SHOWN_ELSEWHERE.fullmatch(k) and k not in tabled}


def _case_name(inputs: Mapping[str, Path]) -> str:
    path = next(iter(inputs.values()), None)
    if path is None:
        return ""
    return f"{path.absolute().parent.name}/{stem_of(path)}" if COMMON_NAME.fullmatch(stem_of(path)) else stem_of(path)


def _verdict(result: Result) -> Html:
    if not result.verdict:
        return Html()
    quality = result.measurements["quality"]
    figures = [
        Html(tag("span", f"{words} ", tag("b", text(quality[key])), title=meaning) + " ")
        for key, (words, meaning) in QUALITY_FIGURES.items()
        if quality.get(key) is not None
    ]
    # The verdict is on the scan, and a method may have warnings of its own.
    reminder = " Read the warnings below first." if result.warnings else ""
    kind = "verdict doubtful" if result.warnings else "verdict"
    return tag("section", tag("p", tag("b", result.verdict, reminder)), tag("p", *figures), class_=kind)


def _headline(result: Result) -> Html:
    if change := result.measurements.get("change_percent"):
        return cards({f"{heading(name)} change": percent for name, percent in change.items()}, "%")
    if len(result.volumes_ml) > MOST_CARDS and result.tables:
        return Html()
    return cards({heading(name): volume for name, volume in result.volumes_ml.items()}, "ml")


def _surfaces(surfaces: Sequence[Surface]) -> Html:
    if not surfaces:
        return Html()
    figures = (tag("figure", picture(jpeg, "jpeg", t), tag("figcaption", t)) for t, jpeg in mesh_pictures(surfaces))
    return section("Surfaces", tag("div", *figures, class_="strip meshes"))


def _flattened(values: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        name = prefix + measurement_name(str(key))
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{name} · ")
        elif not isinstance(value, list | tuple | np.ndarray):
            yield name, _word(value)
        elif 0 < len(value) <= LONGEST_LIST and all(np.isscalar(item) for item in value):
            yield name, ", ".join(map(_word, value))


def _word(value: object) -> str:
    """Text among the measurements is an identifier, such as t1 or self-trained."""
    return heading(value) if isinstance(value, str) and re.fullmatch(r"[a-z][\w-]*", value) else text(value)
