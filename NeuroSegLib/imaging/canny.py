"""Canny's edge detector (1986) in three dimensions.

SimpleITK's filter takes seconds on a head. This thins only the voxels whose slope passes the low threshold.
"""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array


def canny_edges(smooth: Array, spacing: Array, low: float, high: float) -> Array:
    """Ridges of the slope of an image already smoothed. The thresholds are in intensity per millimetre."""
    slopes = np.gradient(smooth, *spacing.tolist())
    steepness = np.sqrt(sum(slope * slope for slope in slopes))
    candidates = np.zeros(smooth.shape, bool)
    candidates[1:-1, 1:-1, 1:-1] = steepness[1:-1, 1:-1, 1:-1] > low
    places = np.flatnonzero(candidates)

    # The neighbour, of the 26, that lies nearest to straight uphill.
    uphill = [slope.ravel()[places] / float(step) for slope, step in zip(slopes, spacing, strict=True)]
    longest = np.maximum.reduce(np.abs(uphill))
    strides = (smooth.shape[1] * smooth.shape[2], smooth.shape[2], 1)
    step = sum(np.rint(along / longest).astype(np.intp) * n for along, n in zip(uphill, strides, strict=True))

    flat = steepness.ravel()
    candidates.ravel()[places] = (flat[places] > flat[places + step]) & (flat[places] >= flat[places - step])
    parts, count = ndimage.label(candidates, np.ones((3, 3, 3)))
    strong = np.zeros(count + 1, bool)
    strong[parts[candidates & (steepness > high)]] = True
    return np.asarray(strong[parts])
