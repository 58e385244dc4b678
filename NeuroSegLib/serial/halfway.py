"""Two scans resliced into the space halfway between them, and analysed there."""

from collections.abc import Sequence

import numpy as np

from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.exbrain.steps import analyse
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.serial.pair import Pair

SEEN = 0.95  # The share of a voxel that must lie in both fields of view.


def resliced(image: Volume, grid: Grid) -> Volume:
    """By windowed sinc, whose ringing may not go below air."""
    return Volume(np.maximum(resample(image, grid, "sinc").array, 0), grid.affine)


def reslice_halfway(pair: Pair, progress: Progress) -> list[Volume]:
    """Both scans, blank where either field of view ends, since that is no change in the brain."""
    images, seen = [], np.ones(pair.halfway.shape, bool)
    for done, (visit, matrix) in enumerate(pair.placed):
        progress("Reslicing", done / 2)
        corrected = visit.analysis.corrected
        known = np.ones(corrected.array.shape, bool)
        seen &= resample(moved(corrected.like(known), matrix), pair.halfway).array > SEEN
        crop = resample(visit.scan.image, corrected.grid)
        images.append(resliced(moved(crop.like(crop.array / visit.analysis.white_level), matrix), pair.halfway))
    return [image.like(image.array * seen) for image in images]


def analyse_apart(
    images: Sequence[Volume], parameters: ExbrainParameters, progress: Progress, shared: ExbrainAnalysis | None = None
) -> list[ExbrainAnalysis]:
    """Each with its own masks, and unless one is `shared`, its own model."""
    steps = [span(progress, done / 2, (done + 1) / 2) for done in range(2)]
    return [
        analyse(Scan(image, image, 0, ()), parameters, matched_to=shared, progress=step)
        for image, step in zip(images, steps, strict=True)
    ]


def analyse_matched(
    images: Sequence[Volume], parameters: ExbrainParameters, progress: Progress
) -> list[ExbrainAnalysis]:
    """Both with the tissue intensities, thresholds and cut of their mean, so that neither scan is preferred.

    The paper's ratio R is in the bias field, which puts each scan's white matter at 1.
    """
    mean = images[0].like((images[0].array + images[1].array) / 2)
    shared = analyse(Scan(mean, mean, 0, ()), parameters, progress=span(progress, 0, 1 / 3))
    return analyse_apart(images, parameters, span(progress, 1 / 3, 1), shared)
