"""The part of a scan round one prior, on near-cubic voxels."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.bubble.prior import Prior
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.imaging.refusals import check_values
from NeuroSegLib.imaging.resample import resample

REACH = 2.0  # Times the prior's radii: room to settle, and to grow at the highest pressure.
COARSEST_MM = 1.0  # The paper's voxels are 0.7 mm.
VOXELS_A_RADIUS = 4  # A smaller ovoid has no surface normal to speak of.
MOST_VOXELS = 400_000  # Keeps a large structure to about a second.
KEPT = (0.8, 1.3)  # An axis within these multiples of the wanted spacing is not interpolated, which would blur it.
EXTREME_PERCENT = 0.5  # Intensities beyond this percentile are hot or dead voxels.
SHORTEST_SIDE_MM = 3.0  # A thinner image has its spacing in metres.


def check_scan(scan: Volume) -> None:
    """Refuse an image that can hold no structure. Unlike the other methods, this one needs no whole head."""
    if scan.array.ndim != 3 or min(scan.array.shape) < 2 or scan.array.dtype.kind not in "buif":
        raise InputError("The image is a single slice, a series or in colour.", "Give one grey-scale 3-D scan.")
    if (extent := min(scan.spacing * scan.grid.shape)) < SHORTEST_SIDE_MM:
        raise InputError(f"The scan is only {extent:.2g} mm across.", "Check its spacing: metres, not millimetres?")
    check_values(scan.array)


def check_inside(grid: Grid, points: Array, name: str) -> None:
    """Refuse points more than a voxel outside the image."""
    indices = grid.to_index(points)
    outside = np.count_nonzero(((indices < -1.5) | (indices > np.add(grid.shape, 0.5))).any(axis=1))
    if outside:
        raise InputError(
            f"The {name} lies outside the image, with {outside} of its {len(points)} points.",
            "Draw it on this scan. In a file, check that its coordinate system (LPS or RAS) is the right one.",
        )


def box_round(grid: Grid, prior: Prior) -> Box:
    """The voxels of `grid` that a bubble could reach."""
    in_voxels = Prior(grid.to_index(prior.centres), prior.radii @ np.linalg.inv(grid.affine[:3, :3]).T)
    low, high = in_voxels.bounds(REACH)
    starts, stops = np.floor(low).clip(0, grid.shape), np.ceil(high + 1).clip(0, grid.shape)
    return tuple(slice(int(start), int(stop)) for start, stop in zip(starts, stops, strict=True))


def working_grid(grid: Grid, prior: Prior) -> Grid:
    """`grid` upright, with thick slices divided and needlessly fine ones joined."""
    upright = grid.upright()
    radius_mm = float(np.median(np.linalg.norm(prior.radii, axis=2).min(axis=1)))
    affordable_mm = (np.prod(upright.spacing * upright.shape) / MOST_VOXELS) ** (1 / 3)
    wanted = max(min(COARSEST_MM, radius_mm / VOXELS_A_RADIUS), affordable_mm)
    near = (upright.spacing > KEPT[0] * wanted) & (upright.spacing < KEPT[1] * max(wanted, COARSEST_MM * KEPT[0]))
    return upright.with_spacing(np.where(near, upright.spacing, wanted))


def cleaned(crop: Volume, grid: Grid) -> Array:
    """The intensities on `grid`, from 0 to 1. Missing ones take their nearest neighbour's, and extremes are cut."""
    values = crop.array.astype(float)
    known = np.isfinite(values)
    low, high = np.percentile(values[known], [EXTREME_PERCENT, 100 - EXTREME_PERCENT]) if known.any() else (0, 0)
    if low == high:
        raise InputError(
            "Round the structure the image is blank.",
            "Draw on the structure, in this scan.",
        )
    if not known.all():
        values = values[tuple(ndimage.distance_transform_edt(~known, crop.spacing, False, True))]
    return resample(crop.like((values.clip(low, high) - low) / (high - low)), grid).array
