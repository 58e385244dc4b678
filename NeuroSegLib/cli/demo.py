"""The five methods on the synthetic head, beside its true volumes."""

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from NeuroSegLib.bubble.method import run_bubble
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.choroid.method import run_choroid
from NeuroSegLib.cli.job import print_result
from NeuroSegLib.cohort.stages import Stages
from NeuroSegLib.core.result import Result
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.folder import check_writable, replacing, write_atomically
from NeuroSegLib.files.markups import Markup, write_markup
from NeuroSegLib.files.nifti import write_intensities
from NeuroSegLib.files.report.page import Html, page, picture, section, table, tag
from NeuroSegLib.files.report.slices import SlicePictures
from NeuroSegLib.files.report.wording import heading
from NeuroSegLib.files.results import PAGE, write_result
from NeuroSegLib.phantom.head import SyntheticHead, synthetic_head
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.tissue.method import run_tissue

SIDES = {"left": Structure.LEFT_HIPPOCAMPUS, "right": Structure.RIGHT_HIPPOCAMPUS}
THUMBNAIL_PIXELS = 340


def run_demo(folder: Path, spacing_mm: float, *, report: bool) -> None:
    """Write the head into `input`, each method's result into a folder of its name, and a page over them."""
    check_writable(folder)
    stages = Stages(shown=sys.stderr.isatty())
    stages("Drawing the head", 0)
    head = synthetic_head(spacing_mm=spacing_mm)
    _write_inputs(head, folder / "input")
    panels = []
    for result, truth in _results(head, stages):
        stages("Writing", 1)
        write_result(result, folder / result.method, head.t1, report=report)
        stages.clear()
        print_result(result, {name: f"(true: {volume:.2f})" for name, volume in truth.items()})
        panels += [_panel(result, truth, head)] if report else []
    if report:
        about = "A head drawn by code, so its volumes are known. It shows how NeuroSeg works, not how accurate it is."
        write_atomically(folder / PAGE, page("NeuroSeg demo", about, tag("div", *panels, class_="columns")))
    else:
        (folder / PAGE).unlink(missing_ok=True)
    print(f"Report: {(folder / PAGE).absolute()}" if report else f"Results: {folder.absolute()}")


def _results(head: SyntheticHead, stages: Stages) -> Iterator[tuple[Result, Mapping[str, float]]]:
    """Each result, with those of its volumes that the head knows."""
    exbrain = run_exbrain(head.t1, progress=stages)
    yield exbrain, head.volumes_ml
    yield run_tissue(head.t1, ir=head.ir, flair=head.flair, exbrain=exbrain, progress=stages), head.volumes_ml
    yield run_choroid(head.t1, exbrain=exbrain, progress=stages), {}
    yield run_skull(head.t1, exbrain=exbrain, progress=stages), {}
    left, right = (Start(contour=head.contour(side), curve=head.curve(side)) for side in SIDES)
    bubble = run_bubble(head.t1, left=left, right=right, icv_ml=exbrain.volumes_ml["icv"], progress=stages)
    yield bubble, {side: np.count_nonzero(head.mask(part).array) * head.grid.voxel_ml for side, part in SIDES.items()}


def _write_inputs(head: SyntheticHead, folder: Path) -> None:
    with replacing(folder) as draft:
        for name, scan in {"t1": head.t1, "ir": head.ir, "flair": head.flair}.items():
            write_intensities(draft / f"{name}.nii.gz", scan)
        for side in SIDES:
            write_markup(draft / f"{side}-contour.mrk.json", Markup("ClosedCurve", head.contour(side)))
            write_markup(draft / f"{side}-curve.mrk.json", Markup("Curve", head.curve(side)))


def _panel(result: Result, truth: Mapping[str, float], head: SyntheticHead) -> Html:
    slices = picture(SlicePictures(result, head.t1).thumbnail(THUMBNAIL_PIXELS), "jpeg", "Three slices", class_="plot")
    columns = ("Volume", "Measured (ml)", "True (ml)")[: 3 if truth else 2]
    rows = [(heading(name), volume, truth.get(name))[: len(columns)] for name, volume in result.volumes_ml.items()]
    link = f"{result.method}/{PAGE}"
    return section(
        result.title, tag("a", slices, href=link), table(columns, rows), tag("p", tag("a", "Full report", href=link))
    )
