"""Two scans deformed onto each other in the halfway space, equally blurred, and with the tissues of each."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.morphology import bounding_box, dilate, erode, fill_holes
from NeuroSegLib.imaging.resample import COARSE_MM, coarsened, moved, resample, resample_mask
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.serial.deformation import Deformation, DemonsLevel, deform, source_indices
from NeuroSegLib.serial.pair import Pair, Visit

# The grid is turned by a few degrees, so that its points fall at every offset from both scans' voxels.
# Interpolation then blurs the two alike, however they lie.
TILT_RADIANS = (0.11, 0.07, 0.05)
FINE_MM = (1.0, 1.5)  # The grid is as fine as the finest voxel side of the scans, within these limits.
MARGIN_MM = 14.0  # round the brain: CSF and skull
# Set on the reference pairs. The field follows ventricles and lobes, but not a single sulcus.
BRAIN_PYRAMID = (
    DemonsLevel(4.0, stiffness_mm=8.0, shading_mm=4.0, iterations=8),
    DemonsLevel(COARSE_MM, stiffness_mm=6.0, shading_mm=2.0, iterations=6),
)
AROUND_BRAIN_MM = 4.0  # The brain's edge moves the deformation. The skull, which stays, must not hold it back.
CLEAR_OF_BLANK_MM = 2.0  # An edge that is half cut off, by stripping or the field of view, can't be followed.
BRIGHTEST = 1.3  # of white matter. Fat and vessels are cut to this, or they would outweigh the brain.
VOXEL_VARIANCE = 1 / 12 + 1 / 6  # in voxels squared: the blur of a box, and of linear interpolation
LEAST_BLUR_VOXELS = 0.2  # SD. A narrower Gaussian does nothing.
PADDING_VOXELS = 8  # The bias field goes on this far beyond the image, so that it has no step at a slab's edge.
WHOLE = 0.99  # share of a voxel


@dataclass(frozen=True, eq=False)
class CoarseScan:
    """One scan in the halfway space at 2 mm, before the deformation. `seen` is where it has data."""

    image: Volume
    bias_field: Volume
    seen: Array
    brain: Array
    intracranial: Array


@dataclass(frozen=True, eq=False)
class Warped:
    """One scan after the deformation. `seen` is where it has data, and `in_view` counts its stripped part too."""

    intensity: Array
    labels: Array
    grey: Array
    white: Array
    seen: Array
    in_view: Array
    jacobian: Array


@dataclass(frozen=True, eq=False)
class Overlap:
    """Baseline and repeat with the same anatomy at each voxel of `grid`, but for what is finer than the deformation."""

    grid: Grid
    deformation: Deformation
    coarse: tuple[CoarseScan, ...]
    scans: tuple[Warped, ...]


def overlap_of(pair: Pair, progress: Progress) -> Overlap:
    """Deform both scans of a registered pair halfway."""
    progress("Deforming", 0)
    axes = Rotation.from_rotvec(TILT_RADIANS).as_matrix()
    coarse_grid = pair.grid_round_brains(np.full(3, COARSE_MM), MARGIN_MM, axes)
    images = _equally_blurred(pair)
    placed = [(visit, matrix, image) for (visit, matrix), image in zip(pair.placed, images, strict=True)]
    first, second = in_parallel(partial(_coarse, *one, coarse_grid) for one in placed)
    near_brain = fill_holes(dilate(first.brain | second.brain, AROUND_BRAIN_MM, coarse_grid.spacing))
    seen = first.seen & second.seen
    region = Volume(near_brain & erode(seen, CLEAR_OF_BLANK_MM, coarse_grid.spacing), coarse_grid.affine)
    deformation = deform((first.image, second.image), seen, region, BRAIN_PYRAMID)

    progress("Reslicing", 0.5)
    fine_mm = np.clip(min(visit.scan.image.spacing.min() for visit in pair.visits), *FINE_MM)
    grid = coarse_grid.cropped(bounding_box(near_brain, 0, coarse_grid.spacing)).with_spacing(fine_mm)
    inside = np.ascontiguousarray(resample_mask(region.like(near_brain), grid))
    scans = in_parallel(
        partial(_warped, *placed[side], coarse.bias_field, deformation, side, Volume(inside, grid.affine))
        for side, coarse in enumerate((first, second))
    )
    return Overlap(grid, deformation, (first, second), tuple(scans))


def _equally_blurred(pair: Pair) -> list[Volume]:
    """Each scan round its brain, with its shading, and blurred wherever the other's voxels are longer."""
    edges = [(matrix @ visit.scan.image.affine)[:3, :3] for visit, matrix in pair.placed]
    images = []
    for visit, own, other in zip(pair.visits, edges, edges[::-1], strict=True):
        crop = resample(visit.scan.image, visit.analysis.corrected.grid)
        other_squared = (np.linalg.solve(own, other) ** 2).sum(axis=1)  # the other's voxel, in this scan's voxels
        sds = np.sqrt(VOXEL_VARIANCE * (other_squared - 1).clip(0))
        images.append(crop.like(ndimage.gaussian_filter(crop.array, sds * (sds > LEAST_BLUR_VOXELS), mode="nearest")))
    return images


def _has_data(visit: Visit) -> Array:
    """All of a whole head's image, and what the stripping left of another."""
    analysis = visit.analysis
    return analysis.intracranial if analysis.stripped else np.ones(analysis.labels.shape, bool)


def _coarse(visit: Visit, matrix: Array, image: Volume, grid: Grid) -> CoarseScan:
    def halfway(volume: Volume) -> Volume:
        return resample(moved(volume, matrix), grid)

    small = coarsened(image)
    field = visit.analysis.bias_field.on(small.grid)
    in_view = erode(halfway(small.like(np.ones_like(field))).array > WHOLE, COARSE_MM, grid.spacing)
    seen, intracranial = (
        halfway(coarsened(image.like(m))).array for m in (_has_data(visit), visit.analysis.intracranial)
    )
    padded = Volume(
        np.pad(field, PADDING_VOXELS, "edge"),
        small.grid.cropped(tuple(slice(-PADDING_VOXELS, n + PADDING_VOXELS) for n in field.shape)).affine,
    )
    return CoarseScan(
        image=halfway(small.like(np.minimum(small.array * np.exp(-field), BRIGHTEST))),
        bias_field=halfway(padded),
        seen=in_view & (seen > WHOLE),
        brain=resample_mask(moved(visit.brain, matrix), grid),
        intracranial=intracranial > 0.5,
    )


def _warped(
    visit: Visit, matrix: Array, image: Volume, bias_field: Volume, deformation: Deformation, side: int, inside: Volume
) -> Warped:
    def on_grid(values: Array) -> Array:
        full = np.zeros(inside.array.shape, values.dtype)
        full[inside.array] = values
        return full

    analysis, shape = visit.analysis, np.array(image.array.shape, np.int32)
    indices = source_indices(deformation, side, inside, moved(image, matrix).grid)
    in_view: Array = np.asarray(((indices >= 0) & (indices <= (shape[:, None] - 1).astype(np.float32))).all(axis=0))
    nearest = np.ravel_multi_index(tuple(np.rint(indices).astype(np.int32)), image.array.shape, "clip")
    seen = in_view
    if analysis.stripped:
        seen = ndimage.map_coordinates(analysis.intracranial, indices, np.float32, order=1) > WHOLE
    intensity = on_grid(ndimage.map_coordinates(image.array, indices, order=1))
    intensity *= np.exp(-resample(bias_field, inside.grid).array)
    grey, white = (on_grid(fraction.ravel()[nearest] * in_view) for fraction in analysis.fractions())
    return Warped(
        intensity=intensity,
        labels=on_grid(analysis.labels.ravel()[nearest] * in_view),
        grey=grey,
        white=white,
        seen=on_grid(seen),
        in_view=on_grid(in_view),
        jacobian=resample(deformation.jacobians[side], inside.grid).array,
    )
