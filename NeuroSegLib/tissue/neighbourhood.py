"""The paper's neighbourhoods, in three dimensions and in millimetres."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.resample import weigh_axis

NEAR_MM, FAR_MM = 3.0, 7.0  # the paper's 3 x 3 and 7 x 7 voxels of 0.96 mm


def box_mean(image: Array, width_mm: float, spacing: Array) -> Array:
    """The mean over a cube, as float32. A voxel that the cube cuts counts in part."""
    mean = image.astype(np.float32, copy=False)
    for axis, step in enumerate(spacing):
        positions = np.arange(image.shape[axis])
        weights = np.clip((width_mm / step + 1) / 2 - np.abs(positions[:, None] - positions), 0, 1)
        mean = weigh_axis(mean, axis, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))
    return mean
