"""Keeping wide CSF spaces out of the skull, which the paper leaves to its thickness limit alone.

CSF and bone look alike, but the brain lies against the bone in many places, and the thickness changes slowly between.
"""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.rays import Rays

THICKENING = 0.15  # millimetres a millimetre: from 3 at the temple to 9 in the parietal bone, 40 mm away
REACH_MM = 44.0
CISTERN_MM = 2.5  # at the base only this much of a thickening is taken for CSF, and the rest for a ridge of bone
WIDEST_CSF_SPACE_MM = 27.0  # the half width of the widest
COVERINGS_MM = (26.0, 34.0)  # from the brain to the skin: over a deep CSF space, and through the orbit
BASE_SINES = (-0.35, -0.1)  # of a ray's elevation: toward the mastoids, and toward the inion
THINNEST_MM = 3.0  # less is more often a brain mask that leaks, and must not spread


def convexity(rays: Rays, *, cavity: Array, skin: Array) -> Array:
    """1 where the skull lies just under the skin, falling to 0 at its base."""
    superficial = np.interp(skin - cavity, COVERINGS_MM, (1, 0))
    return rays.smooth(superficial * np.interp(rays.directions[:, 2], BASE_SINES, (0, 1)), 4)


def bridge_csf_spaces(rays: Rays, *, cavity: Array, skin: Array, weight: Array) -> Array:
    """The cavity without its dents, so that bright marrow over a CSF space is not taken for the scalp."""
    roof = np.minimum(rays.smooth(skin, 4), rays.smooth(cavity, 30) + COVERINGS_MM[0])
    opened = -rays.lowest(-rays.lowest(roof - cavity, WIDEST_CSF_SPACE_MM), WIDEST_CSF_SPACE_MM)
    return np.asarray(cavity + weight * (roof - rays.smooth(opened, 4) - cavity).clip(0))


def follow_outer_table(rays: Rays, *, start: Array, outer: Array, weight: Array) -> Array:
    """The radii of the inner skull, from those of Eq. 21 and of the outer skull. `weight` is `convexity`."""
    apparent = rays.smooth(rays.median(outer - start), 4)
    thickness = rays.lowest(apparent.clip(THINNEST_MM), REACH_MM, THICKENING)
    csf = (outer - rays.smooth(thickness, 4) - start).clip(0)
    return rays.smooth(start + weight * csf + (1 - weight) * np.minimum(csf, CISTERN_MM), 2)
