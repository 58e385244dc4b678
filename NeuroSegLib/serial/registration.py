"""Nine-parameter registration that treats two scans alike: each moves half the way.

Swapping the scans negates every parameter at every iteration, which SimpleITK's one-way metrics can't offer.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import linalg, ndimage

from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Grid, Volume, transform_points
from NeuroSegLib.head.intensities import SULCI_MM
from NeuroSegLib.imaging.morphology import closing, dilate, erode
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import in_parallel

PYRAMID = ((6.0, 8.0, 25), (3.0, 5.0, 15), (1.2, 3.0, 10))  # blur SD and sample spacing in mm, iterations
SKULL_MM = (4.0, 13.0)  # outside the brain's hull
SETTLED = 2e-3  # mm of movement at the brain's surface
RADIUS_MM = 70.0  # of an adult's brain
REACH_MM = 130.0  # No skull reaches further from the brain's centre.
SKULL_STEP_MM = 2.0  # between samples, since the skull's layers are thin


def _generators() -> Array:
    """Three shifts, three turns and three scalings, as 4 x 4 matrices that each move the surface by about 1 mm."""
    generators = np.zeros((9, 4, 4))
    for axis in range(3):
        first, second = (axis + 1) % 3, (axis + 2) % 3
        generators[axis, axis, 3] = 1
        generators[3 + axis, (first, second), (second, first)] = -1 / RADIUS_MM, 1 / RADIUS_MM
        generators[6 + axis, axis, axis] = 1 / RADIUS_MM
    return generators


GENERATORS = _generators()
RIGID, ALL = np.eye(9)[:, :6], np.eye(9)
VOLUME_KEEPING = linalg.null_space(np.r_[np.zeros(6), np.ones(3)][None])


@dataclass(frozen=True, eq=False)
class Alignment:
    """For baseline and repeat, the 4 x 4 matrix from the halfway space to its world."""

    to_scans: tuple[Array, Array]
    scales: Array

    @property
    def repeat_to_baseline(self) -> Array:
        """The transform that moves the repeat onto the baseline."""
        return np.asarray(self.to_scans[0] @ np.linalg.inv(self.to_scans[1]))


def register(images: Sequence[Volume], brains: Sequence[Volume], *, skull: bool, progress: Progress) -> Alignment:
    """Align two shading-corrected scans within their brains.

    The brain's size must not set the scale, or atrophy would vanish. The skull sets it, which only the scanner's
    drift can change; with no `skull`, the three scalings may change shape but not volume.
    """
    hulls = [brain.like(closing(brain.array, SULCI_MM, brain.spacing)) for brain in brains]
    centres = [hull.grid.to_world(np.argwhere(hull.array).mean(axis=0)) for hull in hulls]
    parameters = np.zeros(9)
    for level, (blur_mm, sample_mm, iterations) in enumerate(PYRAMID):
        progress("Registering", level / 4)
        blurred = list(in_parallel(partial(_with_gradient, image, blur_mm) for image in images))
        in_brain = _points_in(hulls, centres, parameters, sample_mm)
        freedom = VOLUME_KEEPING if level else RIGID
        parameters = _descend(blurred, centres, in_brain, parameters, freedom, iterations)
    if skull:
        progress("Registering", 0.75)
        in_skull = _points_in([_vault(hull) for hull in hulls], centres, parameters, SKULL_STEP_MM)
        parameters = _descend(blurred, centres, in_skull, parameters, ALL, iterations)
        parameters = _descend(blurred, centres, in_brain, parameters, RIGID, iterations)
    return Alignment(_matrices(centres, parameters), np.exp(parameters[6:] / RADIUS_MM))


def _matrices(centres: Sequence[Array], parameters: Array) -> tuple[Array, Array]:
    """The halfway space has its origin at the centre of the brain."""
    half = np.tensordot(parameters / 2, GENERATORS, 1)
    first, second = linalg.expm(-half), linalg.expm(half)
    first[:3, 3] += centres[0]
    second[:3, 3] += centres[1]
    return first, second


def _vault(hull: Volume) -> Volume:
    """Skull and inner scalp above the brain's middle, away from the jaw, the neck and the image's edge."""
    inner, outer = (dilate(hull.array, radius_mm, hull.spacing) for radius_mm in SKULL_MM)
    height = hull.grid.coordinate(2)
    in_view = erode(np.pad(np.ones_like(inner), 1), 3, hull.spacing)[1:-1, 1:-1, 1:-1]
    return hull.like(outer & ~inner & in_view & (height > height[hull.array].mean() - 20))


def _points_in(masks: Sequence[Volume], centres: Sequence[Array], parameters: Array, step_mm: float) -> Array:
    """The points of a lattice in the halfway space that lie in both masks."""
    steps, affine = int(REACH_MM / step_mm), np.diag([step_mm] * 3 + [1.0])
    lattice = Grid((1, 1, 1), affine).cropped((slice(-steps, steps + 1),) * 3)
    first, second = (
        resample(moved(mask, np.linalg.inv(matrix)), lattice, "nearest").array
        for mask, matrix in zip(masks, _matrices(centres, parameters), strict=True)
    )
    return lattice.to_world(np.argwhere(first & second))


def _with_gradient(image: Volume, blur_mm: float) -> list[Volume]:
    coarse = resample(image, image.grid.with_spacing(np.maximum(image.spacing, blur_mm / 1.5)))
    blurred = gaussian(np.minimum(coarse.array, 1.5), blur_mm, coarse.spacing)
    return [coarse.like(array) for array in (blurred, *np.gradient(blurred))]


def _descend(
    scans: Sequence[list[Volume]],
    centres: Sequence[Array],
    points: Array,
    start: Array,
    freedom: Array,
    iterations: int,
) -> Array:
    """Gauss-Newton on the difference, with what has really changed weighted down. `freedom` spans the moves."""
    parameters = start
    if len(points) < 100:
        return parameters
    moves = np.einsum("pij,nj->npi", GENERATORS[:, :3], np.c_[points, np.ones(len(points))])
    for _ in range(iterations):
        placed = zip(scans, _matrices(centres, parameters), strict=True)
        (before, first), (after, second) = in_parallel(
            partial(_sampled, scan, matrix, points) for scan, matrix in placed
        )
        difference, slope = after - before, (first + second) / 2
        weights = 1 / (1 + (difference / (4 * np.median(np.abs(difference)) + 1e-6)) ** 2)
        jacobian = np.einsum("npi,ni->np", moves, slope) @ freedom
        step = np.linalg.lstsq((jacobian.T * weights) @ jacobian, -(jacobian.T * weights) @ difference)[0]
        parameters = parameters + freedom @ step
        if np.abs(step).max() < SETTLED:
            break
    return parameters


def _sampled(scan: list[Volume], matrix: Array, points: Array) -> tuple[Array, Array]:
    """A scan's intensity over its mean at points of the halfway space, and the gradient of that."""
    to_index = np.linalg.inv(scan[0].affine) @ matrix
    at = transform_points(to_index, points).T
    value, *parts = (ndimage.map_coordinates(volume.array, at, float, 1, "nearest") for volume in scan)
    return value / value.mean(), np.column_stack(parts) @ to_index[:3, :3] / value.mean()
