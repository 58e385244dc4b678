"""Rays from the middle of the brain. A boundary is one radius a ray, so it is closed and can't cross itself."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import ndimage, sparse, spatial

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.skull.sphere import on_sphere, sphere

RAY_TRIANGLES = 20480  # Gives 10,242 rays, under 3 mm apart at the skull.
RING, NEIGHBOURS = 7, 19  # A ray with the one ring of rays round it, and with two.
NEIGHBOURHOOD_MM = 5.5  # How far two rings reach at the skull.
STEEPEST_COSINE = 0.5  # The vault is never steeper to a ray than this.
FIELD_MM = 2.5  # The depth below a boundary is smooth, so it is found on a grid this coarse and interpolated.
MAP_ROWS = 128  # Of the latitude-longitude map that voxels look up: 2 mm apart at the skull.
SEARCH_MM = 2.0  # Between the samples that find a mask's edge roughly.
LONGEST_MM = 150.0  # Anatomy: past the nose and the chin.
STEP_MM = 0.5  # Between the samples of a profile: a row of intensities along a ray.
RISE = np.array([-0.3, -0.8, -1, -0.9, 0, 0.9, 1, 0.8, 0.3]) / 3  # The 2 mm after a sample less the 2 mm before it.
SOFTNESS = 0.035  # Scores this close to the best share the choice, which places it between samples.


def rise(profiles: Array) -> Array:
    """How much each profile rises across each of its samples."""
    return np.asarray(ndimage.correlate1d(profiles, RISE, mode="nearest"))


def shifted(profiles: Array, distance_mm: float) -> Array:
    """For each sample, the value that comes `distance_mm` before it in its profile."""
    return profiles.take(np.arange(profiles.shape[1]) - round(distance_mm / STEP_MM), axis=1, mode="clip")


def best_of(scores: Array) -> Array:
    """Weights for each ray's samples that sum to one, and lie on the best score."""
    weights = np.exp(((scores - scores.max(axis=1, keepdims=True)) / SOFTNESS).clip(-30))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


class Rays:
    """Evenly spread rays from `centre`, a world position."""

    def __init__(self, centre: Array) -> None:
        self.centre = centre
        self.directions, _ = sphere(RAY_TRIANGLES)
        self._tree = spatial.KDTree(self.directions)
        chords, self._near = self._tree.query(self.directions, NEIGHBOURS)
        self._chords = chords
        self._blur = self._weights(chords, self._near, chords[:, 1].mean())

    def sample(self, volume: Volume, radii: Array) -> Array:
        """The values at `radii`, given as (rays, n). What the image's edge cuts runs on unchanged."""
        array = volume.array.view(np.uint8) if volume.array.dtype == bool else volume.array
        interpolate = partial(ndimage.map_coordinates, array, output=np.float32, order=1, mode="nearest")
        halves = np.array_split(self._indices(volume.grid, radii), 2, axis=1)
        return np.concatenate(list(in_parallel(partial(interpolate, half) for half in halves)))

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

    def cosines(self, radii: Array) -> Array:
        """Between each ray and the normal of a boundary. A length along the ray times this is a depth."""
        radii, ring = self.smooth(radii, 2), self._near[:, 1:RING]
        slopes = (radii[ring] / radii[:, None] - 1) / self._chords[:, 1:RING]
        return np.asarray(1 / np.sqrt(1 + 2 * np.mean(slopes**2, axis=1))).clip(STEEPEST_COSINE)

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
