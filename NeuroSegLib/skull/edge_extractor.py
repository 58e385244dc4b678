"""The paper's own brain extractor (section 3.2): anisotropic diffusion, Marr-Hildreth edges and morphology."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.brain_search import find_brain
from NeuroSegLib.head.skull_base import find_cut
from NeuroSegLib.imaging.morphology import border, closing, connected_to, dilate, erode, fill_holes, flood, opening
from NeuroSegLib.imaging.resample import resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.skull.thresholds import NO_SCALP

# Section 3.2 names the steps and gives no values, so all of these are fitted to the reference scans.
MARGIN_MM = 8.0  # The roughly located brain is within this of the cortex.
VESSEL_MM = 2.0  # An opening of this radius takes vessels and dura off the roughly located brain.
LEAST_PIECE = 0.02  # Of the largest piece. A deep erosion parts the hemispheres, and the cerebellum from both.
LEAST_KEPT = 0.85  # Of the roughly located brain. Keeping less gets a warning.
MOST_OUTSIDE = 0.002  # The share of a piece that may lie beyond the margin before it counts as joined to the scalp.
DIFFUSION_STEPS = 3
DIFFUSION_EDGE = 0.1  # Of white matter. Smaller steps between voxels are smoothed, and larger ones kept.
EDGE_SD_MM = 0.8
DARK, FAT = 0.33, 1.35  # Of white matter. Brain tissue lies between these.
GREY = 0.62  # Of white matter. An edge whose dark side is brighter lies between grey and white matter.
# The least slope of an edge, as a share of its brightness a millimetre, and the erosion in millimetres. The first
# that parts the brain from the scalp is taken, since the later ones lose more of the cortex.
ATTEMPTS = ((0.25, 2.0), (0.15, 2.0), (0.1, 3.0), (0.1, 4.0), (0.05, 5.0), (0.05, 7.0))
CORTEX_MM = 6.0  # How much further the brain grows back than it was eroded.
SULCUS_MM = 3.0  # The radius of the final closing.
OTHER_EXTRACTOR = "Choose the exbrain extractor, or supply a brain mask."


def extract_by_edges(image: Volume, progress: Progress) -> tuple[Volume, tuple[str, ...]]:
    """The brain with its narrow sulci closed, and any warning. The shared coarse search says which pieces it is."""
    located = find_brain(image, None, correct_shading=True, progress=progress)
    if located.basin is None:
        raise InputError(*NO_SCALP)
    near, spacing = located.image, located.image.spacing

    progress("Anisotropic diffusion", 0.4)
    smooth = diffuse(near.array, spacing)
    progress("Marr-Hildreth edges", 0.55)
    slopes = marr_hildreth(smooth, spacing) * (smooth < GREY)
    tissue = (smooth > DARK) & (smooth < FAT)
    above_cord = find_cut(located.tissue).above(near.grid)
    rough = opening(resample_mask(located.common.like(located.basin.inside), near.grid) & tissue, VESSEL_MM, spacing)
    plausible, core = dilate(rough, MARGIN_MM, spacing), rough & above_cord

    for slope, erosion_mm in ATTEMPTS:
        progress("Parting the brain from the scalp", 0.7)
        between_edges = tissue & (slopes < slope)
        parts, count = ndimage.label(erode(between_edges, erosion_mm, spacing))
        overlaps = np.bincount(parts[core & (parts > 0)], minlength=count + 1)
        piece = (overlaps > LEAST_PIECE * overlaps.max())[parts]
        if overlaps.any() and np.mean(~plausible[piece]) < MOST_OUTSIDE:
            scalp = connected_to(parts > 0, ~plausible) & ~piece | ~plausible
            regrown = flood(piece, scalp, [between_edges], erosion_mm + CORTEX_MM, spacing)
            brain = fill_holes(closing(regrown, SULCUS_MM, spacing)) & above_cord
            kept = float(brain[core].mean())
            lost = f"The edge extractor left out {1 - kept:.0%} of what looks like brain. {OTHER_EXTRACTOR}"
            return near.like(brain), (lost,) if kept < LEAST_KEPT else ()
    raise InputError("The edges in this scan don't part the brain from the scalp.", OTHER_EXTRACTOR)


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
