"""A result as Jupyter shows it."""

from NeuroSegLib.core.result import Result
from NeuroSegLib.files.report.page import picture, table, tag
from NeuroSegLib.files.report.slices import SlicePictures

SLICE_PIXELS = 260


def result_html(result: Result) -> str:
    """The verdict, the labels over the scan in three planes, the volumes and the warnings."""
    parts = [tag("h4", result.title), *([tag("p", result.verdict)] if result.verdict else [])]
    if result.scan is not None:
        overlay = SlicePictures(result, result.scan).thumbnail(SLICE_PIXELS)
        parts.append(picture(overlay, "jpeg", "The labels over the scan"))
    parts.append(table(("Structure", "Volume (ml)"), list(result.volumes_ml.items())))
    parts += [tag("p", tag("b", "Warning: "), warning) for warning in result.warnings]
    return tag("div", *parts)
