"""Parting brain from scalp at the darkest, thinnest place between them, on a coarse grid.

The brain and its surroundings spread like two floods while a threshold falls, and stop where they meet.
The constants were chosen on the reference scans.
"""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Box, Grid, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.imaging.morphology import (
    closing,
    connected_to,
    dilate,
    erode,
    fill_holes,
    flood,
    grow,
    largest_component,
    opening,
)
from NeuroSegLib.imaging.resample import coarsened, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import both

FAT = 1.35  # Of white matter's intensity. What is brighter is fat, marrow or blood.
AIR = 0.2  # Likewise. What is darker is air or bone.
SKIN_MM = 4.0  # No brain lies this near the air round the head.
BRIDGE_MM = 1.5  # SD of a smoothing that darkens thin bridges between brain and scalp.
THICK = 0.8  # Tissue is thick if it is still this far from CSF towards grey matter after that smoothing.
VALLEY_MM, VALLEY_DEPTH = 2.5, 0.03  # In thick slices, thin bone is only a shallow valley between bright tissues.
CORE_MM = 4.0  # An erosion that leaves only what is surely brain.
NECKS_MM = (2.9, 2.0, 0.0)  # Half widths of passages. Tissue goes to the flood that reaches it through the widest.
WHITE_REACH_MM = 30.0  # From deep white matter to the tips of the gyri.
HULL_MM = 15.0
FURTHEST_GREY_MM = 16.0  # From thick white matter to the rim of the cerebellum.
CISTERN_DEPTH_MM = 6.0  # What lies this deep in the brain's hull belongs to it, whichever flood reached it.
FLOOD_LEVELS, FLOOD_MM = 12, 12.0


@dataclass(frozen=True, eq=False)
class BrainBasin:
    """Connected `white` matter, all that is `inside` its side of the watershed, and the tissue that is `thick`."""

    white: Array
    inside: Array
    thick: Array

    def on(self, own: Grid, other: Grid) -> "BrainBasin":
        """The same masks, taken from their `own` grid to another."""
        masks = (self.white, self.inside, self.thick)
        return BrainBasin(*(resample_mask(Volume(mask, own.affine), other) for mask in masks))

    def cropped(self, box: Box) -> "BrainBasin":
        """The part inside `box`."""
        return BrainBasin(self.white[box], self.inside[box], self.thick[box])


def find_basin(image: Volume, rough: Array, means: TissueMeans) -> tuple[BrainBasin, Array]:
    """The brain's side of the watershed and the brain tissue in it, from a `rough` mask of part of the brain."""
    values, spacing = image.array, image.spacing
    fat = values > FAT
    smoothed, skin = both(
        lambda: gaussian(np.minimum(values, means.gm) * ~fat, BRIDGE_MM, spacing),
        lambda: ~erode(_solid_hull(image.like(values > AIR)), SKIN_MM, spacing),
    )
    thick = smoothed > means.towards_grey(THICK)
    white = _white_matter(image, rough, thick & ~fat, skin, means)

    hull = closing(white, HULL_MM, spacing)
    scalp = (dilate(fat, 2, spacing) | skin) & ~dilate(hull, CORE_MM, spacing)
    falling = (smoothed > level for level in means.falling(0.97, 0, FLOOD_LEVELS))
    inside = flood(white, scalp | ~dilate(hull, FURTHEST_GREY_MM, spacing), falling, FLOOD_MM, spacing)
    tissue, cisterns = both(
        lambda: largest_component(opening(inside & ~fat & (values > means.towards_grey(0.3)), 2, spacing)),
        lambda: erode(closing(inside, HULL_MM, spacing), CISTERN_DEPTH_MM, spacing),
    )
    return BrainBasin(white, inside | cisterns, thick), tissue


def _white_matter(image: Volume, rough: Array, thick: Array, skin: Array, means: TissueMeans) -> Array:
    """The bright tissue that the brain's core reaches before the skin and the fat do."""
    values, spacing = image.array, image.spacing
    hull, valley = both(
        lambda: _solid_hull(image.like(rough)),
        lambda: values < gaussian(np.minimum(values, 2), VALLEY_MM, spacing) - VALLEY_DEPTH,
    )
    solid = thick & ~(valley & ~erode(hull, CISTERN_DEPTH_MM, spacing))
    bright = solid & (values > means.gm_wm)
    core = erode(rough, CORE_MM, spacing) & bright & ~skin
    core &= connected_to(rough & bright, largest_component(core))  # The midbrain may not survive the erosion.
    scalp = grow(skin | (dilate(values > FAT, 2, spacing) & ~hull), ~hull, CISTERN_DEPTH_MM, spacing)
    won = flood(core, scalp, (erode(solid, radius, spacing) for radius in NECKS_MM), 2 * FLOOD_MM, spacing)
    return grow(core, bright & won, WHITE_REACH_MM, spacing)


def _solid_hull(mask: Volume) -> Array:
    """Without openings up to the size of the ears and nose, and without holes."""
    coarse = coarsened(mask, 4)
    return resample_mask(coarse.like(fill_holes(closing(coarse.array > 0.5, 12, coarse.spacing))), mask.grid)
