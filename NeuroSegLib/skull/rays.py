"""Rays from the middle of the brain. A boundary is one radius a ray, so it is closed and can't cross itself."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, sparse, spatial

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.skull.sphere import on_sphere, sphere

RAY_TRIANGLES = 20480  # 10,242 rays, under 3 mm apart at the skull
NEIGHBOURS = 19  # a ray and the two rings round it
MAP_ROWS = 180  # of the latitude-longitude map that voxels look up: 1.5 mm apart at the skull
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

    def sample(self, volume: Volume, radii: Array, order: int = 1) -> Array:
        """The values at `radii`, given as (rays, n) or (n,). What the image's edge cuts runs on unchanged."""
        steps = (self.directions @ np.linalg.inv(volume.affine)[:3, :3].T).T.astype(np.float32)
        origin = volume.grid.to_index(self.centre).astype(np.float32)
        indices = origin[:, None, None] + steps[:, :, None] * radii.astype(np.float32)
        array = volume.array.view(np.uint8) if volume.array.dtype == bool else volume.array
        return np.asarray(ndimage.map_coordinates(array, indices, np.float32, order, mode="nearest"))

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
        inside = (self.sample(mask, radii, order=0) > 0) & (radii < reach.clip(0, LONGEST_MM)[:, None])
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
        """The median over about 6 mm round each ray."""
        return np.asarray(np.median(values[self._near], axis=1))

    def toward(self, directions: Array) -> sparse.csr_array:
        """The matrix that interpolates values a ray to other unit `directions`."""
        chords, near = self._tree.query(directions, 4)
        return self._weights(chords, near, chords[:, 1].mean() * 0.7)

    def filler(self, grid: Grid) -> Callable[[Array], Array]:
        """A function from a boundary's radii to the voxels of `grid` within it."""
        affine = grid.affine.copy()
        affine[:3, 3] -= self.centre
        x, y, z = (Grid(grid.shape, affine).coordinate(axis) for axis in range(3))
        across = x * x + y * y
        rows = (np.arctan2(np.sqrt(across), z) * np.float32(MAP_ROWS / np.pi) + 0.5).astype(np.int32)
        columns = (np.arctan2(y, x) * np.float32(MAP_ROWS / np.pi) + (MAP_ROWS + 0.5)).astype(np.int32)
        cells, squared = rows * (2 * MAP_ROWS + 1) + columns, across + z * z

        polar, azimuth = np.ix_(np.linspace(0, np.pi, MAP_ROWS + 1), np.linspace(-np.pi, np.pi, 2 * MAP_ROWS + 1))
        to_cells = self.toward(on_sphere(*np.broadcast_arrays(np.cos(polar), azimuth)).reshape(-1, 3))
        return lambda radii: squared <= np.square(to_cells @ radii, dtype=np.float32).take(cells)

    def _weights(self, chords: Array, near: Array, width: float) -> sparse.csr_array:
        weights = np.exp(-0.5 * (chords / width) ** 2).astype(np.float32)
        weights /= weights.sum(axis=1, keepdims=True)
        starts = np.arange(0, near.size + 1, near.shape[1])
        return sparse.csr_array((weights.ravel(), near.ravel(), starts), (len(near), len(self.directions)))
