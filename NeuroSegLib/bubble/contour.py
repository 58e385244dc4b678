"""The user's closed contour: checked, laid flat in its own frame, and filled."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid

# Limits that any contour round a structure keeps.
FEWEST_POINTS = 4
SHORTEST_MM = 4.0
LONGEST_MM = 300.0  # More than a head.
THINNEST_MM = 1.0
MOST_WARP = 0.08  # The distance from the plane, as a fraction of the length.
MOST_LOOPED = 0.02  # The fraction of the area in loops; a freehand line has tiny ones.
# The contour's own picture, several times finer than a scan.
PIXELS_ALONG = 200
MARGIN_PIXELS = 10.25  # Not whole, so that the ends of the contour never fall exactly on a pixel.
SPLINE_POINTS = 200
# A contour on a slice of a 2 mm scan lies exactly between two planes of 1 mm voxels. Both count, whatever the rounding.
TIE_VOXELS = 0.01


@dataclass(frozen=True, eq=False)
class FlatContour:
    """A flat, filled contour.

    The rows of `axes` are its long axis, its short axis and its plane's normal. `depth` is a picture, with its
    first pixel at `origin`, of the distance in millimetres from the contour: positive inside, negative outside.
    """

    origin: Array
    axes: Array
    pixel_mm: float
    depth: Array

    @property
    def length_mm(self) -> float:
        """The contour's extent along its long axis."""
        return PIXELS_ALONG * self.pixel_mm

    def local(self, points: Array) -> Array:
        """World positions as millimetres along `axes`."""
        return np.asarray((points - self.origin) @ self.axes.T)

    def world(self, pixels: Array) -> Array:
        """World positions of (n, 2) indices into `depth`."""
        return np.asarray(self.origin + pixels * self.pixel_mm @ self.axes[:2])

    def depth_at(self, points: Array) -> Array:
        """`depth` at the foot of each of (n, 3) world positions."""
        pixels = self.local(points)[:, :2] / self.pixel_mm
        return np.asarray(ndimage.map_coordinates(self.depth, pixels.T, order=1, mode="nearest"))

    def depth_on(self, grid: Grid, reach_voxels: float) -> Array:
        """`depth` in voxels, at the voxels within `reach_voxels` of the plane. It is 0 at the others."""
        points, voxel_mm = grid.to_world(np.moveaxis(np.indices(grid.shape), 0, -1)), grid.spacing.mean()
        near = np.abs(self.local(points)[..., 2]) / voxel_mm <= reach_voxels + TIE_VOXELS
        depth = np.zeros(grid.shape)
        depth[near] = self.depth_at(points[near]) / voxel_mm
        return depth


def flat_contour(points: Array, name: str) -> FlatContour:
    """Fill the closed spline through `points`, or say what is wrong with them. `name` is the contour's in a message."""
    points = points[np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1) > 1e-3]
    if len(points) < FEWEST_POINTS:
        raise InputError(
            f"The {name} is too short: it has {len(points)} distinct points.",
            f"Place at least {FEWEST_POINTS} points round the structure; a dozen is usual.",
        )
    line = _closed_spline(points)
    centre = line.mean(axis=0)
    axes = np.linalg.svd(line - centre, full_matrices=False)[2]
    axes *= np.sign(axes[range(3), np.abs(axes).argmax(axis=1)])[:, None]  # The points' order must not flip an axis.
    local = (line - centre) @ axes.T
    _check_shape(local, name)

    pixel_mm = float(np.ptp(local[:, 0])) / PIXELS_ALONG
    corner = local[:, :2].min(axis=0) - MARGIN_PIXELS * pixel_mm
    winding = _winding_numbers((local[:, :2] - corner) / pixel_mm)
    inside = winding == np.sign(winding.sum())
    if np.count_nonzero(winding[~inside]) > MOST_LOOPED * np.count_nonzero(winding):
        raise InputError(f"The {name} crosses itself.", "Place its points in order, once round the structure.")
    signed = ndimage.distance_transform_edt(inside) - ndimage.distance_transform_edt(~inside)
    return FlatContour(centre + corner @ axes[:2], axes, pixel_mm, (signed - np.sign(signed) / 2) * pixel_mm)


def _closed_spline(points: Array) -> Array:
    """A Catmull-Rom spline, which runs close to the one that Slicer draws through the control points."""
    t = np.linspace(0, 1, -(-SPLINE_POINTS // len(points)), endpoint=False)[:, None]
    before, start, end, after = (np.roll(points, shift, axis=0)[:, None] for shift in (1, 0, -1, -2))
    square, cube = 2 * before - 5 * start + 4 * end - after, 3 * (start - end) + after - before
    return np.asarray(start + t * (end - before + t * (square + t * cube)) / 2).reshape(-1, 3)


def _check_shape(local: Array, name: str) -> None:
    length, breadth, _ = np.ptp(local, axis=0)
    warp = np.abs(local[:, 2]).max()
    if length < SHORTEST_MM or breadth < THINNEST_MM:
        raise InputError(
            f"The {name} is too short or too thin: {length:.1f} by {breadth:.1f} mm.",
            "Draw it round the whole structure, on the slice where that is largest.",
        )
    if length > LONGEST_MM:
        raise InputError(f"The {name} is {length:.0f} mm long.", "Delete stray points, and check its units.")
    if warp > MOST_WARP * length:
        raise InputError(
            f"The {name} is far from flat: it strays {warp:.1f} mm from its plane.", "Draw it on one slice."
        )


def _winding_numbers(line: Array) -> Array:
    """How often a closed line, in pixels, goes round each pixel: the signed count of crossings in its row."""
    shape = np.ceil(line.max(axis=0) + MARGIN_PIXELS + 1).astype(int)
    start, end, rows = line, np.roll(line, -1, axis=0), np.arange(shape[0])[:, None]
    direction = (end[:, 0] > rows).astype(int) - (start[:, 0] > rows)
    row, edge = np.nonzero(direction)
    step = end[edge] - start[edge]
    column = start[edge, 1] + (row - start[edge, 0]) * step[:, 1] / step[:, 0]
    crossings = np.zeros(shape, int)
    np.add.at(crossings, (row, np.ceil(column).astype(int)), direction[row, edge])
    return crossings.cumsum(axis=1)
