"""Intensities as the methods expect them: finite, with air at zero, and no hot voxels."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.morphology import connected_to, dilate, majority, opening
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian

SAMPLES = 100_000  # voxels: enough for a percentile of 99.5
FILL_SHARE = 0.05  # A value held by this many of the voxels is a filled background.
HOT = 3.0  # times the 99.5th percentile
NOISY_AIR = 0.15  # Of the 99th percentile. MP2RAGE's air is near 0.5, and other air below 0.05.
SLAB_SLICES = 16  # Few enough to stay in the processor's cache.


def sample_with_neighbours(array: Array, *, keep_infinite: bool = False) -> tuple[Array, Array]:
    """Evenly spread voxels as (n,), and their next neighbour along each axis as (3, n). None of them is NaN."""
    step = max(int((array.size / SAMPLES) ** (1 / 3)), 1)
    first, second = slice(0, -1, step), slice(1, None, step)
    boxes = [tuple(second if axis == moved else first for axis in range(3)) for moved in (None, 0, 1, 2)]
    with np.errstate(invalid="ignore"):
        values = np.array([array[box].ravel("K") for box in boxes], float)
    if array.dtype.kind == "f":
        values = values[:, (~np.isnan(values) if keep_infinite else np.isfinite(values)).all(axis=0)]
    return values[0], values[1:]


def cleaned(volume: Volume, grid: Grid) -> tuple[Volume, float]:
    """A float32 copy on `grid`, whose axes must be parallel to the volume's, and the offset that was taken from it.

    It is made a slab at a time, so that a large scan is never held as floats at its full size.
    """
    sample, _ = sample_with_neighbours(volume.array)
    offset = _air_level(sample)
    hot = HOT * (np.percentile(sample[sample > offset], 99.5) - offset)
    upright = resample(volume, volume.grid.upright(), "nearest")
    axis = int(np.argmax(np.abs(upright.array.strides)))
    thinned = _with_slices_of(grid, upright.grid, axis)
    result = np.empty(thinned.shape, np.float32)
    count = thinned.shape[axis]
    for slices in np.array_split(np.arange(count), max(count // SLAB_SLICES, 1)):
        part = slice(int(slices[0]), int(slices[-1]) + 1)
        source, target = (
            tuple(part if own == axis else slice(0, size) for own, size in enumerate(whole.shape))
            for whole in (upright.grid, thinned)
        )
        slab = upright.cropped(source)
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.subtract(slab.array, offset, dtype=np.float32)
        np.fmax(values, 0, out=values)  # This also turns NaN to zero.
        if values.max() > hot:
            replace_by_neighbours(values, np.argwhere(values > hot), hot)
        result[target] = resample(slab.like(values), thinned.cropped(target)).array
    return Volume(np.ascontiguousarray(resample(Volume(result, thinned.affine), grid).array), grid.affine), offset


def _with_slices_of(grid: Grid, other: Grid, axis: int) -> Grid:
    """`grid`, but with the slices that the parallel grid `other` has along one axis."""
    to_other = np.linalg.inv(other.affine) @ grid.affine
    to_other[axis] = np.eye(4)[axis]
    shape = tuple(other.shape[own] if own == axis else size for own, size in enumerate(grid.shape))
    return Grid(shape, other.affine @ to_other)


def without_noisy_air(image: Volume) -> Volume:
    """MP2RAGE fills air and bone with noise as bright as tissue. Set that to zero."""
    values = image.array
    faces = np.concatenate([np.moveaxis(values, axis, 0)[end].ravel() for axis in range(3) for end in (0, -1)])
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


def replace_by_neighbours(values: Array, places: Array, ceiling: float) -> None:
    """Give the voxels at `places` the median of their six neighbours, none counted as more than `ceiling`."""
    offsets = np.vstack([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    last = np.array(values.shape) - 1
    neighbours = np.abs(last - np.abs(last - np.abs(places + offsets[:, None]))).clip(0, last)  # mirrored at the edges
    values[tuple(places.T)] = np.median(values[tuple(neighbours.T)].clip(0, ceiling), axis=1)
