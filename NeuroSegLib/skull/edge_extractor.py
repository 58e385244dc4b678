"""The paper's own brain extractor (section 3.2): anisotropic diffusion, Marr-Hildreth edges and morphology."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.bias_field import estimate_bias_field, without_bias
from NeuroSegLib.head.brain_search import grow_with_bias_field
from NeuroSegLib.head.locate import locate_brain
from NeuroSegLib.head.skull_base import cut_level
from NeuroSegLib.imaging.morphology import border, bounding_box, closing, connected_to, dilate, erode, fill_holes, flood
from NeuroSegLib.imaging.resample import resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian

COARSE_MM = 2.0
MARGIN_MM = 8.0  # the located tissue is within this of the cortex
LEAST_PIECE = 0.02  # of the largest: a deep erosion parts the hemispheres, and the cerebellum from both
LEAST_KEPT = 0.85  # of the located tissue, which has some dura too
MOST_ASTRAY = 0.002  # of a piece's volume, beyond the margin
DIFFUSION_STEPS = 3
DIFFUSION_EDGE = 0.1  # of white matter: smaller steps between voxels are smoothed, and larger ones kept
EDGE_SD_MM = 0.8
DARK, FAT = 0.33, 1.35  # of white matter
GREY = 0.62  # an edge whose dark side is brighter lies between grey and white matter
# The least slope of an edge, as a share of its brightness a millimetre, and the erosion in millimetres. The first
# that parts the brain from the scalp is taken, since the later ones lose more of the cortex.
ATTEMPTS = ((0.25, 2.0), (0.15, 2.0), (0.1, 3.0), (0.1, 4.0), (0.05, 5.0), (0.05, 7.0))
CORTEX_MM = 6.0
SULCUS_MM = 3.0


def extract_by_edges(image: Volume, progress: Progress) -> tuple[Array, tuple[str, ...]]:
    """The brain with its narrow sulci closed, and any doubt. Exbrain's coarse pass says which pieces it is."""
    progress("Locating the brain", 0.0)
    spacing = image.spacing
    whole = resample(image, image.grid.with_spacing(np.maximum(spacing, COARSE_MM)))
    coarse, _, located = grow_with_bias_field(whole, locate_brain(whole), span(progress, 0, 0.25))
    reach = resample_mask(coarse.like(dilate(located, MARGIN_MM, coarse.spacing)), image.grid)
    box = bounding_box(reach, 2 * COARSE_MM, spacing)
    near = image.cropped(box)
    core, plausible = resample_mask(coarse.like(located), near.grid), reach[box]

    progress("Anisotropic diffusion", 0.25)
    smooth = diffuse(without_bias(near, estimate_bias_field(coarse, located)).array, spacing)
    progress("Marr-Hildreth edges", 0.5)
    slopes = marr_hildreth(smooth, spacing) * (smooth < GREY)
    tissue = (smooth > DARK) & (smooth < FAT)

    for slope, erosion_mm in ATTEMPTS:
        progress("Parting the brain from the scalp", 0.7)
        between_edges = tissue & (slopes < slope)
        parts, count = ndimage.label(erode(between_edges, erosion_mm, spacing))
        overlaps = np.bincount(parts[core & (parts > 0)], minlength=count + 1)
        piece = (overlaps > LEAST_PIECE * overlaps.max())[parts]
        if overlaps.any() and np.mean(~plausible[piece]) < MOST_ASTRAY:
            rivals = connected_to(parts > 0, ~plausible) & ~piece | ~plausible
            regrown = flood(piece, rivals, [between_edges], erosion_mm + CORTEX_MM, spacing)
            above_cord = near.grid.coordinate(2) >= cut_level(
                coarse.like(resample_mask(near.like(regrown), coarse.grid))
            )
            brain = np.zeros(image.array.shape, bool)
            brain[box] = fill_holes(closing(regrown, SULCUS_MM, spacing)) & above_cord
            kept = float(brain[box][core].mean())
            lost = f"The edge extractor left out {1 - kept:.0%} of what looks like brain. Choose the exbrain extractor."
            return brain, (lost,) if kept < LEAST_KEPT else ()
    raise InputError(
        "The edges in this scan don't part the brain from the scalp.",
        "Choose the exbrain extractor, or supply a brain mask.",
    )


def diffuse(values: Array, spacing: Array) -> Array:
    """Perona and Malik's diffusion, which smooths noise and keeps edges."""
    values = values.astype(np.float32)
    for _ in range(DIFFUSION_STEPS):
        for axis in range(3):
            view = np.moveaxis(values, axis, 0)
            step = view[1:] - view[:-1]
            flow = step * np.exp(np.square(step) * np.float32(-1 / DIFFUSION_EDGE**2))
            flow *= np.float32(min(1 / spacing[axis] ** 2, 1) / 6)
            view[:-1] += flow
            view[1:] -= flow
    return values


def marr_hildreth(values: Array, spacing: Array) -> Array:
    """On the dark side of each zero crossing of the Laplacian of Gaussian, its relative slope; elsewhere 0."""
    blurred = gaussian(values, EDGE_SD_MM, spacing)
    laplacian, slope_squared = np.zeros_like(blurred), np.zeros_like(blurred)
    for axis, step_mm in enumerate(spacing.astype(np.float32)):
        slopes = np.diff(np.moveaxis(blurred, axis, 0), axis=0) / step_mm
        np.moveaxis(laplacian, axis, 0)[1:-1] += (slopes[1:] - slopes[:-1]) / step_mm
        np.moveaxis(slope_squared, axis, 0)[1:-1] += np.square((slopes[1:] + slopes[:-1]) / 2)
    return np.asarray(border(laplacian > 0) * np.sqrt(slope_squared) / np.maximum(blurred, DARK))
