"""Bringing scans of different voxel sizes to one resolution.

A voxel is the mean of what it covers, which damps fine detail by a known factor. Undoing that, and applying one
Gaussian blur instead, gives nearly the same image from a 1 mm scan as from a 2 mm scan of the same head.
"""

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import weigh_axis

KERNEL_VOXELS = 6  # The kernel's radius. A wider one spreads the ringing of bright scalp further into the brain.
FREQUENCIES = 32  # Samples of the kernel's spectrum, from zero to the highest frequency that the voxels hold.


def at_resolution(volume: Volume, grid: Grid, sd_mm: float) -> Volume:
    """`volume` as a scanner with a Gaussian point spread of `sd_mm` would show it, on a grid with the same axes."""
    to_source = np.linalg.inv(volume.affine) @ grid.affine
    array = volume.array.astype(np.float32, copy=False)
    for axis in np.argsort(np.divide(grid.shape, array.shape)):
        positions = to_source[axis, 3] + to_source[axis, axis] * np.arange(grid.shape[axis])
        array = weigh_axis(array, int(axis), _weights(positions, array.shape[axis], sd_mm / volume.spacing[axis]))
    return Volume(array, grid.affine)


def _weights(positions: Array, size: int, sd_voxels: float) -> Array:
    """A row for each position. Beyond the image's edge, its last voxel repeats."""
    taps = np.floor(positions).astype(int)[:, None] + np.arange(1 - KERNEL_VOXELS, KERNEL_VOXELS + 1)
    distances = positions[:, None] - taps
    frequencies = (np.arange(FREQUENCIES) + 0.5) / (2 * FREQUENCIES)
    gains = np.exp(-2 * (np.pi * frequencies * sd_voxels) ** 2) / np.sinc(frequencies)
    kernel = np.cos(2 * np.pi * distances[..., None] * frequencies) @ gains
    kernel *= np.cos(np.pi / 2 * (distances / KERNEL_VOXELS) ** 2) ** 2
    weights = np.zeros((len(positions), size), np.float32)
    np.add.at(weights, (np.arange(len(positions))[:, None], taps.clip(0, size - 1)), kernel)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
