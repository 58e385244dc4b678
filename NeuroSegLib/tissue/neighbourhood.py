"""The paper's neighbourhoods, in millimetres."""

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import resample, weigh_axis
from NeuroSegLib.imaging.smoothing import gaussian

NEAR_MM, FAR_MM = 3.0, 7.0  # the paper's 3 x 3 and 7 x 7 voxels of 0.96 mm
# Canny's thresholds, which the paper leaves open, in white matter's intensity a millimetre. Grey against white
# matter has about 0.08, and skin against air 0.1 or more.
WEAK_EDGE, STRONG_EDGE = 0.03, 0.06
LEVEL_SD_MM = 6.0  # From anatomy: about the radius of a deep nucleus.
COARSE_VOXEL_MM = 3.0  # Enough for the features that are smooth.
SCARCE = 0.01  # A tissue with a smaller share of the neighbourhood takes its level in the whole brain.


def box_mean(image: Array, width_mm: float, spacing: Array) -> Array:
    """The mean over a cube, or an axial square if `spacing` has two values. A voxel that it cuts counts in part."""
    mean = image.astype(np.float32, copy=False)
    for axis, step in enumerate(spacing):
        positions = np.arange(image.shape[axis])
        weights = np.clip((width_mm / step + 1) / 2 - np.abs(positions[:, None] - positions), 0, 1)
        mean = weigh_axis(mean, axis, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))
    return mean


def local_level(image: Array, share: Array, grid: Grid) -> Array:
    """The mean intensity round each voxel of the tissue that fills `share` of each."""
    coarse = grid.with_spacing(np.maximum(grid.spacing, COARSE_VOXEL_MM))
    total, amount = (
        gaussian(resample(Volume(array, grid.affine), coarse).array, LEVEL_SD_MM, coarse.spacing)
        for array in (image * share, share)
    )
    overall = total.sum() / max(amount.sum(), SCARCE)
    return resample(Volume((total + SCARCE * overall) / (amount + SCARCE), coarse.affine), grid).array
