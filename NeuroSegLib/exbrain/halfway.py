"""Two scans of one person in the space halfway between them, and their matched analysis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Grid, Volume, transform_points
from NeuroSegLib.exbrain.analysis import Analysis, measure
from NeuroSegLib.exbrain.matching import equally_bright
from NeuroSegLib.exbrain.mixture import histogram_of
from NeuroSegLib.exbrain.outline import outline, surround
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.exbrain.registration import Alignment
from NeuroSegLib.exbrain.survey import MARGIN_MM, Survey, survey, unstripped_part
from NeuroSegLib.imaging.morphology import border, dilate
from NeuroSegLib.imaging.resample import moved, resample

SEEN = 0.95  # share of a voxel
CHANGE_MM = 4.0  # how far either scan's brain may reach beyond the brain of their mean


def halfway_grid(images: Sequence[Volume], brains: Sequence[Volume], alignment: Alignment) -> Grid:
    """An upright grid round both brains, as fine as the finer scan along each axis."""
    points = np.vstack(
        [
            transform_points(np.linalg.inv(matrix) @ brain.affine, np.argwhere(border(brain.array)))
            for brain, matrix in zip(brains, alignment.to_scans, strict=True)
        ]
    )
    spacing = np.minimum(*(image.spacing for image in images))
    low, high = (
        np.floor((points.min(axis=0) - MARGIN_MM) / spacing),
        np.ceil((points.max(axis=0) + MARGIN_MM) / spacing),
    )
    affine = np.diag([*spacing, 1.0])
    affine[:3, 3] = low * spacing
    return Grid(tuple(int(n) for n in high - low + 1), affine)


def resliced(image: Volume, to_target: Array, grid: Grid) -> Volume:
    """By windowed sinc, whose ringing may not go below air."""
    return Volume(np.maximum(resample(moved(image, to_target), grid, "sinc").array, 0), grid.affine)


def seen_in_both(surveys: Sequence[Survey], to_halfway: Sequence[Array], grid: Grid) -> Array:
    """What one scan lacks, through its field of view or its stripping, is no change in the brain."""
    seen = np.ones(grid.shape, bool)
    for found, matrix in zip(surveys, to_halfway, strict=True):
        image = found.image
        known = unstripped_part(image) if found.stripped else np.ones(image.array.shape, bool)
        seen &= resample(moved(image.like(known), matrix), grid).array > SEEN
    return seen


def matched(pair: Sequence[Volume], parameters: ExbrainParameters, progress: Progress) -> list[Analysis]:
    """Analyse both with the shading, thresholds, cut level and class parameters of their mean."""
    mean = pair[0].like((pair[0].array + pair[1].array) / 2)
    found = survey(mean, None, correct_shading=parameters.correct_shading, progress=span(progress, 0, 0.7))
    shared = outline(found, None, None, parameters.disconnection_mm, span(progress, 0, 0.7))
    image, threshold = found.image, shared.thresholds.csf_gm
    meninges = ~shared.brain & (image.array >= threshold)
    allowed = dilate(shared.brain, CHANGE_MM, image.spacing) & shared.intracranial & ~meninges
    flattening = np.exp(-found.shading.on(image.grid))
    first, second = (image.like(resample(scan, image.grid).array * flattening) for scan in pair)
    analyses = []
    for own in equally_bright(first, second, shared.brain, shared.levels):
        brain = allowed & (own.array >= threshold)
        progress("Matching", 0.7 + 0.15 * len(analyses))
        if found.stripped:
            intracranial = unstripped_part(own)
        else:
            intracranial = surround(own, shared.brain, shared.levels, shared.thresholds, found.cut_mm)
        drawn = replace(
            shared,
            brain=brain & intracranial,
            intracranial=intracranial,
            histogram=histogram_of(own.array[intracranial]),
        )
        analyses.append(measure(replace(found, image=own), drawn, span(progress, 0.7, 0.85 + 0.15 * len(analyses))))
    return analyses
