"""Whether a scan is T1-weighted: there alone the cortex is darker than the tissue under it."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.foreground import depth_in_head, foreground_threshold
from NeuroSegLib.imaging.morphology import bounding_box, closing, dilate, erode, largest_component
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian

STEP_MM = 2.0
SCALP_MM = 16.0
TISSUE = 0.55  # of the local mean
FEWEST_VOXELS = 500


def cortex_contrast(image: Volume) -> float | None:
    """Tissue 2 to 3 mm from CSF over the tissue beneath it, in the outer brain; None where there is no such tissue.

    It is 0.72 to 0.87 in the reference T1 scans, 0.95 to 1 in FLAIR, and above 1 in T2.
    """
    coarse = resample(image, image.grid.with_spacing(STEP_MM))
    values, spacing = np.ascontiguousarray(coarse.array), coarse.spacing
    foreground = values > foreground_threshold(values)
    depth = depth_in_head(coarse.like(foreground))
    inside = depth > min(SCALP_MM, depth.max() / 5)

    if not inside.any():
        return None
    box = bounding_box(inside, 6, spacing)
    values, foreground, inside = values[box], foreground[box], inside[box]

    def over_local_mean(region: Array, sd_mm: float) -> Array:
        return np.asarray(
            values * gaussian(region, sd_mm, spacing) / (gaussian(values * region, sd_mm, spacing) + 1e-30)
        )

    tissue = over_local_mean(inside & foreground, 12) > TISSUE
    layer, middle, beneath = (erode(tissue, depth_mm, spacing) & inside for depth_mm in (2, 3, 4))
    bulk = largest_component(beneath)
    layer &= dilate(bulk, 6, spacing) & ~erode(closing(bulk, 12, spacing), 14, spacing)
    outer, inner = layer & ~middle, layer & beneath
    if min(outer.sum(), inner.sum()) < FEWEST_VOXELS:
        return None
    relative = over_local_mean(layer, 8)
    return float(np.median(relative[outer]) / np.median(relative[inner]))
