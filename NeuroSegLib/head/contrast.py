"""Whether a scan is T1-weighted: there alone the cortex is darker than the tissue under it."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.foreground import depth_in_head, foreground_threshold
from NeuroSegLib.imaging.morphology import bounding_box, closing, dilate, erode
from NeuroSegLib.imaging.refusals import GIVE_T1, refuse_unless_trusted
from NeuroSegLib.imaging.resample import COARSE_MM, resample
from NeuroSegLib.imaging.smoothing import masked_mean

LITTLE_CONTRAST = "Grey and white matter have little contrast. Check that the scan is T1-weighted and free of movement."
SCALP_MM = 16.0  # Anatomy: scalp and skull together are seldom thicker.
CORTEX_MM, WHITE_MM = (2.0, 3.0), 4.0  # Depths under the CSF. The first 2 mm are left out for their partial volume.
OUTER_BRAIN_MM = 14.0  # Deeper than this lie the deep grey matter and the ventricles.
FEWEST_VOXELS = 500
# The rest are fitted to the reference scans. Tissue lies between these multiples of the local mean:
TISSUE = (0.55, np.inf)
ENHANCED_TISSUE = (0.7, 1.3)  # After a contrast agent the sulci are hardly dark, and the vessels in them are bright.
WEAK_CONTRAST, NO_CONTRAST = 0.9, 0.93  # Plain T1 scans have 0.72 to 0.89, FLAIR 0.95 to 1, and T2 more.
NO_ENHANCED_CONTRAST = 0.955  # Enhanced and spin-echo T1 scans have up to 0.94, and FLAIR 0.98 or more.


def check_weighting(image: Volume, *, trusted: bool) -> list[str]:
    """Refuse a scan that is no T1, with or without a contrast agent, and warn of one that hardly looks like one."""
    coarse = resample(image, image.grid.with_spacing(COARSE_MM))
    values, spacing = np.ascontiguousarray(coarse.array), coarse.spacing
    foreground = values > foreground_threshold(values)
    depth = depth_in_head(coarse.like(foreground))
    inside = depth > min(SCALP_MM, depth.max() / 5)
    if not inside.any():
        return []
    box = bounding_box(inside, 6, spacing)
    values, inside = values[box], inside[box]
    relative = _over_local_mean(values, inside & foreground[box], 12, spacing)

    def contrast_within(low: float, high: float) -> float | None:
        return _cortex_contrast(values, (relative > low) & (relative < high), depth[box] * inside, spacing)

    contrast = contrast_within(*TISSUE)
    if contrast is None or contrast < WEAK_CONTRAST or (contrast_within(*ENHANCED_TISSUE) or 1) < NO_ENHANCED_CONTRAST:
        return []
    if contrast <= NO_CONTRAST:
        return [LITTLE_CONTRAST]
    cause = (
        f"The scan is not T1-weighted: its cortex is {contrast:.2f} times as bright as the white matter under it, "
        "as in a T2 or FLAIR."
    )
    return [refuse_unless_trusted(cause, GIVE_T1, trusted=trusted)]


def _cortex_contrast(values: Array, tissue: Array, depth: Array, spacing: Array) -> float | None:
    """The cortex's intensity over that of the tissue beneath it; None where there is no such tissue.

    `depth` is the distance from the skin, and zero in the scalp.
    """
    layer, middle, beneath = (erode(tissue, depth_mm, spacing) & (depth > 0) for depth_mm in (*CORTEX_MM, WHITE_MM))
    # The brain is the part that lies deepest. A thick neck can be larger than what is left of an atrophied brain.
    parts, _ = ndimage.label(beneath)
    bulk = beneath & (parts == np.bincount(parts[beneath], depth[beneath] ** 3, minlength=1).argmax())
    layer &= dilate(bulk, 6, spacing) & ~erode(closing(bulk, 12, spacing), OUTER_BRAIN_MM, spacing)
    outer, inner = layer & ~middle, layer & beneath
    if min(np.count_nonzero(outer), np.count_nonzero(inner)) < FEWEST_VOXELS:
        return None
    relative = _over_local_mean(values, layer, 8, spacing)
    return float(np.median(relative[outer]) / np.median(relative[inner]))


def _over_local_mean(values: Array, region: Array, sd_mm: float, spacing: Array) -> Array:
    mean = masked_mean(values, region, sd_mm, spacing, floor=1e-12)
    return np.asarray(np.divide(values, mean, out=np.zeros_like(values), where=mean > 0))
