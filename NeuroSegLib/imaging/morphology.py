"""Binary morphology in millimetres.

Masks are packed 64 voxels to the word and moved as slices, which is tens of times faster than scipy's
or SimpleITK's filters, and exact for any ball.
"""

from collections.abc import Callable, Iterable
from typing import Literal

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Box

ROUNDING_MM = 1e-3


def ball(radius_mm: float, spacing: Array) -> Array:
    """The voxels within `radius_mm` of the centre."""
    reach = radius_mm + ROUNDING_MM
    x, y, z = np.ix_(*(np.arange(-int(reach / step), int(reach / step) + 1) * step for step in spacing))
    return np.asarray(x**2 + y**2 + z**2 <= reach**2)


def dilate_by(mask: Array, element: Array) -> Array:
    """Dilate by a convex `element` of odd size that is its own mirror image along each axis."""
    return _unpack(_dilate_packed(_pack(mask), element), mask.shape)


def erode_by(mask: Array, element: Array) -> Array:
    """Erode by such an `element`. The image's edge erodes nothing: what it cuts runs on."""
    return ~dilate_by(~mask, element)


def dilate(mask: Array, radius_mm: float, spacing: Array) -> Array:
    """Dilate by a ball."""
    return dilate_by(mask, ball(radius_mm, spacing))


def erode(mask: Array, radius_mm: float, spacing: Array) -> Array:
    """Erode by a ball. The image's edge erodes nothing."""
    return erode_by(mask, ball(radius_mm, spacing))


def opening(mask: Array, radius_mm: float, spacing: Array) -> Array:
    """Remove what a ball can't reach from inside."""
    return dilate(erode(mask, radius_mm, spacing), radius_mm, spacing)


def closing(mask: Array, radius_mm: float, spacing: Array) -> Array:
    """Fill what a ball can't reach from outside. There is free space beyond the image's edge."""
    element = ball(radius_mm, spacing)
    margins = [size // 2 for size in element.shape]

    def close(part: Array) -> Array:
        closed = erode_by(dilate_by(np.pad(part, [(m, m) for m in margins]), element), element)
        return closed[tuple(slice(m, m + n) for m, n in zip(margins, part.shape, strict=True))]

    return _within_box(close, mask)


def grow(seed: Array, allowed: Array, distance_mm: float, spacing: Array) -> Array:
    """Conditional dilation: extend `seed` through `allowed`, from face to face, by at most `distance_mm`."""
    grown, open_to = _pack(seed), _pack(allowed | seed)
    for axes in _steps(distance_mm, spacing):
        grown = _advanced(grown, axes)
        grown &= open_to
    return _unpack(grown, seed.shape)


def flood(inner: Array, outer: Array, levels: Iterable[Array], distance_mm: float, spacing: Array) -> Array:
    """A watershed: two markers spread in turn through each of `levels`, by `distance_mm` a level. Returns `inner`."""
    basins, steps = (_pack(inner), _pack(outer & ~inner)), _steps(distance_mm, spacing)
    for level in levels:
        free = _pack(level) & ~(basins[0] | basins[1])
        for axes in steps:
            for basin in basins:
                gained = _advanced(basin, axes)
                gained &= free
                basin |= gained
                free ^= gained
    return _unpack(basins[0], inner.shape)


def majority(mask: Array, radius_mm: float, spacing: Array) -> Array:
    """The median of `mask` in a ball. Thresholding a median-filtered image gives the same, far more slowly."""
    element = ball(radius_mm, spacing)
    padded = np.pad(mask, [(size // 2, size // 2) for size in element.shape], "edge").view(np.uint8)
    votes = np.zeros(mask.shape, np.min_scalar_type(element.sum()))
    for offset in np.argwhere(element):
        votes += padded[tuple(slice(start, start + n) for start, n in zip(offset, mask.shape, strict=True))]
    return np.asarray(votes > int(element.sum()) // 2)


def border(mask: Array) -> Array:
    """The voxels of `mask` that share a face with a voxel outside it."""
    return np.asarray(mask & ~erode(mask, 1, np.ones(3)))


def largest_component(mask: Array) -> Array:
    """The largest face-connected part of `mask`; empty if `mask` is."""

    def largest(part: Array) -> Array:
        parts, count = ndimage.label(part)
        return part if count <= 1 else np.asarray(parts == np.bincount(parts[part]).argmax())

    return _within_box(largest, mask)


def connected_to(mask: Array, seed: Array) -> Array:
    """The face-connected parts of `mask` that `seed` overlaps."""
    parts, count = ndimage.label(mask)
    keep = np.zeros(count + 1, bool)
    keep[parts[seed & mask]] = True
    return np.asarray(keep[parts])


def fill_holes(mask: Array, across: Literal[0, 1, 2] | None = None) -> Array:
    """Fill what is not connected to the image's edge: in 3-D, or in each slice `across` that axis."""
    neighbours = ndimage.generate_binary_structure(3, 1)
    if across is not None:
        neighbours[(slice(None),) * across + ([0, 2],)] = False

    def fill(part: Array) -> Array:
        parts, count = ndimage.label(~part, neighbours)
        enclosed = np.ones(count + 1, bool)
        for axis in {0, 1, 2} - {across}:
            enclosed[parts.take([0, -1], axis)] = False
        enclosed[0] = True
        return np.asarray(enclosed[parts])

    return _within_box(fill, mask)


def bounding_box(mask: Array, margin_mm: float, spacing: Array) -> Box:
    """The box round a mask that is not empty, with a margin where the image has room for it."""
    sides = []
    for axis, step in enumerate(spacing):
        present = np.flatnonzero(mask.any(axis=tuple({0, 1, 2} - {axis})))
        margin = int(np.ceil(margin_mm / step - ROUNDING_MM))
        sides.append(slice(max(int(present[0]) - margin, 0), min(int(present[-1]) + margin + 1, mask.shape[axis])))
    return tuple(sides)


def _within_box(operation: Callable[[Array], Array], mask: Array) -> Array:
    """An operation that never reaches beyond a mask's bounding box, done there alone."""
    result = np.zeros(mask.shape, bool)
    if mask.any():
        box = bounding_box(mask, 0, np.ones(3))
        result[box] = operation(mask[box])
    return result


def _steps(distance_mm: float, spacing: Array) -> list[Array]:
    """The axes along which each step moves. A coarse axis sits some out, so a front keeps one speed in millimetres."""
    along = np.floor(distance_mm / spacing + 0.5)
    count = int(along.max())
    return [np.ceil((k + 1) * along / count) > np.ceil(k * along / count) for k in range(count)]


def _advanced(packed: Array, axes: Array) -> Array:
    """With the voxels that share a face along these axes."""
    result = _lengthen(packed) if axes[2] else packed.copy()
    for axis in np.flatnonzero(axes[:2]):
        before, after = ((slice(None),) * axis + (side,) for side in (slice(-1), slice(1, None)))
        result[before] |= packed[after]
        result[after] |= packed[before]
    return result


def _pack(mask: Array) -> Array:
    """Rows of 64-bit words along the last axis, with at least one bit to spare."""
    bits = np.packbits(np.ascontiguousarray(mask), axis=2, bitorder="little")
    rows = np.zeros((*mask.shape[:2], 8 * (mask.shape[2] // 64 + 1)), np.uint8)
    rows[..., : bits.shape[2]] = bits
    return rows.view("<u8")


def _unpack(packed: Array, shape: tuple[int, ...]) -> Array:
    return np.unpackbits(packed.view(np.uint8), axis=2, count=shape[2], bitorder="little").view(bool)


def _dilate_packed(packed: Array, element: Array) -> Array:
    """The element is a bundle of runs along the packed axis: lengthen once a run length, and shift sideways."""
    half_runs = (element.sum(axis=2) - 1) // 2
    quarter = half_runs[len(half_runs) // 2 :, half_runs.shape[1] // 2 :]
    lengthened = [packed]
    for _ in range(quarter.max()):
        lengthened.append(_lengthen(lengthened[-1]))
    result = np.zeros_like(packed)
    for first, row in enumerate(quarter[quarter[:, 0] >= 0]):
        sheet = lengthened[row[0]].copy()
        for second, half_run in enumerate(row[row >= 0][1:], start=1):
            sheet[:, second:] |= lengthened[half_run][:, :-second]
            sheet[:, :-second] |= lengthened[half_run][:, second:]
        result[first:] |= sheet[: -first or None]
        if first:
            result[:-first] |= sheet[first:]
    return result


def _lengthen(packed: Array) -> Array:
    words = packed.ravel()
    longer = words << 1
    longer |= words
    longer |= words >> 1
    longer[1:] |= words[:-1] >> 63
    longer[:-1] |= words[1:] << 63
    rows: Array = longer.reshape(packed.shape)
    rows[..., -1] &= 2**63 - 1  # the spare bit stops one row from running into the next
    return rows
