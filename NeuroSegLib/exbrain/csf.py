"""Steps 1 and 3 to 5 of Exbrain v.2: the CSF in and round the brain, and the boundary between the two."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.model import KERNEL_MM, Thresholds
from NeuroSegLib.imaging.morphology import connected_to, dilate, fill_holes, largest_component, opening

BOUNDARY_MM = 3.0  # Step 4.
OPENING_MM = 3.0  # Step 5a.
WHITE_SDS = 2.5  # Step 3.3.
BOUNDARY_LEVELS = 8  # Step 4 compares voxels by which of this many intensity levels they lie in.


def sulcal_and_ventricular(brain: Array) -> Array:
    """Step 1: what the brain encloses in a coronal slice, the plane of the paper's scans."""
    return np.asarray(fill_holes(brain, across=1) & ~brain)


def fill_csf(median: Volume, brain: Array, thresholds: Thresholds, white_sd: float) -> Array:
    """Steps 3.3 to 3.5: the brain with all that conditional dilation reaches from it.

    Step 3.4 prints the grey-white threshold as its upper limit, with which the filling takes in all muscle and skin.
    The CSF-grey threshold, which step 3.1 has just derived, is taken to be meant.
    """
    values, kernel_mm = median.array, max(KERNEL_MM, median.spacing.min())
    signal = values >= thresholds.background_csf
    interface = dilate(brain, kernel_mm, median.spacing) & signal & (values <= 1 + WHITE_SDS * white_sd)
    filled = connected_to(brain | interface | (signal & (values <= thresholds.csf_gm)), brain)
    return np.asarray(filled | sulcal_and_ventricular(filled))


def refine_boundary(image: Volume, brain: Array, thresholds: Thresholds) -> Array:
    """Step 4 (Eq. 12): darker neighbours join the brain, down to the CSF-grey threshold."""
    values = image.array
    tissue = values >= thresholds.csf_gm
    brain = brain & tissue
    for level in np.linspace(thresholds.gm_wm, thresholds.csf_gm, BOUNDARY_LEVELS, endpoint=False):
        brain |= dilate(brain & (values > level), BOUNDARY_MM, image.spacing) & tissue & (values <= level)
    return brain


def one_compartment(intracranial: Volume) -> Array:
    """Step 5a: one intracranial space with no thin outgrowths."""
    return largest_component(opening(intracranial.array, OPENING_MM, intracranial.spacing))


def without_bright_csf(image: Volume, brain: Array, intracranial: Array, thresholds: Thresholds) -> Array:
    """Step 5c: what is too bright for CSF, and is not brain, leaves the intracranial space."""
    return np.asarray(intracranial & (brain | (image.array <= thresholds.csf_gm)))
