"""A smooth deformation that treats two scans alike: each moves half the way, so swapping them negates it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian, masked_mean

HALVES = (-0.5, 0.5)  # how much of the displacement the baseline and the repeat take
# Intensities are fractions of white matter's. These were set on the reference pairs.
OUTLIER = 0.15  # A difference of this size counts half, since no small movement explains it.
FLAT_PER_MM = 0.03  # A gradient below this is mostly noise.
BLUR_VOXELS = 0.4  # SD. Without it, linear interpolation draws the displacement towards whole voxels.
OVERSTEP = 2.0  # An edge fixes one of three directions, so the plain step is three times too short on average.


class DemonsLevel(NamedTuple):
    """One level of a pyramid. Both SDs are a Gaussian's: that which smooths the field, and that of a change in gain
    which is taken for shading and not for movement."""

    voxel_mm: float
    stiffness_mm: float
    shading_mm: float
    iterations: int


@dataclass(frozen=True, eq=False)
class Deformation:
    """What lies at x - u/2 in the baseline lies at x + u/2 in the repeat.

    `displacement` is u in mm, one array for each axis of `grid`, whose voxels are cubes.
    """

    displacement: Array
    grid: Grid

    def on(self, grid: Grid) -> Array:
        """The displacement on another grid with the same axes."""
        return np.stack([resample(Volume(part, self.grid.affine), grid).array for part in self.displacement])

    @cached_property
    def jacobians(self) -> tuple[Volume, ...]:
        """For baseline and repeat, the volume that a unit volume of the halfway space has there."""
        slopes = [np.gradient(part, float(self.grid.spacing[0])) for part in self.displacement]
        determinants = []
        for half in HALVES:
            (a, b, c), (d, e, f), (g, h, i) = (
                [half * slope + (row == column) for column, slope in enumerate(slopes[row])] for row in range(3)
            )
            determinants.append(a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g))
        return tuple(Volume(determinant, self.grid.affine) for determinant in determinants)


def deform(images: Sequence[Volume], seen: Array, region: Volume, pyramid: Sequence[DemonsLevel]) -> Deformation:
    """Match two shading-corrected images within `region`, by Thirion's demons.

    Both have data where `seen`. All four lie on one grid.
    """
    deformation = None
    for level in pyramid:
        grid = region.grid.with_spacing(level.voxel_mm)
        inside, share = resample_mask(region, grid), resample(region.like(seen), grid).array
        # Only voxels with data are averaged, so that the edge of a stripping or of the image is no edge.
        first, second = (
            masked_mean(
                resample(image.like(image.array * seen), grid).array / np.maximum(share, 1e-6),
                share,
                BLUR_VOXELS * level.voxel_mm,
                grid.spacing,
                floor=1e-12,
            )
            for image in images
        )
        displacement = deformation.on(grid) if deformation else np.zeros((3, *grid.shape), np.float32)
        for _ in range(level.iterations):
            displacement = _improved(displacement, (first, second), inside, level)
        deformation = Deformation(displacement, grid)
    assert deformation
    return deformation


def source_indices(deformation: Deformation, side: int, where: Volume, source: Grid) -> Array:
    """For each voxel of the mask `where`, its place in a grid of the baseline (`side` 0) or the repeat (1)."""
    points = np.array(np.nonzero(where.array), np.float32)
    for along, part in zip(points, deformation.displacement, strict=True):
        in_mm = resample(Volume(part, deformation.grid.affine), where.grid).array[where.array]
        along += HALVES[side] / float(where.spacing[0]) * in_mm
    matrix = (np.linalg.inv(source.affine) @ where.affine).astype(np.float32)
    indices: Array = matrix[:3, :3] @ points
    indices += matrix[:3, 3:]
    return indices


def _improved(displacement: Array, images: Sequence[Array], inside: Array, level: DemonsLevel) -> Array:
    """One step. Each edge proposes a displacement, and the field is their Gaussian mean, so flat tissue follows."""
    voxel_mm, sd_mm, window_mm, _ = level
    spacing = np.full(3, voxel_mm)
    points, shift = np.array(np.nonzero(inside), np.float32), displacement[:, inside] / voxel_mm
    first, second = (image.copy() for image in images)
    for warped, image, half in zip((first, second), images, HALVES, strict=True):
        warped[inside] = ndimage.map_coordinates(image, points + half * shift, order=1, mode="nearest")
    mean, difference = (first + second) / 2, second - first
    weighted = mean * inside
    gain = gaussian(weighted * difference, window_mm, spacing) / (gaussian(weighted * mean, window_mm, spacing) + 1e-6)
    difference -= gain * mean
    gradient = np.gradient(mean, voxel_mm)
    steepness = sum(part**2 for part in gradient)
    trust = inside / (1 + (difference / OUTLIER) ** 2) / (steepness + FLAT_PER_MM**2)
    weights = trust * steepness + 1e-6
    pull = OVERSTEP * trust * difference
    proposals = (weights * old - pull * slope for old, slope in zip(displacement, gradient, strict=True))
    return np.asarray(np.stack([gaussian(p, sd_mm, spacing) for p in proposals]) / gaussian(weights, sd_mm, spacing))
