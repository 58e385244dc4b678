"""The coarse pass: where the brain is, how it is shaded, and whether the scan is already stripped."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.bias_field import estimate_bias_field, without_bias
from NeuroSegLib.head.intensities import SULCI_MM, TissueMeans, rough_means
from NeuroSegLib.head.locate import locate_brain
from NeuroSegLib.head.skull_base import cut_level
from NeuroSegLib.head.watershed import BrainBasin, find_basin
from NeuroSegLib.imaging.field import Field
from NeuroSegLib.imaging.morphology import bounding_box, closing, dilate, fill_holes
from NeuroSegLib.imaging.resample import resample, resample_mask

COARSE_MM = 2.0
SEARCH_MM = 36.0  # round what has been found so far
MARGIN_MM = 14.0  # round the brain: CSF, skull and some scalp
MOST_ROUNDS = 8
SETTLED_MM, SETTLED_ML = 4.0, 3.0  # the last round gains less tissue than this, further out than this
SCALP_LEVEL, SCALP_SHARE = 0.3, 0.05  # a stripped scan has less tissue than this share of the brain outside it
SMALLEST_MASK_ML = 50.0


@dataclass(frozen=True, eq=False)
class LocatedBrain:
    """`image` is the scan round the brain divided by exp(`shading`). `basin` is None where none was sought."""

    image: Volume
    bias_field: Field
    levels: TissueMeans
    basin: BrainBasin | None
    cut_mm: float
    stripped: bool


def find_brain(image: Volume, mask: Volume | None, *, correct_shading: bool, progress: Progress) -> LocatedBrain:
    """Survey a scan on its working grid, inside the user's `mask` if there is one."""
    progress("Locating the brain", 0.05)
    whole = resample(image, image.grid.with_spacing(np.maximum(image.spacing, COARSE_MM)))
    whole = whole.like(np.ascontiguousarray(whole.array))
    if mask is None:
        coarse, basin, rough = grow_with_bias_field(whole, locate_brain(whole), progress)
        extent = rough
    else:
        coarse, extent = _around(whole, resample_mask(mask, whole.grid))
        basin, rough = None, _tissue_in(coarse, extent)
    progress("Correcting shading", 0.35)
    shading = estimate_bias_field(coarse, rough, flat=not correct_shading)
    flat = without_bias(coarse, shading)
    stripped = _is_stripped(flat, extent)

    kept = resample_mask(coarse.like(coarse.array > 0 if stripped and mask is None else extent), image.grid)
    fine = without_bias(image.cropped(bounding_box(kept, MARGIN_MM, image.spacing)), shading)
    basin = basin.on(coarse.grid, fine.grid) if basin and not stripped else None
    return LocatedBrain(fine, shading, rough_means(flat, rough), basin, cut_level(coarse.like(rough)), stripped)


def unstripped_part(image: Volume) -> Array:
    """What the stripping left of a scan with white matter at 1."""
    return fill_holes(image.array > 0.02)


def grow_with_bias_field(whole: Volume, found: Array, progress: Progress) -> tuple[Volume, BrainBasin, Array]:
    """Correct the shading and find the basin by turns, until the brain tissue `found` stops growing.

    The shading is known only near what has been found, so a strongly shaded brain takes several rounds.
    """
    for round_number in range(MOST_ROUNDS):
        progress("Correcting shading", 0.35 - 0.25 / (round_number + 1))
        coarse, before = _around(whole, found)
        flat = without_bias(coarse, estimate_bias_field(coarse, before))
        basin, tissue = find_basin(flat, before, rough_means(flat, before))
        # Without the cord, along which the search would creep into the neck.
        after = tissue & (coarse.grid.coordinate(2) >= cut_level(coarse.like(tissue)))
        gained = after & ~dilate(before, SETTLED_MM, coarse.spacing)
        if round_number and np.count_nonzero(gained) * coarse.grid.voxel_ml < SETTLED_ML:
            break
        found = resample_mask(coarse.like(after), whole.grid)
    return coarse, basin, tissue


def _around(whole: Volume, found: Array) -> tuple[Volume, Array]:
    box = bounding_box(found, SEARCH_MM, whole.spacing)
    return whole.cropped(box), found[box]


def _tissue_in(coarse: Volume, mask: Array) -> Array:
    values = coarse.array[mask]
    tissue = mask & (coarse.array > 0.45 * np.percentile(values, 75)) if values.size else mask
    size_ml = tissue.sum() * coarse.grid.voxel_ml
    if size_ml < SMALLEST_MASK_ML:
        raise InputError(f"The mask holds only {size_ml:.0f} ml of tissue.", "Give a mask of this scan's whole brain.")
    return np.asarray(tissue)


def _is_stripped(flat: Volume, brain: Array) -> bool:
    near = dilate(closing(brain, SULCI_MM, flat.spacing), SULCI_MM, flat.spacing)
    scalp = np.count_nonzero(flat.array[~near] > SCALP_LEVEL)
    return bool(scalp < SCALP_SHARE * np.count_nonzero(brain) and np.mean(flat.array[~near] == 0) > 0.9)
