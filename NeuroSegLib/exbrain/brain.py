"""The brain mask: Exbrain v.1's erosion and growth from white through grey matter, and the cut below it."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.head.watershed import FAT, BrainBasin
from NeuroSegLib.imaging.morphology import closing, dilate, erode, flood, grow, largest_component
from NeuroSegLib.imaging.smoothing import gaussian

NOISE_MM = 1.0
GYRAL_WHITE_MM = 10.0
SOLID_GREY, FOLIATED_GREY = 0.95, 0.75  # fractions of grey matter; the cerebellum's folia have CSF between them
FOSSA_BELOW_MM = 15.0  # the posterior fossa lies behind the white matter's centre, and this far below it
HULL_MM = 12.0
CORTEX_MM = 4.0  # what lies further than this outside the core's hull is dura, sinus or marrow
FLOOD_LEVELS, FLOOD_MM = 6, 3.0


def extract_brain(image: Volume, basin: BrainBasin, levels: TissueMeans, disconnection_mm: float) -> Array:
    """Erode to a core that dura and sinuses have left, then let both regrow from bright to dark."""
    values, spacing = image.array, image.spacing
    smoothed = gaussian(np.minimum(values, levels.gm + 0.1), NOISE_MM, spacing)
    tissue = (values > levels.towards_grey(0.5)) & (values < FAT) & basin.inside
    bright = tissue & (values > levels.white)
    white = grow(basin.white & bright, bright, GYRAL_WHITE_MM, spacing)

    # A voxel is already a mean over its own half width.
    solid = erode(tissue & (smoothed > levels.towards_grey(SOLID_GREY)), disconnection_mm - spacing.min() / 2, spacing)
    foliated = erode(basin.inside & (smoothed > levels.towards_grey(FOLIATED_GREY)), 2, spacing)
    core = white | solid | (foliated & _posterior_fossa(image.like(white)))
    core = largest_component(core & basin.thick)

    hull = closing(core, HULL_MM, spacing)
    meninges = ~(dilate(hull, CORTEX_MM, spacing) & basin.inside)
    tissue |= (values > levels.towards_grey(0.5)) & meninges
    falling = [tissue & (smoothed > levels.towards_grey(f)) for f in np.linspace(0.95, 0.5, FLOOD_LEVELS)]
    brain = flood(core, meninges, [*falling, tissue], FLOOD_MM, spacing)
    return grow(brain, tissue & hull, GYRAL_WHITE_MM, spacing)


def brain_within(image: Volume, intracranial: Array, levels: TissueMeans) -> Array:
    """The brain in a given intracranial mask: its tissue, but for sheets and threads that stand free in the CSF."""
    tissue = intracranial & (image.array > levels.towards_grey(0.4))
    return grow(erode(tissue, max(1.0, image.spacing.min()), image.spacing), tissue, 4, image.spacing)


def _posterior_fossa(white: Volume) -> Array:
    profiles = (white.array.sum(axis=tuple({0, 1, 2} - {axis})) + 1e-9 for axis in range(3))
    _, middle, height = (np.average(np.arange(len(profile)), weights=profile) for profile in profiles)
    fossa = np.zeros(white.array.shape, bool)
    fossa[:, : int(middle), : max(int(height - FOSSA_BELOW_MM / white.spacing[2]), 0)] = True
    return fossa
