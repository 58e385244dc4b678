"""Smooth fields: a penalised least-squares fit of cubic B-splines to scattered voxels."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from NeuroSegLib.core.volume import Array, Grid

LEVELLING = 0.05  # weight of the slope beside the curvature, so that the field levels off far from any data


@dataclass(frozen=True, eq=False)
class Field:
    """Spline coefficients, each at a voxel of `knots`."""

    coefficients: Array
    knots: Grid

    def on(self, grid: Grid) -> Array:
        """The field's float32 values on a grid whose axes are those of the knots."""
        x, y, z = (basis.astype(np.float32) for basis in _bases(self.knots, grid))
        planes = np.tensordot(x, self.coefficients.astype(np.float32), 1)
        return np.asarray(y @ planes @ z.T)


class FieldFitter:
    """Fits fields to the voxels of `grid`, each with its weight, as often as needed.

    `stiffness` is the cost of bending, as a fraction of the weight that a cell between knots holds when full.
    """

    def __init__(self, grid: Grid, weights: Array, knot_mm: float, stiffness: float) -> None:
        cells = grid.with_spacing(knot_mm)
        self._knots = cells.cropped(tuple(slice(-2, n + 2) for n in cells.shape))
        self._weights = weights.astype(float)
        self._bases = _bases(self._knots, grid)
        products = [(b[:, :, None] * b[:, None, :]).reshape(len(b), -1) for b in self._bases]
        normal = _project(self._weights, products).reshape([n for n in self._knots.shape for _ in range(2)])
        size = int(np.prod(self._knots.shape))
        normal = normal.transpose(0, 2, 4, 1, 3, 5).reshape(size, size)
        voxels_in_cell = self._knots.voxel_ml / grid.voxel_ml
        self._normal = normal + stiffness * voxels_in_cell * _roughness(self._knots.shape)
        self._fitted = False

    def fit(self, values: Array) -> Field:
        """The smooth field nearest to `values`."""
        moments = _project(values * self._weights, self._bases)
        # One solution is cheaper than the inverse. Not scipy's Cholesky: its own BLAS threads fight numpy's.
        solution = self._inverse @ moments.ravel() if self._fitted else np.linalg.solve(self._normal, moments.ravel())
        self._fitted = True
        return Field(solution.reshape(moments.shape), self._knots)

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.inv(self._normal)


def _bases(knots: Grid, grid: Grid) -> list[Array]:
    """For each axis, the value of every knot's spline at every voxel."""
    to_knots = np.linalg.inv(knots.affine) @ grid.affine
    bases = []
    for axis, count in enumerate(knots.shape):
        position = (to_knots[axis, 3] + to_knots[axis, axis] * np.arange(grid.shape[axis])).clip(1, count - 2)
        distance = np.abs(position[:, None] - np.arange(count))
        bases.append(((2 - distance).clip(0) ** 3 - 4 * (1 - distance).clip(0) ** 3) / 6)
    return bases


def _project(values: Array, matrices: list[Array]) -> Array:
    for matrix in matrices:
        values = np.tensordot(values, matrix, (0, 0))
    return values


@lru_cache(maxsize=4)
def _roughness(shape: tuple[int, ...]) -> Array:
    total = np.zeros((int(np.prod(shape)),) * 2)
    for axis, count in enumerate(shape):
        slope, bend = (np.diff(np.eye(count), order, axis=0) for order in (1, 2))
        factors = [np.eye(n) for n in shape]
        factors[axis] = bend.T @ bend + LEVELLING * slope.T @ slope
        total += np.kron(np.kron(factors[0], factors[1]), factors[2])
    return total
