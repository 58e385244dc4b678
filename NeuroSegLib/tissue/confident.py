"""The voxels of Exbrain's result that are fit to learn from."""

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.morphology import erode, grow
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import both
from NeuroSegLib.tissue.labelling import UNLABELLED
from NeuroSegLib.tissue.neighbourhood import local_level
from NeuroSegLib.tissue.parameters import TissueAddition, TissueParameters
from NeuroSegLib.tissue.preprocessing import PreparedHead

# All were fitted to the reference scans.
LEAST_SUPPORT = 0.5  # The share of a voxel's surroundings that must have its label.
DENOISING_VOXELS = 0.65  # The SD of those surroundings. It is in voxels, since noise and partial volume are.
LESION_CORE_SDS, LESION_RIM_SDS = 3.0, 1.2  # How much brighter in FLAIR a lesion is than healthy tissue.
LESION_RIM_MM = 4.0  # How far its rim reaches from its core.
LESION_DEPTH_MM = 12.0  # Nearer the skull than this, what is bright in FLAIR is cortex, dura or fat.
UPPER_QUARTILE_SDS = 0.6745  # of a normal distribution


def training_labels(head: PreparedHead, parameters: TissueParameters) -> Array:
    """Exbrain's labels where the surroundings bear them out, with lesions as white matter."""
    labels = head.exbrain_labels.copy()
    if parameters.adds(TissueAddition.CONFIDENT_VOXELS):
        labels[_doubtful(head)] = UNLABELLED
    if "flair" in head.images and parameters.adds(TissueAddition.LESIONS):
        labels[_lesions(head)] = WM
    return labels


def _doubtful(head: PreparedHead) -> Array:
    labels, spacing = head.exbrain_labels, head.grid.spacing

    def unsupported(members: Array) -> Array:
        return np.asarray(members & (gaussian(members, DENOISING_VOXELS * spacing.min(), spacing) < LEAST_SUPPORT))

    # White matter needs no support, since its thin blades have little.
    white, lone = both(
        lambda: _whiter_than_nearby_grey(head), lambda: unsupported(labels == CSF) | unsupported(labels == GM)
    )
    return np.asarray(lone | ((labels > CSF) & (white != (labels == WM))))


def _whiter_than_nearby_grey(head: PreparedHead) -> Array:
    """Grey matter is brighter in the nuclei, the cerebellum and the motor cortex, which one threshold can't follow."""
    t1, labels, spacing = head.images["t1"], head.exbrain_labels, head.grid.spacing
    grey, white = (np.median(t1[labels == tissue]) for tissue in (GM, WM))
    smooth = gaussian(np.maximum(t1, 2 * grey - white), DENOISING_VOXELS * spacing.min(), spacing)
    return np.asarray(smooth - local_level(t1, labels == GM, head.grid) > (white - grey) / 2)


def _lesions(head: PreparedHead) -> Array:
    """White matter lesions look grey in a T1, but in FLAIR they are brighter than any healthy tissue."""
    flair, labels, spacing = head.images["flair"], head.exbrain_labels, head.grid.spacing
    brighter = max((flair[labels == tissue] for tissue in (GM, WM)), key=np.median)
    level, upper = np.percentile(brighter, (50, 75))
    sd = (upper - level) / UPPER_QUARTILE_SDS  # From the bright half, since the dark half is mixed with CSF.
    deep = erode(head.intracranial, LESION_DEPTH_MM, spacing) & (labels > CSF)
    cores = deep & (flair > level + LESION_CORE_SDS * sd)
    return grow(cores, deep & (flair > level + LESION_RIM_SDS * sd), LESION_RIM_MM, spacing)
