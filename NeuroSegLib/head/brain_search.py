"""Finding the brain in the head, with its bias field, and whether the scan is already stripped."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.bias_field import final_bias_field, gain_range, plain_bias_field, rough_bias_field, without_bias
from NeuroSegLib.head.intensities import SULCI_MM, TissueMeans, hull_of, rough_means
from NeuroSegLib.head.locate import locate_brain
from NeuroSegLib.head.skull_base import find_cut
from NeuroSegLib.head.watershed import FAT, BrainBasin, find_basin
from NeuroSegLib.imaging.field import Field
from NeuroSegLib.imaging.morphology import bounding_box, dilate, erode, fill_holes
from NeuroSegLib.imaging.resample import COARSE_MM, resample, resample_mask
from NeuroSegLib.imaging.resolution import at_resolution
from NeuroSegLib.imaging.threads import both

COARSE_BLUR_MM = 0.6  # SD. About that of a 2 mm voxel.
COMMON_MM, COMMON_BLUR_MM = 1.0, 0.85  # The grid and SD of the common resolution: the finest that 2 mm voxels support.
SEARCH_MM = 36.0  # How far the search looks round what it has found.
MARGIN_MM = 14.0  # Kept round the brain: CSF, skull and some scalp.
MOST_ROUNDS = 8
SETTLED_MM, SETTLED_ML = 4.0, 3.0  # The search ends when a round gains less tissue than this, this far out.
SCALP_LEVEL = 0.3  # Of white matter's intensity.
SCALP_SHARE = 0.05  # A stripped scan has less scalp than this share of its brain.
BLANK = 0.02  # Of white matter's intensity. Stripping leaves zero, but for rounding.
SMALLEST_MASK_ML = 50.0


@dataclass(frozen=True, eq=False)
class LocatedBrain:
    """The scan round the brain, divided by its bias field, on the working grid (`image`) and as it is measured.

    `common` is at the common resolution, and `basin` lies on its grid; there is none if no scalp had to be parted.
    `tissue` is a rough mask of the brain on a coarse grid. `brain` is the same on the grid of `common`, and `interior`
    is what lies deeper than the sulci there. `shading_left` is how far the gain varies, if it was not to be corrected.
    """

    image: Volume
    common: Volume
    bias_field: Field
    means: TissueMeans
    tissue: Volume
    brain: Array
    interior: Array
    basin: BrainBasin | None
    stripped: bool
    warnings: tuple[str, ...]
    shading_left: float


def find_brain(
    image: Volume,
    mask: Volume | None,
    *,
    correct_shading: bool,
    progress: Progress,
    trusted: bool = False,
    watershed: bool = True,
    tissue_bias_field: bool = True,
    common_resolution: bool = True,
) -> LocatedBrain:
    """Find the brain in a scan on its working grid, or in the user's `mask`. The last three switches are additions."""
    progress("Locating the brain", 0.05)
    whole = at_resolution(image, image.grid.with_spacing(COARSE_MM), COARSE_BLUR_MM)
    whole = whole.like(np.ascontiguousarray(whole.array).clip(0))
    extent, warnings = locate_brain(whole, trusted=trusted) if mask is None else (resample_mask(mask, whole.grid), ())
    if mask is None and watershed:
        coarse, basin, extent, field = _grow_with_bias_field(whole, extent, progress)
        tissue, hull = extent, hull_of(coarse.like(extent))
    else:
        coarse, extent = _around(whole, extent)
        basin, tissue = None, _tissue_in(coarse, extent)
        hull = hull_of(coarse.like(tissue))
        field = rough_bias_field(coarse, tissue, hull)
    signal = resample(image, coarse.grid, "nearest").array > 0
    stripped = _is_stripped(without_bias(coarse, field), signal, hull | extent)

    progress("Correcting the bias field", 0.35)
    kept = signal if stripped and mask is None else extent
    crop = _cropped_round(image, coarse.like(kept))
    shading_left = 0.0 if correct_shading else gain_range(plain_bias_field(coarse, tissue), coarse.like(tissue))
    if not (correct_shading and tissue_bias_field):
        field = plain_bias_field(coarse, tissue, flat=not correct_shading)
    rough, means = coarse.like(tissue), rough_means(without_bias(coarse, field), hull)
    common = without_bias(crop, field)
    if common_resolution:
        common = _at_common_resolution(common, stripped=stripped)
    grid = common.grid
    brain = resample_mask(rough, grid)

    def corrected() -> tuple[Volume, Field]:
        if not (correct_shading and tissue_bias_field):
            return common, field
        final = final_bias_field(common, brain, means, field)
        return without_bias(common, final.less(field)), final

    def masks() -> tuple[Array, BrainBasin | None]:
        deep = rough.like(erode(hull, SULCI_MM, rough.spacing))
        return resample_mask(deep, grid), basin.on(rough.grid, grid) if basin and not stripped else None

    (common, field), fine_masks = both(corrected, masks)
    interior, basin = fine_masks
    working = without_bias(crop, field)
    return LocatedBrain(working, common, field, means, rough, brain, interior, basin, stripped, warnings, shading_left)


def unstripped_part(image: Volume) -> Array:
    """What the stripping left of a scan with white matter at 1."""
    return fill_holes(image.array > BLANK)


def _at_common_resolution(image: Volume, *, stripped: bool) -> Volume:
    """Fat is capped first, since its ringing would reach the brain. What stripping blanked doesn't darken the edge."""
    grid = image.grid.with_spacing(COMMON_MM)
    common = at_resolution(image.like(np.minimum(image.array, FAT + 0.05)), grid, COMMON_BLUR_MM)
    if stripped:
        known = at_resolution(image.like(unstripped_part(image)), grid, COMMON_BLUR_MM).array
        return common.like(common.array / np.maximum(known, 0.5))
    return common


def _grow_with_bias_field(whole: Volume, seed: Array, progress: Progress) -> tuple[Volume, BrainBasin, Array, Field]:
    """Correct the bias field and part brain from scalp by turns, until the brain stops growing.

    The field is known only near the brain found so far, so a strongly shaded brain takes several rounds.
    """
    for round_number in range(MOST_ROUNDS):
        progress("Parting brain from scalp", 0.35 - 0.25 / (round_number + 1))
        coarse, before = _around(whole, seed)
        hull = hull_of(coarse.like(before))
        field = rough_bias_field(coarse, before, hull)
        flat = without_bias(coarse, field)
        basin, tissue = find_basin(flat, before, rough_means(flat, hull))
        # Without the cord, along which the search would creep into the neck.
        after = tissue & find_cut(coarse.like(tissue)).above(coarse.grid)
        gained = after & ~dilate(before, SETTLED_MM, coarse.spacing)
        if round_number and np.count_nonzero(gained) * coarse.grid.voxel_ml < SETTLED_ML:
            break
        seed = resample_mask(coarse.like(after), whole.grid)
    return coarse, basin, tissue, field


def _cropped_round(image: Volume, mask: Volume) -> Volume:
    corners = image.grid.to_index(mask.grid.cropped(bounding_box(mask.array, 0, mask.spacing)).corners())
    low = (corners.min(axis=0) - MARGIN_MM / image.spacing).clip(0).astype(int)
    high = (corners.max(axis=0) + MARGIN_MM / image.spacing + 2).astype(int).clip(max=image.grid.shape)
    return image.cropped(tuple(map(slice, low.tolist(), high.tolist())))


def _around(whole: Volume, mask: Array) -> tuple[Volume, Array]:
    box = bounding_box(mask, SEARCH_MM, whole.spacing)
    return whole.cropped(box), mask[box]


def _tissue_in(coarse: Volume, mask: Array) -> Array:
    """The mask without its CSF, which is less than half as bright as the brain."""
    values = coarse.array[mask]
    tissue = mask & (coarse.array > 0.45 * np.percentile(values, 75)) if values.size else mask
    size_ml = tissue.sum() * coarse.grid.voxel_ml
    if size_ml < SMALLEST_MASK_ML:
        raise InputError(f"The mask holds only {size_ml:.0f} ml of tissue.", "Give a mask of this scan's whole brain.")
    return np.asarray(tissue)


def _is_stripped(flat: Volume, signal: Array, hull: Array) -> bool:
    far = ~dilate(hull, SULCI_MM, flat.spacing)
    scalp = np.count_nonzero(flat.array[far] > SCALP_LEVEL)
    return bool(scalp < SCALP_SHARE * np.count_nonzero(hull) and np.count_nonzero(signal[far]) <= 0.1 * far.sum())
