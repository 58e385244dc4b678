"""Finding the brain in the head: Exbrain v.1's rising threshold and second-moment test, on a coarse grid."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.foreground import FOREGROUND, depth_in_head, foreground_threshold
from NeuroSegLib.imaging.morphology import erode, grow, largest_component
from NeuroSegLib.imaging.refusals import refuse_unless_trusted
from NeuroSegLib.imaging.resample import resample

# The paper gives no constants for v.1. The last two follow from anatomy; the others were chosen on the reference scans.
SOLID_MM = 3.0  # Tissue thinner than twice this, such as scalp fat, doesn't set the local level.
LOCAL_MM = 20.0  # SD of the window for the local level, which lies between grey and white matter.
THRESHOLDS = (0.7, 0.8, 0.9, 1.0, 1.1)  # As shares of the local level, in the order tried.
DARKEST_TISSUE, BRIGHTEST_TISSUE = 0.6, 1.7  # Likewise.
EROSION_MM = 4.0
REGROWTH_MM = 10.0
LONGEST_REACH_MM = 100.0  # No brain reaches further from its centre.
SMALLEST_CORE_ML = 20.0
DEEP_SHARE = 0.5  # Of the greatest depth under the skin. Anatomy: the neck and face are mostly shallower.


def locate_brain(coarse: Volume, *, trusted: bool = False) -> tuple[Array, tuple[str, ...]]:
    """Most of the brain and little else, whatever the shading and however the head lies, and any warning.

    Where no brain parts from the scalp, the deep tissue of a `trusted` scan stands in for it.
    """
    floor = foreground_threshold(coarse.array)
    relative = _relative_to_local_level(coarse, floor)
    depth = depth_in_head(coarse.like(coarse.array > floor))
    not_fat = relative < BRIGHTEST_TISSUE
    for threshold in THRESHOLDS:
        core = _compact_component(
            coarse.like(erode((relative > threshold) & not_fat, EROSION_MM, coarse.spacing)), depth
        )
        if core is not None:
            return grow(core, (relative > DARKEST_TISSUE) & not_fat, REGROWTH_MM, coarse.spacing), ()
    cause = "No brain was found: nothing of a brain's size and shape parts from its surroundings."
    remedy = "Give a T1-weighted scan of the whole head, check its voxel size, or supply a brain mask."
    deep = largest_component((depth > DEEP_SHARE * depth.max()) & (relative > DARKEST_TISSUE) & not_fat)
    if np.count_nonzero(erode(deep, EROSION_MM, coarse.spacing)) * coarse.grid.voxel_ml < SMALLEST_CORE_ML:
        raise InputError(cause, remedy)
    return deep, (refuse_unless_trusted(cause, remedy, trusted=trusted),)


def _relative_to_local_level(coarse: Volume, floor: float) -> Array:
    solid = erode(coarse.array > floor, SOLID_MM, coarse.spacing)
    grid = coarse.grid.with_spacing(LOCAL_MM / 3)

    logarithm = np.log(np.maximum(coarse.array, floor) * (FOREGROUND / floor))
    total, count = (
        ndimage.gaussian_filter(resample(coarse.like(array), grid).array, 3, mode="constant")
        for array in (solid * logarithm, solid)
    )
    local = Volume(total / (count + 1e-3), grid.affine)
    return np.asarray(coarse.array * (FOREGROUND / floor) / np.exp(resample(local, coarse.grid).array))


def _compact_component(mask: Volume, depth: Array) -> Array | None:
    """Of the two largest parts, the one with the lower second moment, once it has left the scalp.

    The moment is taken over the part's size and its depth in the head, since a thick neck is as compact as a brain.
    """
    parts, _ = ndimage.label(mask.array)
    sizes_ml = np.bincount(parts[mask.array], minlength=2) * mask.grid.voxel_ml
    ranked = []
    for label in np.argsort(-sizes_ml, kind="stable")[:2]:
        if sizes_ml[label] >= max(SMALLEST_CORE_ML, sizes_ml.max() / 8):
            indices = np.argwhere(parts == label)
            squares = (((indices - indices.mean(axis=0)) * mask.spacing) ** 2).sum(axis=1)
            deepest = np.percentile(depth[tuple(indices.T)], 99) + 1
            ranked.append(
                (squares.mean() / (deepest**2 * sizes_ml[label] ** (2 / 3)), np.percentile(squares, 99.9), label)
            )
    if not ranked:
        return None
    _, reach_squared, label = min(ranked)
    return np.asarray(parts == label) if reach_squared < LONGEST_REACH_MM**2 else None
