"""The hand editing of section 2.3, as far as it can be done without hands."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import bounding_box, dilate, erode, flood

FISSURE_MM = 8.0  # the furthest that the fissure strays from the midsagittal plane
REGROWTH_MM = 1.0  # beyond the ball, which gives back the corners of the gyri
LEAST_PART = 0.05  # of the largest; a smaller part is no lobe


def without_meninges(above: Array, radius_mm: float, spacing: Array) -> Array:
    """What lies near the parts of the mask `above` that a ball fits into. Sheets and vessels are thinner."""
    if not radius_mm:
        return above
    parts, _ = ndimage.label(core := erode(above, radius_mm, spacing))
    sizes = np.bincount(parts[core], minlength=1)
    body = (sizes > LEAST_PART * sizes.max())[parts]
    return np.asarray(above & dilate(body, radius_mm + max(REGROWTH_MM, spacing.min()), spacing))


def left_half(image: Volume, tissue: Array, frame: Frame, thresholds: tuple[float, ...]) -> Array:
    """The voxels left of the midline.

    The sides spread toward each other through `tissue`, at ever darker `thresholds`, and so meet in the fissure
    even where it bends. What is no tissue is parted by the midsagittal plane.
    """
    rightward = frame.coordinate(image.grid, 0)
    box = bounding_box(np.abs(rightward) < FISSURE_MM, 2 * image.spacing.max(), image.spacing)
    levels = (image.array[box] > threshold for threshold in (*thresholds, -np.inf))
    markers = rightward[box] < -FISSURE_MM, rightward[box] > FISSURE_MM
    left = rightward < 0
    left[box] = np.where(tissue[box], flood(*markers, levels, 1.5 * FISSURE_MM, image.spacing), left[box])
    return left


def outline_volume_ml(mask: Array, grid: Grid) -> float:
    """A volume by the paper's rule: the voxels of the outline on each coronal slice of `grid` count half."""
    outline = mask & ~erode(np.pad(mask, 1), 1, np.array([1.0, 2.0, 1.0]))[1:-1, 1:-1, 1:-1]
    return float(np.count_nonzero(mask) - np.count_nonzero(outline) / 2) * grid.voxel_ml
