"""Making two registered scans equally bright, so that one model serves both."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian

SAMPLE_MM = 2.0
WINDOWS_MM = (20.0, 6.0, 6.0)  # SD; scans that were corrected before differ over short distances
TOLERANCES = (1.0, 0.1, 0.05)  # in log intensity
SOLID = 0.9  # of the way from CSF to grey matter


def equally_bright(first: Volume, second: Volume, brain: Array, levels: TissueMeans) -> tuple[Volume, Volume]:
    """The paper's ratio R, allowed to vary smoothly. Each scan takes half.

    Only voxels that hold no CSF set it, since atrophy darkens the others.
    """
    grid = first.grid.with_spacing(np.maximum(first.spacing, SAMPLE_MM))
    no_csf = brain & (first.array + second.array > 2 * levels.towards_grey(SOLID))
    solid = resample(first.like(no_csf), grid).array > 0.9
    a, b = (np.log(np.maximum(resample(scan, grid).array, 1e-3)) for scan in (first, second))
    ratio = np.zeros(grid.shape, np.float32)
    for window_mm, tolerance in zip(WINDOWS_MM, TOLERANCES, strict=True):
        residual = b - a - ratio
        weights = solid / (1 + (residual / tolerance) ** 2)
        ratio += gaussian(weights * residual, window_mm, grid.spacing) / (
            gaussian(weights, window_mm, grid.spacing) + 1e-3
        )
    half = np.exp(resample(Volume(ratio, grid.affine), first.grid).array / 2)
    return first.like(first.array * half), second.like(second.array / half)
