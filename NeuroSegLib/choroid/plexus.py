"""An addition to the paper: the choroid plexus as a structure, so that its intensity is evidence and not noise.

The partial volume of a ventricle's wall has the plexus's intensity too, but lies within a voxel or two of the wall.
The plexus reaches farther in, and does so in both atria. Levels run from 0 at CSF to 1 at grey matter.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.head.ventricles import LEFT_LATERAL, RIGHT_LATERAL
from NeuroSegLib.imaging.morphology import closing, dilate, erode, fill_holes, grow
from NeuroSegLib.imaging.noise import robust_sd
from NeuroSegLib.imaging.smoothing import gaussian

# Anatomy, in the AC-PC frame. The plexus follows the choroidal fissure from the interventricular foramen to the
# atrium, where it is thickest. The horns in front and behind have none, and the septum lies nearer to the midline.
COURSE = ((4, 45), (-58, -4), (-8, 32))
ATRIUM = ((14, 45), (-58, -33), (-8, 24))
RADIUS_MM = 4.0  # The largest radius of the plexus.
# Fitted to the reference heads.
DENOISING_MM = 0.6  # An SD.
NOISE_MM = 2.0  # White matter's variation within this distance is noise.
LEAST_LEVEL, LEAST_SDS = 0.25, 3.0  # The plexus is brighter than CSF by this level, and by this many SDs of the noise.
WALL_LEVEL, WALL_MM = 0.8, 2.0  # Brighter tissue is the wall, and its partial volume reaches this far.
FLOATING_RISE, RIDGE_RISE = 0.4, 0.1  # Above what lies on opposite sides: of tissue that is no wall, and of any ridge.
LEAST_PART_ML = 0.025
LEAST_ATRIAL_ML = 0.045  # On each side. Simulated heads, which have no plexus, show up to 0.02 on one side.


@dataclass(frozen=True, eq=False)
class Plexus:
    """`mask` is empty unless both atria hold a plexus. `intensities` are those of its voxels least mixed with CSF."""

    mask: Array
    intensities: Array


def find_plexus(corrected: Volume, ventricles: Array, csf: float, grey: float, frame: Frame) -> Plexus:
    """The bright tissue inside the lateral ventricles. `corrected` has white matter at 1; `ventricles` are labels."""
    box = frame.box_on(corrected.grid, COURSE)
    part, mask = corrected.cropped(box), np.zeros(ventricles.shape, bool)
    grid, spacing = part.grid, part.spacing
    level = (gaussian(part.array, DENOISING_MM, spacing) - csf) / (grey - csf)
    sides = [fill_holes(closing(ventricles[box] == n, RADIUS_MM, spacing)) for n in (LEFT_LATERAL, RIGHT_LATERAL)]
    cavity = (sides[0] | sides[1]) & frame.mask(grid, COURSE)

    rise = ndimage.white_tophat(level, 2 * np.rint(RADIUS_MM / spacing - 1).astype(int).clip(1) + 1)
    wall = (level > WALL_LEVEL) & ~(erode(cavity, spacing.min(), spacing) & (rise > FLOATING_RISE))
    near_wall = dilate(wall, WALL_MM, spacing) | dilate(wall, 1, np.ones(3))  # At least a voxel, however thick.
    least = max(LEAST_LEVEL, LEAST_SDS * _noise_sd(level, (1 - csf) / (grey - csf), spacing))
    bright = cavity & (level > least) & ~wall
    core = _without_specks(bright & ~near_wall, grid.voxel_ml)

    atrial = core & frame.mask(grid, ATRIUM)
    if min(np.count_nonzero(atrial & side) for side in sides) * grid.voxel_ml < LEAST_ATRIAL_ML:
        return Plexus(mask, np.empty(0))
    mask[box] = grow(core, bright & (rise > RIDGE_RISE), WALL_MM, spacing)
    crest = core & (ndimage.laplace(level) < 0)
    return Plexus(mask, part.array[crest if crest.any() else core])


def _noise_sd(level: Array, white: float, spacing: Array) -> float:
    smooth = gaussian(level, NOISE_MM, spacing)
    residuals = (level - smooth)[erode(smooth > (1 + white) / 2, NOISE_MM, spacing)]
    return robust_sd(residuals) if residuals.size else np.inf


def _without_specks(mask: Array, voxel_ml: float) -> Array:
    parts, _ = ndimage.label(mask, np.ones((3, 3, 3)))
    return np.asarray(mask & (np.bincount(parts.ravel()) * voxel_ml >= LEAST_PART_ML)[parts])
