"""Intensities as the methods expect them: finite, with air at zero, and no hot voxels."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import connected_to, dilate, majority, opening
from NeuroSegLib.imaging.smoothing import gaussian

FILL_SHARE = 0.05  # a value held by this many of the voxels is a filled background
HOT = 3.0  # times the 99.5th percentile
NOISY_AIR = 0.15  # of the 99th percentile: MP2RAGE's air is near 0.5, other air below 0.05


def clean_values(array: Array) -> tuple[Array, float]:
    """A float32 copy in the same memory order, and the offset that was taken from it."""
    step = max(int((array.size / 2e5) ** (1 / 3)), 1)
    sample = array[::step, ::step, ::step]
    sample = sample[np.isfinite(sample)].astype(float)
    offset = _air_level(sample)
    hot = HOT * (np.percentile(sample[sample > offset], 99.5) - offset)
    with np.errstate(over="ignore", invalid="ignore"):
        values = np.subtract(array, offset, dtype=np.float32)
    np.fmax(values, 0, out=values)  # also turns NaN to zero
    if values.max() > hot:
        _replace_by_neighbours(values, np.argwhere(values > hot), hot)
    return values, offset


def without_noisy_air(image: Volume) -> Volume:
    """MP2RAGE fills air and bone with noise as bright as tissue. Set that to zero."""
    values = image.array
    faces = np.concatenate([values.take([0, -1], axis).ravel() for axis in range(3)])
    steps = np.abs(np.diff(faces))
    if np.median(steps) < NOISY_AIR * np.median(faces) or np.median(faces) < NOISY_AIR * np.percentile(
        values[::3, ::3, ::3], 99
    ):
        return image
    # An edge is smooth along at least one axis; noise is rough along all.
    bends = (np.abs(ndimage.convolve1d(values, [1, -2, 1], axis, mode="mirror")) for axis in range(3))
    voxel = np.ones(3)
    roughness = np.minimum.reduce([gaussian(bend, 1.2, voxel) for bend in bends])
    edge = np.ones(values.shape, bool)
    edge[1:-1, 1:-1, 1:-1] = False
    rough = majority(roughness > 0.6 * np.median(roughness[edge]), 1.5, voxel)
    air = dilate(connected_to(opening(rough, 2, voxel), edge), 2, voxel) & rough
    return image.like(values * ~air)


def _air_level(sample: Array) -> float:
    values, counts = np.unique(sample, return_counts=True)
    commonest = counts.argmax()
    darker = counts[:commonest].sum()
    if counts[commonest] > FILL_SHARE * sample.size and darker < counts[commonest] / 2 and commonest < len(values) - 1:
        return float(values[commonest])
    return float(np.percentile(sample, 0.5, method="lower"))


def _replace_by_neighbours(values: Array, places: Array, ceiling: float) -> None:
    offsets = np.vstack([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    last = np.array(values.shape) - 1
    neighbours = np.abs(last - np.abs(last - np.abs(places + offsets[:, None]))).clip(0, last)  # mirrored at the edges
    values[tuple(places.T)] = np.median(values[tuple(neighbours.T)].clip(0, ceiling), axis=1)
