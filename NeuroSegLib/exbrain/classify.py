"""From intensities to tissues: labels, fuzzy maps and volumes."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.model import Thresholds


def label_tissues(image: Volume, brain: Array, intracranial: Array, thresholds: Thresholds) -> Array:
    """CSF, grey and white matter."""
    return np.asarray(intracranial.view(np.uint8) + brain + (brain & (image.array > thresholds.gm_wm)))
