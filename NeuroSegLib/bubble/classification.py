"""The classification by tissue that the paper takes as given, made from the intensities round the structure."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.bubble import crop
from NeuroSegLib.bubble.contour import FlatContour
from NeuroSegLib.bubble.prior import Prior
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.noise import robust_sd
from NeuroSegLib.imaging.resample import resample_mask

WALL = 0.5  # Halfway to the next tissue's intensity, a voxel belongs to that tissue.
LEAST_IN_TISSUE = 0.2  # A given mask that holds a smaller fraction of the sample is of another tissue.
# Fitted to the reference hippocampi.
SAMPLE_SCALE = 0.5  # The part of a seed's ovoid that shows the tissue's intensity, as a fraction of its radii.
SAMPLE_VOXELS = 1.5  # Of a contour, that part reaches this far from its plane,
SAMPLE_DEPTH_VOXELS = 0.5  # and keeps this far inside its line.
WANTED_CONTRAST_TO_NOISE = 12.0
DENOISING_VOXELS = (0.4, 2.0)  # The least and the most smoothing.
LEAST_CONTRAST_SDS = 3.0  # Intensities nearer than this to the structure's are its own variation.


def classify(
    scan: Volume, tissue: Volume | None, grid: Grid, prior: Prior, contour: FlatContour | None, name: str
) -> Array:
    """The tissue difference on `grid`, from the mask `tissue` or else from `scan`. `name` is the start's."""
    scale = prior.scale_on(grid)
    sample = contour.depth_on(grid, SAMPLE_VOXELS) > SAMPLE_DEPTH_VOXELS if contour else scale <= SAMPLE_SCALE
    sample |= scale == scale.min()
    if tissue is None:
        return tissue_difference(crop.cleaned(scan, grid), sample, scale < crop.REACH)
    near = tissue.cropped(crop.box_round(tissue.grid, prior))
    inside = resample_mask(near, grid) if near.array.size else np.zeros(grid.shape, bool)
    if inside[sample].mean() < LEAST_IN_TISSUE:
        raise InputError(
            f"Only {inside[sample].mean():.0%} of what the {name} marks lies in the given tissue.",
            "Choose the structure's own tissue (grey matter for a hippocampus) from this scan, or none.",
        )
    return np.asarray(~inside, np.float32)


def tissue_difference(image: Array, sample: Array, around: Array) -> Array:
    """How far each voxel is from the structure's tissue: 0 at the level of `sample`, 1 at the next tissue's.

    The next brighter and darker tissues, white matter and CSF for a hippocampus, are looked for in `around`.
    """
    smooth = _denoised(image, around)
    deviation = smooth - np.median(smooth[sample])
    least = max(LEAST_CONTRAST_SDS * robust_sd(deviation[sample]), 1e-3 * float(np.abs(deviation[around]).max()), 1e-30)
    brighter, darker = (_next_level(sign * deviation[around], least) for sign in (1, -1))
    return np.asarray(np.maximum(deviation / brighter, -deviation / darker))


def _denoised(image: Array, around: Array) -> Array:
    """Smooth just enough for single voxels to be classified."""
    blurred = ndimage.gaussian_filter(image, 1.0)
    low, high = np.percentile(blurred[around], [10, 90])
    gain = WANTED_CONTRAST_TO_NOISE * robust_sd((image - blurred)[around]) / max(high - low, 1e-30)
    sigma = gain ** (2 / 3) / (2 * np.sqrt(np.pi))  # A Gaussian divides white noise by (2 sqrt(pi) sigma)^1.5.
    return np.asarray(ndimage.gaussian_filter(image, np.clip(sigma, *DENOISING_VOXELS)))


def _next_level(deviations: Array, least: float) -> float:
    """The median of the deviations that lie more than halfway to that median."""
    level = least
    for _ in range(10):
        beyond = deviations[deviations > WALL * level]
        level = max(float(np.median(beyond)), least) if beyond.size else level
    return level
