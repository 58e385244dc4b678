"""Moving a volume to another grid. What lies outside the volume becomes zero."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.imaging.threads import both

Interpolation = Literal["nearest", "linear", "sinc"]

COARSE_MM = 2.0  # Enough to find where things are, at an eighth of the work of 1 mm.
SINC_RADIUS = 5  # In voxels, as in Lemieux et al.
HALF = 0.499  # Voxels that are exactly half covered are common, and rounding must not decide them.
BAND_ROWS, BLOCK_LINES = 8, 2048  # The pieces of a matrix product that measured fastest.
SHARED_VOXELS = 4_000_000  # A smaller image is done before a second thread has started.
ALIGNED_VOXELS = 0.005  # A smaller shift over the whole grid is only a header's rounding.


def resample(
    volume: Volume, grid: Grid, interpolation: Interpolation = "linear", *, for_output: bool = False
) -> Volume:
    """`volume` on `grid`. "nearest" keeps the type; the others give float32.

    Where the grids' axes are parallel, "linear" averages over a coarser grid's voxels rather than sample them.
    The result may share memory with `volume`. `for_output` lays it out first index fastest, as files and MRML
    have it, which is cheaper before enlarging than after.
    """
    if interpolation == "sinc":
        return resample(_oversampled(volume), grid)
    to_source = np.linalg.inv(volume.affine) @ grid.affine
    travel = np.abs(to_source[:3, :3]) * grid.shape
    source_axes = travel.argmax(axis=0)
    parallel = len(set(source_axes)) == 3 and np.count_nonzero(travel > ALIGNED_VOXELS) == 3
    if not parallel:
        return Volume(_resample_oblique(volume.array, to_source, grid.shape, interpolation), grid.affine)

    array = volume.array.transpose(source_axes)
    array = np.asfortranarray(array) if for_output else array
    for axis in np.argsort(np.divide(grid.shape, array.shape)):  # shrink first, enlarge last
        step, start = to_source[source_axes[axis], [axis, 3]]
        array = _resample_axis(array, int(axis), start + step * np.arange(grid.shape[axis]), step, interpolation)
    return Volume(array if interpolation == "nearest" else array.astype(np.float32, copy=False), grid.affine)


def coarsened(volume: Volume, spacing_mm: float = COARSE_MM, interpolation: Interpolation = "linear") -> Volume:
    """`volume` with voxels of at least `spacing_mm` along each axis. An axis that is already coarser stays."""
    coarse = resample(volume, volume.grid.with_spacing(np.maximum(volume.spacing, spacing_mm)), interpolation)
    return coarse.like(np.ascontiguousarray(coarse.array))


def resample_mask(mask: Volume, grid: Grid) -> Array:
    """The non-zero voxels of `mask` on `grid`, with a smooth edge where the grid is finer."""
    if mask.grid.matches(grid):
        return np.asarray(mask.array > 0)
    return np.asarray(resample(mask.like(mask.array > 0), grid).array > HALF)


def resample_labels(labels: Volume, grid: Grid) -> Volume:
    """Labels on `grid`, laid out for output, each voxel taking the label that covers most of it."""
    values = labels.array.astype(np.uint8, copy=False)
    if np.allclose(sorted(labels.spacing), sorted(grid.spacing), rtol=1e-3) or not values.any():
        return resample(labels.like(values), grid, "nearest", for_output=True)
    present = labels.like(values).cropped(bounding_box(values, 2 * labels.spacing.max(), labels.spacing))
    corners = grid.to_index(present.grid.corners())
    low, high = np.floor(corners.min(axis=0) - 1).clip(0), np.minimum(np.ceil(corners.max(axis=0) + 2), grid.shape)
    box = tuple(slice(int(start), int(stop)) for start, stop in zip(low, high, strict=True))
    result = np.zeros(grid.shape, np.uint8, order="F")
    if (low < high).all():
        result[box] = _most_covering(present, grid.cropped(box))
    return Volume(result, grid.affine)


def _most_covering(labels: Volume, grid: Grid) -> Array:
    def share(mask: Array) -> Array:
        return resample(labels.like(mask), grid, for_output=True).array

    best = 1 - share(labels.array > 0)
    winner = np.zeros_like(best, np.uint8)
    for label in range(1, int(labels.array.max()) + 1):
        if (mask := labels.array == label).any():
            own = share(mask)
            np.maximum(winner, (own > best) * np.uint8(label), out=winner)
            np.maximum(best, own, out=best)
    return winner


def moved(volume: Volume, transform: Array) -> Volume:
    """`volume` carried through a 4 x 4 world transform, without touching its voxels."""
    return Volume(volume.array, transform @ volume.affine, volume.warnings)


def _oversampled(volume: Volume) -> Volume:
    """Twice as fine, by a Lanczos-windowed sinc. Linear interpolation in this is close to a full sinc kernel's
    result, without its thousand taps a voxel."""
    array = volume.array.astype(np.float32, copy=False)
    for axis, size in enumerate(array.shape):
        distance = np.arange(2 * size - 1)[:, None] / 2 - np.arange(size)
        weights = np.sinc(distance) * np.sinc(distance / SINC_RADIUS) * (np.abs(distance) < SINC_RADIUS)
        array = weigh_axis(array, axis, (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32))
    return Volume(array, volume.affine @ np.diag([0.5, 0.5, 0.5, 1]))


def _resample_axis(array: Array, axis: int, positions: Array, step: float, interpolation: Interpolation) -> Array:
    size = array.shape[axis]
    nearest = np.floor(positions + 0.5 + 1e-3).astype(int)
    inside = (nearest >= 0) & (nearest < size)
    if abs(abs(step) - 1) < ALIGNED_VOXELS and np.abs(positions - nearest).max() < ALIGNED_VOXELS:
        return _shift_axis(array, axis, nearest, inside)
    if interpolation == "nearest":
        picked = array.take(nearest.clip(0, size - 1), axis)
        picked[(slice(None),) * axis + (~inside,)] = 0
        return picked

    # The overlap of each source voxel with a box at least one voxel wide: linear interpolation, or a mean.
    width = max(abs(step), 1.0)
    weights = np.clip((width + 1) / 2 - np.abs(positions[:, None] - np.arange(size)), 0, 1) * inside[:, None]
    weights = (weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)).astype(np.float32)
    return weigh_axis(array.astype(np.float32, copy=False), axis, weights)


def _shift_axis(array: Array, axis: int, indices: Array, inside: Array) -> Array:
    """Crop, flip or pad."""
    kept = indices[inside]
    part = array[(slice(None),) * axis + (slice(kept.min(), kept.max() + 1) if kept.size else slice(0),)]
    part = np.flip(part, axis) if indices[0] > indices[-1] else part
    if inside.all():
        return part
    padded = np.zeros_like(array, shape=(*array.shape[:axis], len(indices), *array.shape[axis + 1 :]))
    first = int(inside.argmax())
    padded[(slice(None),) * axis + (slice(first, first + kept.size),)] = part
    return padded


def weigh_axis(array: Array, axis: int, weights: Array) -> Array:
    """The product with a banded float32 matrix along one axis, keeping the array's order in memory."""
    order = np.argsort(-np.abs(array.strides), kind="stable")
    dense = np.ascontiguousarray(array.transpose(order))
    place = list(order).index(axis)
    source = dense.reshape(int(np.prod(dense.shape[:place])), dense.shape[place], -1)
    product = np.empty((len(source), len(weights), source.shape[2]), np.float32)

    bands = list(_bands(weights, BAND_ROWS * (2 if place == 2 else 1)))
    if place == 2:  # The lines are cut into blocks that stay in the processor's cache from band to band.
        blocks = [slice(start, start + BLOCK_LINES) for start in range(0, len(source), BLOCK_LINES)]
        transposed = [(rows, band, np.ascontiguousarray(weights[rows, band].T)) for rows, band in bands]
        tasks = [(source[b, band, 0], own, product[b, rows, 0]) for b in blocks for rows, band, own in transposed]
    else:
        tasks = [(weights[rows, band], source[:, band], product[:, rows]) for rows, band in bands]

    def multiply(share: list[tuple[Array, Array, Array]]) -> None:
        for left, right, out in share:
            np.matmul(left, right, out=out)

    if max(product.size, source.size) > SHARED_VOXELS:
        both(lambda: multiply(tasks[: len(tasks) // 2]), lambda: multiply(tasks[len(tasks) // 2 :]))
    else:
        multiply(tasks)
    return product.reshape(*dense.shape[:place], -1, *dense.shape[place + 1 :]).transpose(np.argsort(order))


def _bands(weights: Array, height: int) -> Iterator[tuple[slice, slice]]:
    """A few rows at a time, with the columns in which they are not zero."""
    for start in range(0, len(weights), height):
        used = np.flatnonzero(weights[start : start + height].any(axis=0))
        yield slice(start, start + height), slice(used[0], used[-1] + 1) if used.size else slice(0)


def _resample_oblique(array: Array, to_source: Array, shape: tuple[int, ...], interpolation: Interpolation) -> Array:
    import SimpleITK as sitk

    kernel = {"nearest": sitk.sitkNearestNeighbor, "linear": sitk.sitkLinear}
    # In index space, with the axes reversed as SimpleITK has them, so that no array is transposed.
    transform = sitk.AffineTransform(to_source[2::-1, 2::-1].ravel().tolist(), to_source[2::-1, 3].tolist())
    image = sitk.GetImageFromArray(array.view(np.uint8) if array.dtype == bool else array)
    pixel_type = image.GetPixelID() if interpolation == "nearest" else sitk.sitkFloat32
    done = sitk.Resample(image, shape[::-1], transform, kernel[interpolation], outputPixelType=pixel_type)
    result: Array = sitk.GetArrayFromImage(done)
    return result.view(array.dtype) if interpolation == "nearest" else result
