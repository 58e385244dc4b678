"""Steps 1 to 5 of Exbrain v.2: the CSF in and round the brain, and the boundary between the two."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.model import Levels, Thresholds
from NeuroSegLib.imaging.morphology import closing, fill_holes, grow, largest_component, majority, opening
from NeuroSegLib.imaging.smoothing import gaussian

MEDIAN_MM = 1.5  # the paper's kernels
REFINEMENT_MM = 3.0
OPENING_MM = 3.0
ENVELOPE_MM = 12.0  # the skull has no dent sharper than this, but for the ridges at its base
LAYER_MM = 2.0  # how far CSF is followed beyond the envelope where bone looks the same
CISTERN_MM = 6.0  # and where it is thick and plainly CSF
SKULL_SMOOTHNESS_MM = 2.0
BG, SB, TOP = 0.65, 0.75, 0.5


def sulcal_and_ventricular(brain: Array) -> Array:
    """Step 1: what the brain encloses in a slice."""
    return np.asarray(fill_holes(brain, across=1) & ~brain)


def fill_csf(image: Volume, brain: Array, levels: Levels, thresholds: Thresholds) -> Array:
    """Steps 3.3 to 3.5: conditional dilation in the median-filtered image, bounded by a smooth envelope."""
    values, spacing = image.array, image.spacing

    def between(low: float, high: float) -> Array:
        return np.asarray(majority(values > low, MEDIAN_MM, spacing) & majority(values < high, MEDIAN_MM, spacing))

    envelope = fill_holes(closing(brain, ENVELOPE_MM, spacing))
    layer = grow(
        envelope, between(max(thresholds.background_csf, BG * levels.csf), levels.towards_grey(TOP)), LAYER_MM, spacing
    )
    pure = opening(between(SB * levels.csf, levels.towards_grey(0.3)), max(MEDIAN_MM, spacing.min()), spacing)
    filled = layer | grow(envelope, pure, CISTERN_MM, spacing)
    return np.asarray((gaussian(filled, SKULL_SMOOTHNESS_MM, spacing) > 0.5) | brain)


def refine_boundary(image: Volume, brain: Array, intracranial: Array, thresholds: Thresholds) -> Array:
    """Step 4 (Eq. 12): the brain ends where the intensity falls below the CSF-grey threshold."""
    values = image.array
    grey_or_white = (values >= thresholds.csf_gm) & intracranial
    return grow(
        brain & grey_or_white, grey_or_white & (values < thresholds.gm_wm), max(1, image.spacing.min()), image.spacing
    )


def connect(image: Volume, brain: Array, intracranial: Array, thresholds: Thresholds) -> tuple[Array, Array]:
    """Step 5: one intracranial space with no thin outgrowths, and no bright tissue in the CSF at its surface."""
    spacing = image.spacing
    intracranial = largest_component(opening(intracranial, OPENING_MM, spacing))
    brain = brain & intracranial
    meninges = grow(~intracranial, ~brain & (image.array > thresholds.csf_gm), REFINEMENT_MM, spacing)
    return brain, intracranial & ~meninges
