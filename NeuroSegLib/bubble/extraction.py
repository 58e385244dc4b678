"""The paper's steps for one structure (Ashton et al. 1997, sections II and III)."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.bubble import crop
from NeuroSegLib.bubble.classification import WALL, classify
from NeuroSegLib.bubble.contour import FlatContour, flat_contour
from NeuroSegLib.bubble.curve import bent, curve_direction, extended
from NeuroSegLib.bubble.growth import inflate, stiffness_of
from NeuroSegLib.bubble.parameters import BubbleAddition, BubbleParameters
from NeuroSegLib.bubble.prior import Prior, prior_from_contour, prior_from_seeds, through_contour
from NeuroSegLib.bubble.settling import settled
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.imaging.morphology import border, connected_to, fill_holes
from NeuroSegLib.imaging.resample import resample_mask

# All fitted to the reference hippocampi.
SEED_SCALE = 0.3  # The part of each ovoid that is there before the growth, as a fraction of its radii.
CONTOUR_BAND_VOXELS = (-1.0, 0.5)  # This near the contour's line the image decides; farther from it the contour does.
SMOOTHING_VOXELS = 0.7


@dataclass(frozen=True, eq=False)
class Extraction:
    """One structure. `mask` and the settled `prior` are the part of the scan's grid inside `box`.

    `centre` is its world position, `walled` the fraction of its surface that other tissue stopped, and `normal` that
    of the contour's plane.
    """

    box: Box
    mask: Array
    prior: Array
    centre: tuple[float, float, float]
    walled: float
    normal: Array | None


def extract(
    t1: Volume, start: Start, parameters: BubbleParameters, tissue: Volume | None, prefix: str, progress: Progress
) -> Extraction:
    """Grow one structure from its start. `prefix` names the side in messages, as in "left "."""
    name = f"{prefix}list of seeds" if start.contour is None else f"{prefix}contour"
    progress("Laying seeds", 0)
    prior, contour = lay_seeds(start, parameters, prefix)  # Section III: the a priori shape model.
    crop.check_inside(t1.grid, prior.centres if start.contour is None else start.contour, name)
    box = crop.box_round(t1.grid, prior)
    grid = crop.working_grid(t1.grid.cropped(box), prior)  # Section IV: nearly cubic voxels.
    progress("Classifying", 0.2)
    difference = classify(t1.cropped(box), tissue, grid, prior, contour, name)  # Section II: segmentation by tissue.
    progress("Settling", 0.3)
    if contour and parameters.settle and parameters.adds(BubbleAddition.SETTLING):
        prior = settled(prior, contour, Volume(difference, grid.affine), guided=start.curve is not None)  # Addition.
    if contour and parameters.width_ratio is not None:  # A hippocampus's proportions allow for the move already.
        prior = through_contour(prior, contour)
    scale = prior.scale_on(grid)
    bubble = _grow(grid, scale, difference, contour, parameters, name, span(progress, 0.6, 1))  # Eqs. 1 to 3.

    mask, shape = (resample_mask(Volume(part, grid.affine), t1.grid.cropped(box)) for part in (bubble, scale <= 1))
    if not mask.any():
        raise InputError(f"Nothing as large as a voxel grew from the {name}.", "Draw it larger, or use a finer scan.")
    beside = difference[border(~bubble)]
    walled = np.count_nonzero(beside > WALL) / max(beside.size, 1)
    x, y, z = t1.grid.cropped(box).to_world(np.argwhere(mask).mean(axis=0)).tolist()
    return Extraction(box, mask, shape, (x, y, z), walled, contour.axes[2] if contour else None)


def lay_seeds(start: Start, parameters: BubbleParameters, prefix: str = "") -> tuple[Prior, FlatContour | None]:
    """The prior that follows from the start alone, by the three cases of section III."""
    start.check(prefix)
    if start.contour is None:  # Case 1: single seeds.
        return prior_from_seeds(np.asarray(start.seeds, float), start.seed_radii(parameters.seed_radius_mm)), None
    contour = flat_contour(np.asarray(start.contour, float), f"{prefix}contour")
    # Case 2: seeds on the centre line.
    prior = prior_from_contour(contour, parameters.fixed_width_ratio, start.width_mm)
    if start.curve is not None:
        curve = np.asarray(start.curve, float)
        along = curve_direction(prior, contour, curve, f"{prefix}curve")
        if parameters.adds(BubbleAddition.CURVE_ENDS):
            prior = extended(extended(prior, along, curve), -along, curve)  # Addition.
        prior = bent(prior, contour, curve, along)  # Case 3: the curve takes them out of the plane.
    return prior, contour


def _grow(
    grid: Grid,
    scale: Array,
    difference: Array,
    contour: FlatContour | None,
    parameters: BubbleParameters,
    name: str,
    progress: Progress,
) -> Array:
    inside = outside = np.zeros(grid.shape, bool)
    if contour and parameters.adds(BubbleAddition.CONTOUR_SLICE):
        depth = contour.depth_on(grid, 0.5)
        inside, outside = depth > CONTOUR_BAND_VOXELS[1], depth < CONTOUR_BAND_VOXELS[0]  # Addition.
    form = parameters.resistance if parameters.adds(BubbleAddition.SOFT_TISSUE) else "hard"
    stiffness = np.where(inside, 0, stiffness_of(difference, form))
    seeds = inside | (scale <= SEED_SCALE) & (difference <= WALL) & ~outside
    if not seeds.any():
        raise InputError(f"The {name} holds no voxel of the structure's tissue.", "Move it well into the structure.")
    walls, hold_shape = np.where(outside, np.inf, stiffness), parameters.adds(BubbleAddition.SHAPE_TERM)
    bubble = inflate(seeds, scale, walls, parameters.normal_weight, progress, hold_shape=hold_shape)
    if parameters.adds(BubbleAddition.SMOOTHING):
        bubble = ndimage.gaussian_filter(fill_holes(bubble).astype(np.float32), SMOOTHING_VOXELS) > 0.5  # Addition.
        bubble = fill_holes(connected_to(bubble & np.isfinite(stiffness), seeds))
    return bubble
