"""Smooth fields: a penalised least-squares fit of cubic B-splines to scattered voxels."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, ndimage
from scipy.linalg import blas

from NeuroSegLib.core.volume import Array, Grid, Volume

LEVELLING = 0.05  # The slope's cost beside the curvature's, so that the field levels off far from any data.
OFFSETS = np.arange(-3, 4)  # A cubic B-spline overlaps those of three knots on either side.


@dataclass(frozen=True, eq=False)
class Field:
    """Spline coefficients, each at a voxel of `knots`."""

    coefficients: Array
    knots: Grid

    def on(self, grid: Grid) -> Array:
        """The field's float32 values on a grid whose axes are those of the knots."""
        bases = [basis.astype(np.float32) for basis in _bases(self.knots, grid)]
        return _expand(self.coefficients.astype(np.float32), bases)

    def less(self, other: "Field") -> "Field":
        """The difference of two fields, within this one's knots."""
        return field_through(Volume(self.on(self.knots) - other.on(self.knots), self.knots.affine))


class FieldFitter:
    """Fits fields to the voxels of `grid`, each with its weight, as often as needed.

    `stiffness` is the cost of bending, as a fraction of the weight that a cell between knots holds when full.
    A polynomial trend of this `degree` is fitted first and costs nothing, so that stiffness leaves none of it behind.
    """

    def __init__(self, grid: Grid, weights: Array, knot_mm: float, stiffness: float, degree: int = 1) -> None:
        self._knots = _knots_over(grid, knot_mm)
        self._weights = weights.astype(float)
        self._bases = _bases(self._knots, grid)
        # The normal equations couple each knot only to its neighbours: (knot, offset) along each of the three axes.
        products = [_neighbours(b[:, :, None] * b[:, None, :]).reshape(len(b), -1) for b in self._bases]
        couplings = _project(self._weights, products).reshape([m for n in self._knots.shape for m in (n, len(OFFSETS))])
        band = _lower_band(couplings)
        # Splines whose coefficients follow a polynomial are themselves a polynomial.
        ramps = [np.ones(self._knots.shape), *np.indices(self._knots.shape)]
        self._trends = np.stack(
            [np.prod(term, axis=0).ravel() for term in combinations_with_replacement(ramps, degree)]
        )
        self._trend_moments = np.stack([blas.dsbmv(len(band) - 1, 1, band, trend, lower=1) for trend in self._trends])
        band += stiffness * self._knots.voxel_ml / grid.voxel_ml * _roughness(self._knots.shape)
        band[0] += 1e-9  # Keeps the equations solvable when no voxel has weight.
        self._factor = linalg.cholesky_banded(band, True, lower=True, check_finite=False)

    def fit(self, values: Array) -> Field:
        """The smooth field nearest to `values`."""
        moments, trends = _project(values * self._weights, self._bases).ravel(), self._trends
        amounts = np.linalg.lstsq(trends @ self._trend_moments.T, trends @ moments)[0]
        rest = linalg.cho_solve_banded(
            (self._factor, True), moments - amounts @ self._trend_moments, check_finite=False
        )
        return Field((amounts @ trends + rest).reshape(self._knots.shape), self._knots)


def _knots_over(grid: Grid, knot_mm: float) -> Grid:
    """The fewest knots whose splines span the grid: one more than its cells, and one beyond each end."""
    counts = np.ceil(np.array(grid.shape) * grid.spacing / knot_mm - 1e-3).astype(int) + 3
    to_grid = np.diag([*(knot_mm / grid.spacing), 1.0])
    to_grid[:3, 3] = (np.array(grid.shape) - 1 - (counts - 1) * knot_mm / grid.spacing) / 2
    return Grid(tuple(counts.tolist()), grid.affine @ to_grid)


def _bases(knots: Grid, grid: Grid) -> list[Array]:
    """For each axis, the value of every knot's spline at every voxel."""
    to_knots = np.linalg.inv(knots.affine) @ grid.affine
    bases = []
    for axis, count in enumerate(knots.shape):
        position = (to_knots[axis, 3] + to_knots[axis, axis] * np.arange(grid.shape[axis])).clip(1, count - 2)
        distance = np.abs(position[:, None] - np.arange(count))
        bases.append(((2 - distance).clip(0) ** 3 - 4 * (1 - distance).clip(0) ** 3) / 6)
    return bases


def _expand(coefficients: Array, bases: list[Array]) -> Array:
    x, y, z = bases
    return np.asarray(y @ np.tensordot(x, coefficients, 1) @ z.T)


def _project(values: Array, matrices: list[Array]) -> Array:
    for matrix in matrices:
        values = np.tensordot(values, matrix, (0, 0))
    return values


def _neighbours(matrix: Array) -> Array:
    """From (..., knot, knot) to (..., knot, offset), with zero beyond the first and last knots."""
    count = matrix.shape[-1]
    others = np.arange(count)[:, None] + OFFSETS
    return np.asarray(matrix[..., np.arange(count)[:, None], others % count] * ((others >= 0) & (others < count)))


def _lower_band(couplings: Array) -> Array:
    """The couplings as LAPACK stores a banded matrix: a row for each diagonal."""
    shape = couplings.shape[::2]
    strides, reach = np.array([shape[1] * shape[2], shape[2], 1]), OFFSETS[-1]
    by_knot = couplings.transpose(0, 2, 4, 1, 3, 5).reshape(-1, *couplings.shape[1::2])
    band = np.zeros((len(by_knot), reach * strides.sum() + 1))
    for i, j in np.ndindex(by_knot.shape[1:3]):
        if (middle := OFFSETS[[i, j]] @ strides[:2]) >= 0:
            start = max(middle - reach, 0)
            band[:, start : middle + reach + 1] += by_knot[:, i, j, start - middle + reach :]
    return band.T


@lru_cache(maxsize=4)
def _roughness(shape: tuple[int, ...]) -> Array:
    terms = []
    for axis, count in enumerate(shape):
        slope, bend = (np.diff(np.eye(count), order, axis=0) for order in (1, 2))
        factors = [np.eye(n) for n in shape]
        factors[axis] = bend.T @ bend + LEVELLING * slope.T @ slope
        terms.append(np.einsum("ab,cd,ef->abcdef", *map(_neighbours, factors)))
    return _lower_band(np.asarray(sum(terms)))


def field_through(values: Volume) -> Field:
    """The field that takes these values at their voxels, and keeps the outermost ones beyond them."""
    padded = values.grid.cropped(tuple(slice(-1, n + 1) for n in values.grid.shape))
    return Field(ndimage.spline_filter(np.pad(values.array.astype(float), 1, "edge"), mode="mirror"), padded)
