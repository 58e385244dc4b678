"""The hand editing of section 2.3, as far as it can be done without hands."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.choroid.boxes import ventricle_box
from NeuroSegLib.choroid.frame import Frame
from NeuroSegLib.choroid.levels import PARAMEDIAN_MM
from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.imaging.morphology import bounding_box, connected_to, dilate, erode, fill_holes, flood

DEEP_MM = ((-48, 48), (-95, 50), (-60, 50))  # from the AC: holds all four ventricles with their walls
FISSURE_MM = 8.0  # the furthest that the fissure strays from the midsagittal plane
REGROWTH_MM = 1.0
LEAST_PART = 0.05  # of the largest; a smaller part is no lobe


def without_meninges(above: Array, radius_mm: float, spacing: Array) -> Array:
    """What lies near the parts of the mask `above` that a ball fits into. Sheets and vessels are thinner."""
    if not radius_mm:
        return above
    parts, _ = ndimage.label(core := erode(above, radius_mm, spacing))
    sizes = np.bincount(parts[core], minlength=1)
    body = (sizes > LEAST_PART * sizes.max())[parts]
    return np.asarray(above & dilate(body, radius_mm + max(REGROWTH_MM, spacing.min()), spacing))


def with_ventricles(brain: Array, grid: Grid, frame: Frame) -> Array:
    """Fill the ventricles and all else that the brain encloses.

    The ventricles have openings, so they are found as holes in coronal or axial slices that reach the ventricle box.
    """
    box = _box_on(grid, frame, frame.box(*DEEP_MM))
    part, part_grid = brain[box], grid.cropped(box)
    holes = (fill_holes(part, 1) | fill_holes(part, 2)) & ~part
    seeds = np.zeros(part.shape, bool)
    seeds[_box_on(part_grid, frame, ventricle_box(frame))] = True
    filled = brain.copy()
    filled[box] |= connected_to(holes, seeds & (np.abs(frame.coordinate(part_grid, 0)) > PARAMEDIAN_MM))
    return fill_holes(filled)


def left_half(image: Volume, frame: Frame, thresholds: tuple[float, ...]) -> Array:
    """The voxels left of the fissure: the sides spread toward each other through ever darker `thresholds`."""
    rightward = frame.coordinate(image.grid, 0)
    box = bounding_box(np.abs(rightward) < FISSURE_MM, 2 * image.spacing.max(), image.spacing)
    levels = (image.array[box] > threshold for threshold in (*thresholds, -np.inf))
    left = rightward < 0
    left[box] = flood(
        rightward[box] < -FISSURE_MM, rightward[box] > FISSURE_MM, levels, 1.5 * FISSURE_MM, image.spacing
    )
    return left


def outline_volume_ml(side: Volume, frame: Frame) -> float:
    """A mask's volume by the paper's rule: the voxels of its outline on each coronal slice count half."""
    mask = frame.resliced(side)
    step = frame.grid.spacing[0]
    outline = mask & ~erode(mask, step, frame.grid.spacing * (1, 2, 1))
    return (np.count_nonzero(mask) - np.count_nonzero(outline) / 2) * frame.grid.voxel_ml


def _box_on(grid: Grid, frame: Frame, box: Box) -> Box:
    """The box of `grid` round one of the frame's."""
    corners = grid.to_index(frame.grid.cropped(box).corners())
    low, high = corners.min(axis=0).clip(0, grid.shape), (corners.max(axis=0) + 1).clip(0, grid.shape)
    return tuple(slice(int(start), int(stop)) for start, stop in zip(low, high, strict=True))
