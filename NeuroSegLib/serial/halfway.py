"""Two scans resliced into the space halfway between them, and analysed there."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis, analyse, measure
from NeuroSegLib.exbrain.describe import white_level
from NeuroSegLib.exbrain.masks import find_masks, surround
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.brain_search import find_brain, unstripped_part
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.head.mixture import histogram_of
from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.serial.matching import equally_bright
from NeuroSegLib.serial.pair import Pair

SEEN = 0.95  # share of a voxel
CHANGE_MM = 4.0  # how far either scan's brain may reach beyond the brain of their mean


def resliced(image: Volume, grid: Grid) -> Volume:
    """By windowed sinc, whose ringing may not go below air."""
    return Volume(np.maximum(resample(image, grid, "sinc").array, 0), grid.affine)


def reslice_halfway(pair: Pair, progress: Progress) -> list[Volume]:
    """Both scans with white matter near 1, blank where either is.

    What one lacks, through its field of view or its stripping, is no change in the brain. They keep their
    shading, since two separate corrections would differ by more than the shading does.
    """
    images, seen = [], np.ones(pair.halfway.shape, bool)
    for done, (visit, matrix) in enumerate(pair.placed):
        progress("Reslicing", done / 2)
        corrected = visit.analysis.corrected
        known = unstripped_part(corrected) if visit.analysis.stripped else np.ones(corrected.array.shape, bool)
        seen &= resample(moved(corrected.like(known), matrix), pair.halfway).array > SEEN
        crop = resample(visit.scan.image, corrected.grid)
        images.append(resliced(moved(crop.like(crop.array / white_level(visit.analysis)), matrix), pair.halfway))
    return [image.like(image.array * seen) for image in images]


def analyse_apart(images: Sequence[Volume], parameters: ExbrainParameters, progress: Progress) -> list[ExbrainAnalysis]:
    """Each with its own model."""
    return [
        analyse(Scan(image, image, 0, ()), parameters, progress=span(progress, done / 2, (done + 1) / 2))
        for done, image in enumerate(images)
    ]


def analyse_matched(
    images: Sequence[Volume], parameters: ExbrainParameters, progress: Progress
) -> list[ExbrainAnalysis]:
    """Both with the shading, thresholds, cut level and class parameters of their mean."""
    mean = images[0].like((images[0].array + images[1].array) / 2)
    found = find_brain(mean, None, correct_shading=parameters.correct_shading, progress=span(progress, 0, 0.7))
    shared = find_masks(found, None, None, parameters.disconnection_mm, span(progress, 0, 0.7))
    grid, threshold = found.image.grid, shared.thresholds.csf_gm
    meninges = ~shared.brain & (found.image.array >= threshold)
    allowed = dilate(shared.brain, CHANGE_MM, grid.spacing) & shared.intracranial & ~meninges
    gain = np.exp(-found.bias_field.on(grid))
    first, second = (found.image.like(resample(image, grid).array * gain) for image in images)

    analyses = []
    for done, own in enumerate(equally_bright(first, second, shared.brain, shared.levels)):
        part = span(progress, 0.7 + 0.15 * done, 0.85 + 0.15 * done)
        part("Matching", 0)
        if found.stripped:
            inside = unstripped_part(own)
        else:
            inside = surround(own, shared.brain, shared.levels, shared.thresholds, found.cut_mm)
        brain = allowed & inside & (own.array >= threshold)
        masks = replace(shared, brain=brain, intracranial=inside, histogram=histogram_of(own.array[inside]))
        analyses.append(measure(replace(found, image=own), masks, part))
    return analyses
