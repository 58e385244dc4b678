"""Addition: the cranial cavity is carried across the fluid that a stroke or an operation has left under the vault."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.skull.rays import NEIGHBOURHOOD_MM, Rays

HALF_WIDTH_MM = 66.0  # Anatomy: at the skull, of an infarct of the whole middle cerebral artery.
DEEP_MM, RIM_MM = 18.0, 6.0  # Anatomy: a sound brain has no dent this deep above its centre. The dent's rim.
LOWEST_SINE = -0.55  # Anatomy: of a ray's elevation. The dents lower down are the petrous bones and the face.
PASSES = 300  # Of averaging between rays, to interpolate across the widest dent.
MARGIN_MM = 1.5  # The interpolated boundary stays this much deeper, and the fit of the inner table does the rest.


def bridge_infarcts(rays: Rays, upward: Array, *, cavity: Array, skin: Array) -> Array:
    """The cavity's radii, with each deep dent as far under the skin as the brain is round it."""
    coverings = skin - cavity
    # A dent is deep against both the brain and the skin round it. A bump on the skin or a narrow head is only one.
    depth = np.minimum(coverings - _opened(rays, coverings), -_opened(rays, -cavity) - cavity)
    dent = (rays.median(depth) > DEEP_MM) & (upward > 0)
    if not dent.any():
        return cavity
    for _ in range(round(HALF_WIDTH_MM / NEIGHBOURHOOD_MM)):
        dent = (rays.smooth(dent, 1) > 0) & (depth > RIM_MM) & (upward > LOWEST_SINE)
    bridged = np.where(dent, coverings - depth, coverings)
    for _ in range(PASSES):
        bridged = np.where(dent, np.minimum(rays.smooth(bridged, 1), coverings), coverings)
    return np.asarray(np.maximum(cavity, skin - bridged - MARGIN_MM))


def _opened(rays: Rays, values: Array) -> Array:
    return -rays.lowest(-rays.lowest(values, HALF_WIDTH_MM), HALF_WIDTH_MM)
