"""Rays from the middle of the brain. A boundary is one radius a ray, so it is closed and can't cross itself."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse, spatial

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.skull.sphere import on_sphere, sphere

RAY_TRIANGLES = 20480  # 10,242 rays, under 3 mm apart at the skull
NEIGHBOURS = 19  # a ray and the two rings round it
NEIGHBOURHOOD_MM = 5.5  # their reach at the skull
FIELD_MM = 2.5  # the depth below a boundary is smooth, so it is found on a coarse grid and interpolated
MAP_ROWS = 128  # of the latitude-longitude map that voxels look up: 2 mm apart at the skull
SEARCH_MM = 2.0
LONGEST_MM = 150.0  # past the nose and the chin


class Rays:
    """Evenly spread rays from `centre`, a world position."""

    def __init__(self, centre: Array) -> None:
        self.centre = centre
        self.directions, _ = sphere(RAY_TRIANGLES)
        self._tree = spatial.KDTree(self.directions)
        chords, self._near = self._tree.query(self.directions, NEIGHBOURS)
        self._blur = self._weights(chords, self._near, chords[:, 1].mean())

    def sample(self, volume: Volume, radii: Array) -> Array:
        """The values at `radii`, given as (rays, n). What the image's edge cuts runs on unchanged."""
        array = volume.array.view(np.uint8) if volume.array.dtype == bool else volume.array
        indices = self._indices(volume.grid, radii)
        return np.asarray(ndimage.map_coordinates(array, indices, np.float32, order=1, mode="nearest"))

    def reach(self, grid: Grid) -> Array:
        """The radius at which each ray leaves `grid`."""
        steps = self.directions @ np.linalg.inv(grid.affine)[:3, :3].T
        origin = grid.to_index(self.centre)
        room = np.where(steps > 0, np.array(grid.shape) - 0.5 - origin, origin + 0.5)
        return np.asarray((room / np.abs(steps).clip(1e-9)).min(axis=1))

    def boundary(self, mask: Volume, *, first: bool = False) -> Array:
        """The radius at which each ray leaves `mask` for the last time, or for the `first`."""
        reach = self.reach(mask.grid)
        radii = np.arange(0, min(reach.max(), LONGEST_MM) + 2 * SEARCH_MM, SEARCH_MM)
        nearest = (self._indices(mask.grid, radii) + 0.5).astype(np.int32)
        voxels = np.ravel_multi_index(tuple(nearest), mask.array.shape, mode="clip")
        inside = mask.array.ravel()[voxels] & (radii < reach.clip(0, LONGEST_MM)[:, None])
        inside[:, 0] = True
        last = radii[inside.argmin(axis=1) - 1 if first else -1 - inside[:, ::-1].argmax(axis=1)]
        offsets, step = np.linspace(-1, SEARCH_MM + 1, 6, endpoint=False, retstep=True)
        shares = self.sample(mask, last[:, None] + offsets + step / 2)
        return np.asarray(np.minimum(last - 1 + step * shares.sum(axis=1), reach).clip(1))

    def smooth(self, values: Array, passes: int) -> Array:
        """Average between neighbouring rays: a Gaussian of about 2.5 mm a pass, at the skull."""
        for _ in range(passes):
            values = self._blur @ values
        return values

    def median(self, values: Array) -> Array:
        """The median of each ray and its neighbours."""
        return np.asarray(np.median(values[self._near], axis=1))

    def lowest(self, values: Array, reach_mm: float, slope: float = 0.0) -> Array:
        """The least within `reach_mm` at the skull, where a value counts for `slope` more with each millimetre away."""
        for _ in range(round(reach_mm / NEIGHBOURHOOD_MM)):
            values = np.minimum(values, values[self._near].min(axis=1) + slope * NEIGHBOURHOOD_MM)
        return values

    def toward(self, directions: Array) -> sparse.csr_array:
        """The matrix that interpolates values a ray to other unit `directions`."""
        chords, near = self._tree.query(directions, 4)
        return self._weights(chords, near, chords[:, 1].mean() * 0.7)

    def filler(self, grid: Grid) -> Callable[[Array], Volume]:
        """A function from a boundary's radii to the mask on `grid` of what it encloses."""
        coarse = grid.with_spacing(FIELD_MM)
        coarse = coarse.cropped(tuple(slice(-1, n + 1) for n in coarse.shape))
        x, y, z = (coarse.coordinate(axis) - np.float32(self.centre[axis]) for axis in range(3))
        across = np.sqrt(x * x + y * y)
        rows = (np.arctan2(across, z) * np.float32(MAP_ROWS / np.pi) + 0.5).astype(np.int32)
        columns = (np.arctan2(y, x) * np.float32(MAP_ROWS / np.pi) + (MAP_ROWS + 0.5)).astype(np.int32)
        cells, distance = rows * (2 * MAP_ROWS + 1) + columns, np.sqrt(across * across + z * z)

        polar, azimuth = np.ix_(np.linspace(0, np.pi, MAP_ROWS + 1), np.linspace(-np.pi, np.pi, 2 * MAP_ROWS + 1))
        to_cells = self.toward(on_sphere(*np.broadcast_arrays(np.cos(polar), azimuth)).reshape(-1, 3))

        def fill(radii: Array) -> Volume:
            depth = Volume((to_cells @ radii).astype(np.float32)[cells] - distance, coarse.affine)
            return Volume(resample(depth, grid).array > 0, grid.affine)

        return fill

    def _indices(self, grid: Grid, radii: Array) -> Array:
        steps = (np.linalg.inv(grid.affine)[:3, :3] @ self.directions.T).astype(np.float32)
        origin = grid.to_index(self.centre).astype(np.float32)
        return np.asarray(origin[:, None, None] + steps[:, :, None] * radii.astype(np.float32))

    def _weights(self, chords: Array, near: Array, width: float) -> sparse.csr_array:
        weights = np.exp(-0.5 * (chords / width) ** 2).astype(np.float32)
        weights /= weights.sum(axis=1, keepdims=True)
        starts = np.arange(0, near.size + 1, near.shape[1])
        return sparse.csr_array((weights.ravel(), near.ravel(), starts), (len(near), len(self.directions)))
