"""From intensities to volumes: each voxel's fractions of tissue, and the paper's Eqs. 13 to 15."""

from typing import NamedTuple

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.morphology import closing, dilate, erode, opening
from NeuroSegLib.imaging.resample import coarsened, resample_mask

CLASSES = ("csf", "csf_gm", "gm", "gm_wm", "wm")
EDGE_MM = 1.5  # How far the common resolution blurs the brain's edge into the CSF.
VENTRICLE_DEPTH_MM = 20.0  # Wide CSF this far inside the skull is ventricle.
WALL_MM = 2.3  # The blurred step from white matter to CSF is about twice this wide.


class Fractions(NamedTuple):
    """How much of each voxel is grey matter, and how much white."""

    gm: Array
    wm: Array


def with_blurred_edge(image: Volume, brain: Array, means: TissueMeans) -> Array:
    """The brain and the dark voxels beside it, which hold some of it. Bright ones there are dura or vessels."""
    return np.asarray(brain | (dilate(brain, EDGE_MM, image.spacing) & (image.array <= means.csf_gm)))


def ventricle_wall(image: Volume, intracranial: Array, means: TissueMeans) -> Array:
    """Voxels with wide, deep CSF on one side and white matter on the other. Only there is no cortex expected."""
    spacing, reach_mm = image.spacing, max(WALL_MM, float(image.spacing.min()))
    sparse = coarsened(image.like(intracranial), 4, "nearest")
    deep = erode(closing(sparse.array, 4, sparse.spacing), VENTRICLE_DEPTH_MM, sparse.spacing)
    fluid = resample_mask(sparse.like(deep), image.grid) & (image.array < means.towards_grey(0.4))
    ventricles = opening(fluid, max(EDGE_MM, spacing.min()), spacing)
    return np.asarray(dilate(ventricles, reach_mm, spacing) & dilate(image.array > means.gm_wm, reach_mm, spacing))


def voxel_fractions(image: Volume, brain: Array, wall: Array, means: TissueMeans) -> Fractions:
    """A voxel's intensity is the mean of its tissues', so the fractions are linear in it."""
    values, at_wall = image.array[brain], wall[brain]
    tissue = ((values - np.float32(means.csf)) / np.float32(means.gm - means.csf)).clip(0, 1)
    white = ((values - np.float32(means.gm)) / np.float32(1 - means.gm)).clip(0, 1)
    tissue[at_wall] = white[at_wall] = ((values[at_wall] - means.csf) / (1 - means.csf)).clip(0, 1)
    fractions = Fractions(*np.zeros((2, *brain.shape), np.float32))
    fractions.gm[brain], fractions.wm[brain] = tissue - white, white
    return fractions


def class_weights(fractions: Fractions, intracranial: Array) -> Array:
    """The shares of the paper's five `CLASSES`. Each voxel is part pure tissue and part half-and-half."""
    grey, white = (fraction[intracranial] for fraction in fractions)
    with_csf = np.minimum(1 - grey - white, grey)
    with_white = np.minimum(grey - with_csf, white)
    gm, wm, csf_gm, gm_wm = (share.mean(dtype=float) for share in (grey, white, with_csf, with_white))
    return np.array([1 - gm - wm - csf_gm, 2 * csf_gm, gm - csf_gm - gm_wm, 2 * gm_wm, wm - gm_wm])


def volumes_ml(weights: Array, icv_ml: float) -> dict[str, float]:
    """Eqs. 14 and 15."""
    _, csf_gm, gm, gm_wm, wm = weights
    grey, white = float(icv_ml * (gm + csf_gm / 2 + gm_wm / 2)), float(icv_ml * (wm + gm_wm / 2))
    return {"csf": icv_ml - grey - white, "gm": grey, "wm": white, "tbv": grey + white, "icv": icv_ml}
