"""The head: everything within the skin (section 3.3). The elements' sizes are the paper's."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import closing, dilate, erode, fill_holes, largest_component, opening
from NeuroSegLib.imaging.resample import HALF, coarsened, resample_mask
from NeuroSegLib.skull.elements import cube, octagon

SEAL_MM = 10.0  # Anatomy: closes the ear canals, the mouth and the sinuses that defacing lays open.
BELOW_SKIN_MM = 4.0  # Two coarse voxels. The seal stays this far under the skin, so that it blunts no feature.
LEAST_PART = 0.1  # Of the largest bright part. An unbroken dark skull parts the scalp from the brain, and both stay.
PINNA_MM = 1.2  # Anatomy: half the thickness of an ear. Thinner things on the skin are noise.


def find_head(image: Volume, cavity: Array, threshold: float, *, sealed: bool, with_ears: bool) -> Array:
    """Eqs. 2 to 5. `cavity` is known to be inside, however dark. The two options are additions."""
    spacing = image.spacing
    element = octagon(2, spacing)
    foreground = (image.array >= threshold) | cavity  # Eq. 2
    if sealed:
        head = element.close(_filled_through_wide_openings(image.like(foreground)))
    else:  # Eqs. 3 and 4. Holes are filled in axial slices, since the neck is open at the image's edge.
        head = largest_component(element.erode(fill_holes(element.dilate(foreground), 2)))
    return opening(head, PINNA_MM, spacing) if with_ears else cube(2, spacing).open(head)  # Eq. 5


def _filled_through_wide_openings(foreground: Volume) -> Array:
    """The filling of Eq. 3 and the choice of Eq. 4, on a coarse grid and with openings up to 20 mm sealed."""
    coarse = coarsened(foreground)
    parts, _ = ndimage.label(coarse.array > HALF)
    sizes = np.bincount(parts[parts > 0])
    solid = closing((sizes > LEAST_PART * sizes.max())[parts], SEAL_MM, coarse.spacing)
    filled = fill_holes(fill_holes(solid, 0) | fill_holes(solid, 1) | fill_holes(solid, 2))
    interior, near = (
        resample_mask(coarse.like(step(filled, BELOW_SKIN_MM, coarse.spacing)), foreground.grid)
        for step in (erode, dilate)
    )
    return np.asarray(foreground.array & near | interior)
