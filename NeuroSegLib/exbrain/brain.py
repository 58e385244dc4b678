"""Exbrain v.1's brain mask: erode until the brain parts from the meninges, then grow back through grey matter.

The paper gives no constants for v.1. These were chosen on the reference scans.
"""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.head.watershed import FAT, WHITE_REACH_MM, BrainBasin
from NeuroSegLib.imaging.morphology import bounding_box, closing, dilate, erode, flood, grow, largest_component
from NeuroSegLib.imaging.threads import both

GYRAL_WHITE_MM = 10.0  # How far white matter reaches into a gyrus beyond what a coarse grid shows of it.
SOLID_GREY = 0.85  # How far from CSF towards grey matter the core's voxels lie,
FOLIATED_GREY = 0.75  # and in the cerebellum, whose folia have CSF between them.
FOSSA_BELOW_MM = 15.0  # The posterior fossa lies behind the white matter's centre, and this far below it.
HULL_MM = 12.0
CORTEX_MM = 4.0  # What lies further than this outside the core's hull is dura, sinus or marrow.
FLOOD_LEVELS, FLOOD_MM = 6, 3.0
BLOOD = 1.25  # Of white matter's intensity. No brain tissue is brighter; blood after a contrast agent is.


def erode_and_regrow(image: Volume, within: Array, means: TissueMeans, disconnection_mm: float) -> Array:
    """From white matter through the grey matter that an erosion leaves, then grown back by conditional dilation."""
    spacing, tissue = image.spacing, within & (image.array > means.csf_gm) & (image.array < FAT)
    eroded = erode(tissue, max(disconnection_mm, spacing.min()), spacing)
    white = largest_component(eroded & (image.array > means.gm_wm))
    return grow(grow(white, eroded, WHITE_REACH_MM, spacing), tissue, disconnection_mm + CORTEX_MM / 2, spacing)


def regrow_against_meninges(image: Volume, basin: BrainBasin, means: TissueMeans, disconnection_mm: float) -> Array:
    """Erode to a core that dura and sinuses have left, then let both regrow from bright to dark until they meet."""
    box, brain = bounding_box(basin.inside, FLOOD_MM, image.spacing), np.zeros_like(basin.inside)
    brain[box] = _regrown(image.cropped(box), basin.cropped(box), means, disconnection_mm)
    return brain


def _regrown(image: Volume, basin: BrainBasin, means: TissueMeans, disconnection_mm: float) -> Array:
    values, spacing = np.ascontiguousarray(image.array), image.spacing
    above_csf = values > means.csf_gm
    tissue = above_csf & basin.inside & ~_blood(image)
    bright = tissue & (values > means.gm_wm)

    # A voxel is already a mean over its own half width, so the erosion is that much smaller.
    erosion_mm = disconnection_mm - spacing.min() / 2
    white, solid = both(
        lambda: grow(basin.white & bright, bright, GYRAL_WHITE_MM, spacing),
        lambda: erode(tissue & (values > means.towards_grey(SOLID_GREY)), erosion_mm, spacing),
    )
    foliated = erode(basin.inside & (values > means.towards_grey(FOLIATED_GREY)), 2, spacing)
    core = largest_component((white | solid | (foliated & tissue & _posterior_fossa(image.like(white)))) & basin.thick)

    hull = closing(core, HULL_MM, spacing)
    meninges = ~(dilate(hull, CORTEX_MM, spacing) & basin.inside)
    tissue |= above_csf & meninges
    falling = (tissue & (values > level) for level in means.falling(SOLID_GREY, 0.5, FLOOD_LEVELS))
    brain = flood(core, meninges, [*falling, tissue], FLOOD_MM, spacing)
    return grow(brain, tissue & hull, GYRAL_WHITE_MM, spacing)


def brain_within(image: Volume, intracranial: Array, means: TissueMeans) -> Array:
    """The brain in a given intracranial mask: its tissue, but for sheets and threads that stand free in the CSF."""
    tissue = intracranial & (image.array > means.csf_gm) & ~_blood(image)
    return grow(erode(tissue, image.spacing.min(), image.spacing), tissue, CORTEX_MM, image.spacing)


def _blood(image: Volume) -> Array:
    """With the voxels beside it, which it brightens to the level of white matter."""
    return dilate(image.array > BLOOD, 1, image.spacing)


def _posterior_fossa(white: Volume) -> Array:
    sample = np.argwhere(white.array[::3, ::3, ::3])
    _, middle, height = 3 * sample.mean(axis=0) if len(sample) else (0, 0, 0)
    fossa = np.zeros(white.array.shape, bool)
    fossa[:, : int(middle), : max(int(height - FOSSA_BELOW_MM / white.spacing[2]), 0)] = True
    return fossa
