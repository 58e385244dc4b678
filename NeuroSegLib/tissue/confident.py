"""The voxels of Exbrain's result that are fit to learn from."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.morphology import erode, grow
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.tissue.gaussian import TISSUES
from NeuroSegLib.tissue.labelling import UNLABELLED
from NeuroSegLib.tissue.subject import Subject

LEAST_SUPPORT = 0.5  # the share of a voxel's surroundings that has its label
SUPPORT_VOXELS = 0.7
LESION_CORE_SDS, LESION_RIM_SDS, LESION_RIM_MM = 3.0, 1.2, 4.0
LESION_DEPTH_MM = 12.0  # nearer the skull, what is bright in FLAIR is cortex, dura or fat


def confident_labels(subject: Subject) -> Array:
    """Exbrain's labels where the neighbours bear them out, with lesions as white matter. The rest is unlabelled."""
    labels, spacing = subject.guide, subject.grid.spacing
    if "flair" in subject.images:
        labels = np.where(_lesions(subject), np.uint8(WM), labels)
    confident = np.full(labels.shape, UNLABELLED, np.uint8)
    for tissue in TISSUES:
        members = labels == tissue
        confident[members & (gaussian(members, SUPPORT_VOXELS * spacing.min(), spacing) > LEAST_SUPPORT)] = tissue
    return confident


def _lesions(subject: Subject) -> Array:
    """White matter lesions look grey in a T1, but in FLAIR they are brighter than any healthy tissue."""
    flair, labels, spacing = subject.images["flair"], subject.guide, subject.grid.spacing
    brighter = max((flair[labels == tissue] for tissue in (GM, WM)), key=np.median)
    level, upper = np.percentile(brighter, (50, 75))
    sd = (upper - level) / 0.6745  # the dark half is mixed with CSF
    deep = erode(subject.cavity, LESION_DEPTH_MM, spacing) & (labels > CSF)
    cores = deep & (flair > level + LESION_CORE_SDS * sd)
    return grow(cores, deep & (flair > level + LESION_RIM_SDS * sd), LESION_RIM_MM, spacing)
