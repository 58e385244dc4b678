"""The paper's own brain extractor (section 3.2): anisotropic diffusion, Marr-Hildreth edges and morphology."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.locate import locate_brain
from NeuroSegLib.imaging.morphology import border, bounding_box, closing, dilate, erode, fill_holes, grow
from NeuroSegLib.imaging.resample import resample, resample_mask

COARSE_MM = 2.0
MARGIN_MM = 20.0  # the located core is within this of the cortex
DIFFUSION_STEPS = 3
DIFFUSION_EDGE = 0.1  # of the brain's brightness: smaller steps between voxels are smoothed, and larger ones kept
EDGE_SD_MM = 0.8
EDGE_SLOPE_PER_MM = 0.16  # of the brightness at the edge. The pial surface is steeper, the grey/white border less so
DARK = 0.35  # of the brain's brightness
EROSIONS_MM = (2.0, 2.5, 3.0, 4.0, 5.0)
MOST_ASTRAY = 0.002  # of the piece's volume, beyond the margin
CORTEX_MM = 2.0
SULCUS_MM = 4.0


def extract_by_edges(image: Volume, progress: Progress) -> Array:
    """The brain with its ventricles and sulci closed."""
    spacing = image.spacing
    progress("Locating the brain", 0.0)
    coarse = resample(image, image.grid.with_spacing(np.maximum(spacing, COARSE_MM)))
    located = resample_mask(coarse.like(locate_brain(coarse)), image.grid)
    box = bounding_box(located, MARGIN_MM + 5, spacing)
    core = np.ascontiguousarray(located[box])

    progress("Anisotropic diffusion", 0.15)
    smooth = diffuse(image.array[box] / np.median(image.array[located]), spacing)
    progress("Marr-Hildreth edges", 0.4)
    edges = marr_hildreth(smooth, spacing)
    tissue = smooth > DARK

    plausible = dilate(core, MARGIN_MM, spacing)
    for erosion_mm in EROSIONS_MM:
        progress("Parting the brain from the scalp", 0.7)
        parts, _ = ndimage.label(erode(tissue & ~edges, erosion_mm, spacing))
        overlaps = np.bincount(parts[core], minlength=2)[1:]
        piece = parts == overlaps.argmax() + 1
        if overlaps.any() and np.mean(~plausible[piece]) < MOST_ASTRAY:
            regrown = grow(dilate(piece, erosion_mm, spacing), tissue, CORTEX_MM, spacing)
            brain = np.zeros(image.array.shape, bool)
            brain[box] = fill_holes(closing(regrown, SULCUS_MM, spacing))
            return brain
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
    """The voxels on the dark side of each steep zero crossing of the Laplacian of Gaussian."""
    blurred = ndimage.gaussian_filter(values, EDGE_SD_MM / spacing, truncate=3)
    laplacian, slope_squared = np.zeros_like(blurred), np.zeros_like(blurred)
    for axis, step_mm in enumerate(spacing.astype(np.float32)):
        slopes = np.diff(np.moveaxis(blurred, axis, 0), axis=0) / step_mm
        np.moveaxis(laplacian, axis, 0)[1:-1] += (slopes[1:] - slopes[:-1]) / step_mm
        np.moveaxis(slope_squared, axis, 0)[1:-1] += np.square((slopes[1:] + slopes[:-1]) / 2)
    return np.asarray(border(laplacian > 0) & (slope_squared > np.square(EDGE_SLOPE_PER_MM * blurred)))
