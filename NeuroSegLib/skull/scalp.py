"""The head: everything within the skin (section 3.3)."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import closing, dilate, erode, fill_holes, largest_component
from NeuroSegLib.imaging.resample import COARSE_MM, resample_mask
from NeuroSegLib.skull.elements import cube, octagon

SEAL_MM = 10.0  # closes the ear canals, the mouth and the sinuses that defacing lays open
BELOW_SKIN_MM = 4.0


def find_head(image: Volume, cavity: Array, threshold: float) -> Array:
    """Eqs. 2 to 5. `cavity` is known to be inside, however dark."""
    spacing = image.spacing
    foreground = (image.array >= threshold) | cavity  # Eq. 2
    closed = _close_and_fill(image.like(foreground))  # Eqs. 3 and 4
    return cube(2, spacing).open(closed)  # Eq. 5


def _close_and_fill(foreground: Volume) -> Array:
    """The paper's hole-filling closing. Holes are found on a coarse grid, also those that the image's edge opens."""
    grid = foreground.grid.with_spacing(np.maximum(foreground.spacing, COARSE_MM))
    solid = largest_component(resample_mask(foreground, grid))
    sealed = closing(solid, SEAL_MM, grid.spacing)
    filled = fill_holes(fill_holes(sealed, 0) | fill_holes(sealed, 1) | fill_holes(sealed, 2))
    holes, near = (
        resample_mask(Volume(step(filled, BELOW_SKIN_MM, grid.spacing), grid.affine), foreground.grid)
        for step in (erode, dilate)
    )
    return octagon(2, foreground.spacing).close(foreground.array & near | holes)
