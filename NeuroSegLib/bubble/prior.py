"""The prior shape of section III: seeds, each with the ovoid that it would fill if nothing stopped it."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.bubble.contour import FlatContour
from NeuroSegLib.core.volume import Array, Grid

PIXELS_A_SEED = 4  # About 50 seeds along a contour.
SMALLEST_SEED = 0.2  # Of the largest radius; smaller seeds only fill corners of the contour.
# A hippocampus's semi-axes, fitted to 40 manual labels. Its width follows its length better than its height.
HIPPOCAMPUS_ALONG = 1.5  # Times the contour's local half height.
HIPPOCAMPUS_HEIGHT = 1.3  # The same. Other tissue takes the excess back.
HIPPOCAMPUS_WIDTH = 0.205  # Times the contour's length.
HIPPOCAMPUS_WAIST = 0.55  # Times the mean half height. A thinner section only grazes the body.
VOXELS_AT_ONCE = 8192  # Keeps the work within the processor's cache.


@dataclass(frozen=True, eq=False)
class Prior:
    """Ovoids in world millimetres: `centres` is (n, 3), and the rows of each of `radii` (n, 3, 3) are semi-axes."""

    centres: Array
    radii: Array

    def bounds(self, scale: float) -> Array:
        """The two corners of the world box that holds the ovoids, each enlarged `scale` times."""
        reach = scale * np.linalg.norm(self.radii, axis=1)
        return np.array([(self.centres - reach).min(axis=0), (self.centres + reach).max(axis=0)])

    def scale_at(self, points: Array) -> Array:
        """How many times the ovoids must be enlarged to reach each of (n, 3) points: 1 on the prior's surface."""
        origin = self.centres.mean(axis=0)
        inverse = np.linalg.inv(self.radii)
        to_unit = np.concatenate([inverse, -(self.centres - origin)[:, None] @ inverse], axis=1)
        rows, columns = np.triu_indices(4)
        quadrics = (to_unit @ to_unit.transpose(0, 2, 1))[:, rows, columns] * np.where(rows == columns, 1, 2)
        homogeneous = np.vstack([(points - origin).T, np.ones(len(points))])
        parts = np.array_split(homogeneous, len(points) // VOXELS_AT_ONCE + 1, axis=1)
        squares = np.concatenate([(quadrics @ (part[rows] * part[columns])).min(axis=0) for part in parts])
        return np.asarray(np.sqrt(squares.clip(0)), np.float32)

    def scale_on(self, grid: Grid) -> Array:
        """`scale_at` every voxel."""
        return self.scale_at(grid.to_world(np.indices(grid.shape).reshape(3, -1).T)).reshape(grid.shape)


def prior_from_seeds(centres: Array, radii_mm: Array) -> Prior:
    """Ovoids whose (n, 3) radii run right, anterior and superior."""
    return Prior(centres, radii_mm[:, :, None] * np.eye(3))


def prior_from_contour(contour: FlatContour, width_ratio: float | None, width_mm: float | None) -> Prior:
    """Seeds along the centre line, each with the growth potential of the contour's width there.

    Without a ratio they take a hippocampus's proportions, evened out because one section says little of its sides,
    and the mean width `width_mm` if that is known.
    """
    pixels = _centre_line(contour.depth)
    heights = contour.depth[tuple(pixels.T)]
    if width_ratio is None:
        heights = heights.clip(HIPPOCAMPUS_WAIST * heights.mean())
        evened = np.sqrt(heights / heights.mean())
        height, width = (
            HIPPOCAMPUS_HEIGHT * heights.mean(),
            width_mm / 2 if width_mm else HIPPOCAMPUS_WIDTH * contour.length_mm,
        )
        radii = [HIPPOCAMPUS_ALONG * heights, height * evened, width * evened]
    else:
        radii = [heights, heights, width_ratio * heights]
    return Prior(contour.world(pixels), np.stack(radii, axis=1)[:, :, None] * contour.axes)


def through_contour(prior: Prior, contour: FlatContour) -> Prior:
    """Enlarge the ovoids that were moved out of the contour's plane, so that they still reach the contour."""
    off_centre = contour.local(prior.centres)[:, 2] / (prior.radii[:, 2] @ contour.axes[2])
    return Prior(prior.centres, prior.radii * np.hypot(1, off_centre.clip(-1, 1))[:, None, None])


def _centre_line(depth: Array) -> Array:
    """The pixels that are deepest across the long axis. A neck keeps its own, or the structure would be in pieces."""
    stations = depth[::PIXELS_A_SEED]
    middle = stations[:, 1:-1]
    crest = (middle > stations[:, :-2]) & (middle >= stations[:, 2:]) & (middle > 0)
    ridge = crest & (middle > SMALLEST_SEED * stations.max())
    wide = np.flatnonzero(ridge.any(axis=1))
    between = slice(wide[0], wide[-1])
    ridge[between] |= (crest & (middle == middle.max(axis=1, keepdims=True)))[between]
    return np.asarray(np.argwhere(ridge) * (PIXELS_A_SEED, 1) + (0, 1))
