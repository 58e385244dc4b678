"""The paper's steps for one structure."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.bubble import crop
from NeuroSegLib.bubble.curve import bent
from NeuroSegLib.bubble.growth import inflate, stiffness_of
from NeuroSegLib.bubble.outline import Outline, flat_outline
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.prior import Prior, prior_from_outline, prior_from_seeds, through_outline
from NeuroSegLib.bubble.settling import settled
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.bubble.tissue import WALL, tissue_difference
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.imaging.morphology import border, connected_to, fill_holes
from NeuroSegLib.imaging.resample import resample_mask

SEED_SCALE = 0.3  # of the prior's radii: the part that is there before the growth
SAMPLE_SCALE = 0.5  # likewise: the part of a seed whose intensity is the tissue's
SAMPLE_VOXELS = 1.5  # from the contour's plane
DRAWING_VOXELS = (-1.0, 0.5)  # the band about the contour in which the image decides, and not the hand
LEAST_IN_TISSUE = 0.2  # of the sample
SMOOTHING_VOXELS = 0.7


@dataclass(frozen=True, eq=False)
class Extraction:
    """One structure. `mask` and the settled `prior` are the part of the scan's grid inside `box`.

    `walled` is the fraction of the surface that other tissue stopped. `normal` is that of the contour's plane.
    """

    box: Box
    mask: Array
    prior: Array
    walled: float
    normal: Array | None


def drawn_prior(start: Start, parameters: BubbleParameters, prefix: str = "") -> tuple[Prior, Outline | None]:
    """The prior that follows from the drawing alone. `prefix` names the side in messages, as in "left "."""
    start.check(prefix)
    if start.contour is None:
        return prior_from_seeds(np.asarray(start.seeds, float), start.seed_radii(parameters.seed_radius_mm)), None
    outline = flat_outline(np.asarray(start.contour, float), f"{prefix}contour")
    prior = prior_from_outline(outline, parameters.width_ratio)
    if start.curve is not None:
        prior = bent(prior, outline, np.asarray(start.curve, float), f"{prefix}curve")
    return prior, outline


def extract(
    t1: Volume, start: Start, parameters: BubbleParameters, tissue: Volume | None, prefix: str, progress: Progress
) -> Extraction:
    """Lay the seeds, classify the tissue round them, and let them grow."""
    progress("Laying seeds", 0)
    prior, outline = drawn_prior(start, parameters, prefix)
    name = f"{prefix}contour" if outline else f"{prefix}list of seeds"
    crop.check_inside(t1.grid, prior.centres if start.contour is None else start.contour, name)
    box = crop.box_round(t1.grid, prior)
    grid = crop.working_grid(t1.grid.cropped(box), prior)
    scale = prior.scale_on(grid)
    sample, drawn, drawn_out = _marked(grid, scale, outline)

    progress("Classifying", 0.2)
    if tissue is None:
        difference = tissue_difference(crop.cleaned(t1.cropped(box), grid), sample, scale < crop.REACH)
    else:
        difference = _difference_from_mask(tissue, grid, prior, sample, name)

    if outline and parameters.settle:
        progress("Settling", 0.3)
        prior = settled(prior, outline, Volume(difference, grid.affine), guided=start.curve is not None)
    if outline and parameters.width_ratio is not None:  # a hippocampus's proportions allow for it already
        prior = through_outline(prior, outline)
    scale = prior.scale_on(grid)

    stiffness = np.where(drawn, 0, stiffness_of(difference, parameters.resistance))
    seeds = drawn | (scale <= SEED_SCALE) & (difference <= WALL) & ~drawn_out
    if not seeds.any():
        raise InputError(f"The {name} holds no voxel of the structure's tissue.", "Move it well into the structure.")
    walls = np.where(drawn_out, np.inf, stiffness)
    grown = inflate(seeds, scale, walls, parameters.normal_weight, span(progress, 0.6, 1))
    grown = ndimage.gaussian_filter(fill_holes(grown).astype(np.float32), SMOOTHING_VOXELS) > 0.5
    grown = fill_holes(connected_to(grown & np.isfinite(stiffness), seeds))

    mask, shape = (resample_mask(Volume(part, grid.affine), t1.grid.cropped(box)) for part in (grown, scale <= 1))
    if not mask.any():
        raise InputError(f"Nothing as large as a voxel grew from the {name}.", "Draw it larger, or use a finer scan.")
    beside = difference[border(~grown)]
    walled = np.count_nonzero(beside > WALL) / max(beside.size, 1)
    return Extraction(box, mask, shape, walled, outline.axes[2] if outline else None)


def _marked(grid: Grid, scale: Array, outline: Outline | None) -> tuple[Array, Array, Array]:
    """The voxels that show the structure's intensity; and those of the contour's slice drawn in it, and out of it."""
    nothing, nearest = np.zeros(grid.shape, bool), scale == scale.min()
    if outline is None:
        return (scale <= SAMPLE_SCALE) | nearest, nothing, nothing
    points, voxel_mm = grid.to_world(np.moveaxis(np.indices(grid.shape), 0, -1)), grid.spacing.mean()
    off_plane = np.abs(outline.local(points)[..., 2]) / voxel_mm
    near = off_plane < SAMPLE_VOXELS
    depth = np.zeros(grid.shape)
    depth[near] = outline.depth_at(points[near]) / voxel_mm
    inside, on_slice = depth > DRAWING_VOXELS[1], off_plane <= 0.5
    return inside | nearest, inside & on_slice, (depth < DRAWING_VOXELS[0]) & on_slice


def _difference_from_mask(tissue: Volume, grid: Grid, prior: Prior, sample: Array, name: str) -> Array:
    near = tissue.cropped(crop.box_round(tissue.grid, prior))
    inside = resample_mask(near, grid) if near.array.size else np.zeros(grid.shape, bool)
    if inside[sample].mean() < LEAST_IN_TISSUE:
        raise InputError(
            f"Only {inside[sample].mean():.0%} of what the {name} marks lies in the given tissue.",
            "Choose the structure's own tissue (grey matter for a hippocampus) from this scan, or none.",
        )
    return np.asarray(~inside, np.float32)
