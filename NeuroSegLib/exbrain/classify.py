"""Labels and fuzzy maps (Eq. 16), at the scan's own resolution."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.smoothing import gaussian

NEIGHBOURS_VOXELS = 0.55  # SD of the smoothing between grey and white matter. Chosen on the reference scans.
NEIGHBOURS_RANGE = (-0.5, 1.3)  # From grey at 0 to white at 1. Beyond this, CSF and vessels would outvote a voxel.


@dataclass(frozen=True, eq=False)
class Tissues:
    """`intensity` is the scan as it was classified; `wall` is where white matter meets CSF with no grey between."""

    labels: Array
    intensity: Array
    wall: Array


def classify(
    image: Volume, brain: Array, intracranial: Array, wall: Array, means: TissueMeans, *, with_neighbours: bool
) -> Tissues:
    """Each voxel takes the tissue that it holds most of. Outside `brain`, whatever is bright is dura or vessel."""
    values = np.where(brain, image.array, np.float32(means.csf))
    if with_neighbours:
        low, high = (np.float32(means.gm + share * (1 - means.gm)) for share in NEIGHBOURS_RANGE)
        smooth = gaussian(values.clip(low, high), NEIGHBOURS_VOXELS * image.spacing.min(), image.spacing)
        np.copyto(values, smooth, where=(values > means.csf_gm) & (np.maximum(values, smooth) > means.gm) & ~wall)
    tissue, white = values > means.csf_gm, values > means.gm_wm
    tissue[wall] = white[wall] = values[wall] > (means.csf + 1) / 2
    return Tissues((1 + tissue.view(np.uint8) + white) * intracranial, values, wall)


def fuzzy_map(tissues: Tissues, means: TissueMeans, label: int) -> Array:
    """Eq. 16 with d = 2: the share of one tissue, by the inverse square of the distance to each mean."""
    inside = tissues.labels > 0
    values = tissues.intensity[inside].clip(np.float32(means.csf), np.float32(1))
    closeness = [1 / ((values - np.float32(mean)) ** 2 + np.float32(1e-12)) for mean in (means.csf, means.gm, 1)]
    closeness[1][tissues.wall[inside]] = 0
    share = np.zeros(inside.shape, np.float32)
    share[inside] = closeness[label - 1] / sum(closeness)
    return share
