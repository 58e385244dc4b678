"""Parting brain from scalp at the darkest, thinnest place between them, on a coarse grid."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.morphology import closing, connected_to, dilate, erode, flood, grow, largest_component, opening
from NeuroSegLib.imaging.resample import resample_mask
from NeuroSegLib.imaging.smoothing import gaussian

FAT = 1.35  # of white matter: brighter is fat, marrow or blood
BRIDGE_MM = 1.5  # SD of the smoothing that darkens thin bridges
THICK = 0.8  # fraction of grey matter after that smoothing
WHITE_REACH_MM = 20.0  # from deep white matter to the tips of the gyri
HULL_MM = 15.0
FURTHEST_GREY_MM = 16.0  # from thick white matter: the rim of the cerebellum
FLOOD_LEVELS, FLOOD_MM = 12, 12.0


@dataclass(frozen=True, eq=False)
class BrainBasin:
    """Connected `white` matter, all that is `inside` its side of the divide, and the part of that which is `thick`."""

    white: Array
    inside: Array
    thick: Array

    def on(self, own: Grid, other: Grid) -> "BrainBasin":
        """The same masks, taken from their `own` grid to another."""
        masks = (self.white, self.inside, self.thick)
        return BrainBasin(*(resample_mask(Volume(mask, own.affine), other) for mask in masks))


def find_basin(image: Volume, rough: Array, levels: TissueMeans) -> tuple[BrainBasin, Array]:
    """Lower a threshold from grey matter to CSF while white matter and its surroundings grow and meet.

    Returns the basin and the brain tissue in it.
    """
    values, spacing = image.array, image.spacing
    fat = values > FAT
    smoothed = gaussian(np.minimum(values, levels.gm) * ~fat, BRIDGE_MM, spacing)
    thick = smoothed > levels.towards_grey(THICK)
    bright = thick & ~fat & (values > levels.white)
    deep = erode(rough, 4, spacing) & bright
    deep &= connected_to(rough & bright, largest_component(deep))  # the midbrain may not survive the erosion
    white = grow(deep, bright, WHITE_REACH_MM, spacing)
    hull = closing(white, HULL_MM, spacing)
    outside = ~dilate(hull, FURTHEST_GREY_MM, spacing) | (dilate(fat, 2, spacing) & ~dilate(hull, 4, spacing))
    falling = (smoothed > levels.towards_grey(fraction) for fraction in np.linspace(0.97, 0, FLOOD_LEVELS))
    inside = flood(white, outside, falling, FLOOD_MM, spacing)
    tissue = largest_component(opening(inside & ~fat & (values > levels.towards_grey(0.3)), 2, spacing))
    cisterns = erode(closing(inside, HULL_MM, spacing), 6, spacing)
    return BrainBasin(white, inside | cisterns, thick), tissue
