"""The voxels of Exbrain's result that are fit to learn from."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.morphology import erode, grow
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.tissue.labelling import UNLABELLED
from NeuroSegLib.tissue.neighbourhood import local_level
from NeuroSegLib.tissue.subject import Subject

LEAST_SUPPORT = 0.5  # the share of a voxel's surroundings that has its label
DENOISING_VOXELS = 0.65  # noise and partial volume go by the voxel
# White matter begins this far from grey towards its level, at these voxel sizes: coarse voxels dim its thin blades.
VOXELS_MM, WHITE_STEPS = (1.0, 2.0), (0.5, 0.4)
LESION_CORE_SDS, LESION_RIM_SDS, LESION_RIM_MM = 3.0, 1.2, 4.0
LESION_DEPTH_MM = 12.0  # nearer the skull, what is bright in FLAIR is cortex, dura or fat


def confident_labels(subject: Subject) -> Array:
    """Exbrain's labels where the surroundings bear them out, with lesions as white matter. The rest is unlabelled."""
    labels, spacing = subject.guide, subject.grid.spacing
    doubtful = (labels > CSF) & (_whiter_than_nearby_grey(subject) != (labels == WM))
    for tissue in (CSF, GM):  # not white matter, whose thin blades would go
        members = labels == tissue
        doubtful |= members & (gaussian(members, DENOISING_VOXELS * spacing.min(), spacing) < LEAST_SUPPORT)
    confident = np.where(doubtful | (labels == 0), np.uint8(UNLABELLED), labels)
    if "flair" in subject.images:
        confident[_lesions(subject)] = WM
    return confident


def _whiter_than_nearby_grey(subject: Subject) -> Array:
    """Grey matter is brighter in the nuclei, the cerebellum and the motor cortex, which one threshold can't follow."""
    t1, labels, spacing = subject.images["t1"], subject.guide, subject.grid.spacing
    grey, white = (np.median(t1[labels == tissue]) for tissue in (GM, WM))
    smooth = gaussian(np.maximum(t1, 2 * grey - white), DENOISING_VOXELS * spacing.min(), spacing)
    step = float(np.interp(np.cbrt(spacing.prod()), VOXELS_MM, WHITE_STEPS))
    return np.asarray(smooth - local_level(t1, labels == GM, subject.grid) > step * (white - grey))


def _lesions(subject: Subject) -> Array:
    """White matter lesions look grey in a T1, but in FLAIR they are brighter than any healthy tissue."""
    flair, labels, spacing = subject.images["flair"], subject.guide, subject.grid.spacing
    brighter = max((flair[labels == tissue] for tissue in (GM, WM)), key=np.median)
    level, upper = np.percentile(brighter, (50, 75))
    sd = (upper - level) / 0.6745  # the dark half is mixed with CSF
    deep = erode(subject.cavity, LESION_DEPTH_MM, spacing) & (labels > CSF)
    cores = deep & (flair > level + LESION_CORE_SDS * sd)
    return grow(cores, deep & (flair > level + LESION_RIM_SDS * sd), LESION_RIM_MM, spacing)
