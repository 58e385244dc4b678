"""Steps 1 to 5 of Exbrain v.2: the CSF in and round the brain, and the boundary between the two."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.model import Thresholds
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.morphology import closing, dilate, fill_holes, grow, largest_component, majority, opening
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import in_parallel

MEDIAN_MM, OPENING_MM, MENINGES_MM = 1.5, 3.0, 3.0  # the paper's kernels
SULCI_MM = 6.0
ENVELOPE_MM = 12.0  # the skull has no dent sharper than this, but for the ridges at its base
RIDGE_MM = 10.0
LAYER_MM = 2.0  # how far CSF is followed beyond the envelope where bone looks the same
CISTERN_MM = 6.0  # and where it is thick and plainly CSF
SKULL_SMOOTHNESS_MM = 2.0
BONE, DARKEST_CSF = 0.5, 0.65  # of the CSF level


def sulcal_and_ventricular(brain: Array) -> Array:
    """Step 1: what the brain encloses in a coronal slice."""
    return np.asarray(fill_holes(brain, across=1) & ~brain)


def refine_boundary(image: Volume, brain: Array, allowed: Array, thresholds: Thresholds) -> Array:
    """Step 4 (Eq. 12): the brain ends where the intensity falls below the CSF-grey threshold."""
    tissue = (image.array >= thresholds.csf_gm) & allowed
    grey = tissue & (image.array < thresholds.gm_wm)
    return grow(brain & tissue, grey, image.spacing.min(), image.spacing)


def fill_csf(image: Volume, brain: Array, levels: TissueMeans, thresholds: Thresholds) -> Array:
    """Steps 3.3 to 3.5: conditional dilation in the median-filtered image.

    Where CSF is as dark as bone the dilation meets no edge, so a smooth envelope of the brain bounds it.
    """
    values, spacing = image.array, image.spacing
    kernel_mm = max(MEDIAN_MM, spacing.min())

    def between(low: float, high: float) -> Array:
        return np.asarray(majority(values > low, MEDIAN_MM, spacing) & majority(values < high, MEDIAN_MM, spacing))

    def enclosed() -> Array:
        return closing(brain, ENVELOPE_MM, spacing)

    def like_bone() -> Array:
        return np.asarray(majority(values < BONE * levels.csf, kernel_mm, spacing) & ~closing(brain, SULCI_MM, spacing))

    def like_thin_csf() -> Array:
        return between(max(thresholds.background_csf, DARKEST_CSF * levels.csf), levels.towards_grey(0.5))

    def like_pure_csf() -> Array:
        return opening(between(DARKEST_CSF * levels.csf, levels.towards_grey(0.3)), kernel_mm, spacing)

    envelope, bone, thin, pure = in_parallel([enclosed, like_bone, like_thin_csf, like_pure_csf])
    envelope = fill_holes(envelope & ~grow(~envelope, bone, RIDGE_MM, spacing))
    interface = dilate(brain, spacing.min(), spacing) & (values > thresholds.background_csf)
    filled = grow(envelope, thin, LAYER_MM, spacing) | grow(envelope, pure, CISTERN_MM, spacing)
    return np.asarray((gaussian(filled, SKULL_SMOOTHNESS_MM, spacing) > 0.5) | interface | brain)


def connect(image: Volume, brain: Array, intracranial: Array, thresholds: Thresholds) -> Array:
    """Step 5: one intracranial space with no thin outgrowths, and no bright tissue in the CSF at its surface."""
    intracranial = largest_component(opening(intracranial, OPENING_MM, image.spacing))
    meninges = grow(~intracranial, ~brain & (image.array > thresholds.csf_gm), MENINGES_MM, image.spacing)
    return np.asarray(~meninges)
