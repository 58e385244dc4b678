"""The classification by tissue that the paper takes as given, made from the intensities round the structure."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array

WALL = 0.5  # the difference at which a voxel belongs to the other tissue
WANTED_CONTRAST_TO_NOISE = 12.0
SMOOTHING_VOXELS = (0.4, 2.0)
LEAST_CONTRAST_SDS = 3.0  # a tissue nearer than this to the structure's level is its own spread
SD_PER_MAD = 1.4826


def tissue_difference(image: Array, sample: Array, around: Array) -> Array:
    """How far each voxel is from the structure's tissue: 0 at the level of `sample`, 1 at the next tissue's.

    The next brighter and darker tissues, white matter and CSF for a hippocampus, are looked for in `around`.
    """
    smooth = _denoised(image, around)
    deviation = smooth - np.median(smooth[sample])
    least = max(LEAST_CONTRAST_SDS * _spread(deviation[sample]), 1e-3 * float(np.abs(deviation[around]).max()), 1e-30)
    brighter, darker = (_next_level(sign * deviation[around], least) for sign in (1, -1))
    return np.asarray(np.maximum(deviation / brighter, -deviation / darker))


def _spread(values: Array) -> float:
    return SD_PER_MAD * float(np.median(np.abs(values - np.median(values))))


def _denoised(image: Array, around: Array) -> Array:
    """Smooth just enough for single voxels to be classified."""
    blurred = ndimage.gaussian_filter(image, 1.0)
    low, high = np.percentile(blurred[around], [10, 90])
    gain = WANTED_CONTRAST_TO_NOISE * _spread((image - blurred)[around]) / max(high - low, 1e-30)
    sigma = gain ** (2 / 3) / (2 * np.sqrt(np.pi))  # a Gaussian divides white noise by (2 sqrt(pi) sigma)^1.5
    return np.asarray(ndimage.gaussian_filter(image, np.clip(sigma, *SMOOTHING_VOXELS)))


def _next_level(deviations: Array, least: float) -> float:
    """The median of the deviations that lie more than halfway to that median."""
    level = least
    for _ in range(10):
        beyond = deviations[deviations > WALL * level]
        level = max(float(np.median(beyond)), least) if beyond.size else level
    return level
