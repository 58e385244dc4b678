"""Find and grow both hippocampi, or grow any structure from a contour."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.cli.arguments import add_output, add_parameters, add_t1, parameters_from

if TYPE_CHECKING:
    from NeuroSegLib.bubble.start import Start

MARKUPS = {
    "contour": "a closed curve round the structure on one slice, sagittal for a hippocampus",
    "curve": "an open curve along its middle, on a slice at right angles to the contour's",
    "seeds": "points to grow from, in place of a contour",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_t1(parser)
    add_output(parser)
    for title, prefix in (("one structure", ""), ("the left side", "left-"), ("the right side", "right-")):
        group = parser.add_argument_group(title)
        for name, meaning in MARKUPS.items():
            group.add_argument(f"--{prefix}{name}", metavar="F.mrk.json", type=Path, help=None if prefix else meaning)
    parser.add_argument(
        "--landmarks",
        metavar="F.mrk.json",
        type=Path,
        help="points named AC, PC and midline, for finding the hippocampi where no start is given (default: estimated)",
    )
    parser.add_argument(
        "--tissue", metavar="MASK", type=Path, help="the structure's tissue, such as labels.nii.gz@2 from exbrain"
    )
    parser.add_argument("--icv", metavar="ML", type=float, help="the intracranial volume, for relative volumes")
    add_parameters(parser, BubbleParameters)


def run(options: Namespace) -> None:
    from NeuroSegLib.bubble.method import run_bubble
    from NeuroSegLib.cli.job import CommandJob, optional_mask
    from NeuroSegLib.files.markups import read_markup
    from NeuroSegLib.files.scans import read_scan
    from NeuroSegLib.head.acpc import named_landmarks

    job, parameters = CommandJob(options), parameters_from(options, BubbleParameters)
    start, left, right = (_read_start(options, prefix) for prefix in ("", "left_", "right_"))
    markup = read_markup(options.landmarks) if options.landmarks else None
    landmarks = named_landmarks(zip(markup.labels, markup.points, strict=True)) if markup else None
    t1, tissue = read_scan(options.t1), optional_mask(options.tissue)
    result = run_bubble(
        t1,
        parameters,
        start=start,
        left=left,
        right=right,
        tissue=tissue,
        icv_ml=options.icv,
        landmarks=landmarks,
        progress=job.progress,
    )
    job.finish(result)
    if result.measurements["asymmetry"] is not None:
        print(f"Asymmetry (R-L)/(R+L): {result.measurements['asymmetry']:+.3f}")


def _read_start(options: Namespace, prefix: str) -> "Start | None":
    from NeuroSegLib.bubble.start import Start, labelled_radii
    from NeuroSegLib.files.markups import read_markup

    paths = [getattr(options, prefix + name) for name in MARKUPS]
    if not any(paths):
        return None
    contour, curve, seeds = (read_markup(path) if path else None for path in paths)
    return Start(
        contour=contour.points if contour else None,
        closed=contour.closed if contour else True,
        curve=curve.points if curve else None,
        seeds=seeds.points if seeds else None,
        radii_mm=labelled_radii(seeds.labels) if seeds else (),
    )
