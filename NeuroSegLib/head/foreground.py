"""Telling the head from the air round it."""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import closing, fill_holes
from NeuroSegLib.imaging.refusals import GIVE_T1
from NeuroSegLib.imaging.resample import resample, resample_mask

FOREGROUND = 0.35  # of the median of what is brighter: above air, bone and most CSF
DEPTH_STEP_MM = 4.0
OPENINGS_MM = 12.0  # seals the ears, the nose and the skull where the image cuts it


def foreground_threshold(array: Array) -> float:
    """An intensity between air and tissue."""
    sample = np.sort(array[::2, ::2, ::2], axis=None)
    if not sample.any():
        raise InputError("The image holds nothing but background noise.", GIVE_T1)
    threshold = float(sample.mean())
    for _ in range(8):
        brighter = sample[np.searchsorted(sample, sample.dtype.type(threshold)) :]
        threshold = FOREGROUND * float(brighter[len(brighter) // 2] if len(brighter) else sample[-1])
    return threshold


def depth_in_head(foreground: Volume) -> Array:
    """Roughly how many millimetres each voxel lies from the skin or the image's edge."""
    grid = foreground.grid.with_spacing(DEPTH_STEP_MM)
    head = fill_holes(closing(resample_mask(foreground, grid), OPENINGS_MM, grid.spacing))
    depth = ndimage.distance_transform_edt(np.pad(head, 1), grid.spacing)[1:-1, 1:-1, 1:-1]
    return resample(Volume(depth, grid.affine), foreground.grid).array
