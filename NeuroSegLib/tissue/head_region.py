"""The paper's region of interest: in each axial slice, a closed spline through the outermost edges on rays."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.canny import canny_edges
from NeuroSegLib.imaging.morphology import dilate_by
from NeuroSegLib.imaging.resample import resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.tissue.neighbourhood import STRONG_EDGE, WEAK_EDGE

RAYS = 60  # the paper's N
RAY_MM = 125.0  # The paper's 115 voxels reach 110 mm, which a long or tilted head exceeds.
VOXEL_MM = SMOOTHING_MM = 2.0  # The skin is smooth at this scale.
STRAY_RAYS = 2  # This many rays in a row may end on a ghost or slip through a gap, and are overruled.


def head_region(t1: Volume, centre: Array) -> Array:
    """The head in an upright T1 whose white matter is near 1. The rays start at the world position `centre`."""
    coarse = resample(t1, t1.grid.with_spacing(np.maximum(t1.spacing, VOXEL_MM)))
    margin = 2  # voxels of air, so that a head which touches the image's side has an edge there
    coarse = resample(coarse, coarse.grid.cropped(tuple(slice(-margin, n + margin) for n in coarse.grid.shape)))
    smooth = gaussian(np.minimum(coarse.array, 1), SMOOTHING_MM, coarse.spacing)
    edges = canny_edges(smooth, coarse.spacing, WEAK_EDGE, STRONG_EDGE)

    start = coarse.grid.to_index(centre)[:2]
    reach_mm = _outermost_edges(edges, start, coarse.spacing[:2])
    reach_mm = ndimage.median_filter(reach_mm, (2 * STRAY_RAYS + 1, 1), mode="wrap")
    return resample_mask(coarse.like(_inside_splines(reach_mm, start, coarse)), t1.grid)


def _outermost_edges(edges: Array, start: Array, spacing: Array) -> Array:
    """Eqs. 2 and 3: for each ray and slice, the distance to the last edge, or 0."""
    angles, distances = 2 * np.pi * np.arange(RAYS)[:, None] / RAYS, np.arange(0, RAY_MM, spacing.min() / 2)
    i = np.rint(start[0] + distances * np.cos(angles) / spacing[0]).astype(int).clip(0, edges.shape[0] - 1)
    j = np.rint(start[1] + distances * np.sin(angles) / spacing[1]).astype(int).clip(0, edges.shape[1] - 1)
    # A thin diagonal edge would let a ray through.
    solid = dilate_by(edges, ndimage.generate_binary_structure(2, 1)[..., None])
    return np.asarray(np.maximum((solid[i, j] * distances[:, None]).max(axis=1) - spacing.min(), 0))


def _inside_splines(reach_mm: Array, start: Array, image: Volume) -> Array:
    x, y = np.ix_(*((np.arange(image.grid.shape[axis]) - start[axis]) * image.spacing[axis] for axis in (0, 1)))
    rays, distances = np.arctan2(y, x)[None] * RAYS / (2 * np.pi), np.hypot(x, y)
    outlines = [ndimage.map_coordinates(reach, rays, order=3, mode="grid-wrap") for reach in reach_mm.T]
    return np.stack([distances < outline for outline in outlines], axis=2)
