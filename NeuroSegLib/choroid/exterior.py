"""The hand editing of section 2.3, as far as it can be done without hands."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Grid
from NeuroSegLib.imaging.morphology import dilate, erode

REGROWTH_MM = 1.0  # Growing this far beyond the ball gives back the corners of the gyri.
LEAST_PART = 0.05  # Anatomy: a part smaller than this fraction of the largest is no lobe.


def without_meninges(above: Array, radius_mm: float, spacing: Array) -> Array:
    """What lies near the parts of the mask `above` that a ball fits into. Sheets and vessels are thinner."""
    if not radius_mm:
        return above
    parts, _ = ndimage.label(core := erode(above, radius_mm, spacing))
    sizes = np.bincount(parts[core], minlength=1)
    body = (sizes > LEAST_PART * sizes.max())[parts]
    return np.asarray(above & dilate(body, radius_mm + max(REGROWTH_MM, spacing.min()), spacing))


def outline_volume_ml(mask: Array, grid: Grid) -> float:
    """A volume by the paper's rule: the voxels of the outline on each coronal slice of `grid` count half."""
    outline = mask & ~erode(np.pad(mask, 1), 1, np.array([1.0, 2.0, 1.0]))[1:-1, 1:-1, 1:-1]
    return float(np.count_nonzero(mask) - np.count_nonzero(outline) / 2) * grid.voxel_ml
