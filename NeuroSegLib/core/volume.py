"""A 3-D array and where it lies in the world. World coordinates are RAS millimetres, as in Slicer."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Box = tuple[slice, ...]

SAME_PLACE_MM = 0.01  # headers store geometry in single precision


@dataclass(frozen=True, eq=False)
class Grid:
    """A shape, and the 4 x 4 matrix that takes an array index (i, j, k, 1) to the world."""

    shape: tuple[int, ...]
    affine: Array

    @cached_property
    def spacing(self) -> Array:
        """Millimetres between voxels along each array axis, rounded so that a header's last bit tips no decision."""
        return np.asarray(np.linalg.norm(self.affine[:3, :3], axis=0).round(6))

    @property
    def voxel_ml(self) -> float:
        """The volume of one voxel in millilitres."""
        return abs(float(np.linalg.det(self.affine[:3, :3]))) / 1000

    def to_world(self, indices: ArrayLike) -> Array:
        """World positions of array indices, given as (..., 3)."""
        return transform_points(self.affine, indices)

    def to_index(self, points: ArrayLike) -> Array:
        """Continuous array indices of world positions, given as (..., 3)."""
        return transform_points(np.linalg.inv(self.affine), points)

    def corners(self) -> Array:
        """World positions of the eight corner voxels."""
        return self.to_world(list(itertools.product(*((0, n - 1) for n in self.shape))))

    def coordinate(self, axis: int) -> Array:
        """The world coordinate of every voxel along `axis`: 0 right, 1 anterior, 2 superior."""
        row = self.affine[axis].astype(np.float32)
        i, j, k = np.ix_(*(np.arange(n, dtype=np.float32) for n in self.shape))
        return np.asarray(row[3] + row[0] * i + row[1] * j + row[2] * k)

    def matches(self, other: "Grid") -> bool:
        """Whether the two are one grid, but for rounding."""
        return self.shape == other.shape and bool(np.abs(self.corners() - other.corners()).max() < SAME_PLACE_MM)

    def cropped(self, box: Box) -> "Grid":
        """The part of this grid inside `box`, which may reach beyond it."""
        affine = self.affine.copy()
        affine[:3, 3] = self.to_world([side.start for side in box])
        return Grid(tuple(side.stop - side.start for side in box), affine)

    def with_spacing(self, spacing_mm: ArrayLike) -> "Grid":
        """A grid with the same axes and centre and about the same extent, at another spacing."""
        step = np.asarray(spacing_mm) / self.spacing
        shape = np.maximum(np.floor(self.shape / step + 0.501), 1)
        to_old = np.diag([*step, 1.0])
        to_old[:3, 3] = (np.array(self.shape) - 1 - (shape - 1) * step) / 2
        return Grid(tuple(int(n) for n in shape), self.affine @ to_old)

    def upright(self) -> "Grid":
        """The same voxels, reordered so that the array axes run nearest to right, anterior and superior."""
        cosines = self.affine[:3, :3] / self.spacing
        order = max(itertools.permutations(range(3)), key=lambda axes: np.abs(cosines[(0, 1, 2), axes]).sum())
        to_old = np.diag([0.0, 0.0, 0.0, 1.0])
        for new, old in enumerate(order):
            forward = cosines[new, old] >= 0
            to_old[old, new] = 1 if forward else -1
            to_old[old, 3] = 0 if forward else self.shape[old] - 1
        return Grid(tuple(self.shape[old] for old in order), self.affine @ to_old)


@dataclass(frozen=True, eq=False)
class Volume:
    """An image: `array[i, j, k]` lies at `affine @ (i, j, k, 1)` in RAS millimetres.

    `warnings` are doubts that arose while it was read; a method passes them on to its result.
    """

    array: Array
    affine: Array
    warnings: tuple[str, ...] = ()

    @cached_property
    def grid(self) -> Grid:
        """The geometry without the values."""
        return Grid(self.array.shape, self.affine)

    @property
    def spacing(self) -> Array:
        """Millimetres between voxels along each array axis."""
        return self.grid.spacing

    def __repr__(self) -> str:
        if self.array.ndim != 3:
            return f"<Volume of shape {self.array.shape}>"
        shape, spacing = (" x ".join(f"{value:.4g}" for value in values) for values in (self.array.shape, self.spacing))
        return f"<Volume: {shape} {self.array.dtype} voxels of {spacing} mm>"

    def like(self, array: Array) -> "Volume":
        """Other values on the same grid."""
        return Volume(array, self.affine)

    def cropped(self, box: Box) -> "Volume":
        """A view of the part inside `box`."""
        return Volume(self.array[box], self.grid.cropped(box).affine)


def transform_points(matrix: Array, points: ArrayLike) -> Array:
    """Apply a 4 x 4 matrix to points given as (..., 3)."""
    return np.asarray(np.asarray(points, dtype=float) @ matrix[:3, :3].T + matrix[:3, 3])
