"""The inner table of the skull as a smooth closed surface: an addition in place of the paper's steps 3 to 5.

CSF is often as dark as bone, or as bright as marrow, so a conditional dilation meets no edge that is closed.
Here rays leave the brain's envelope, each ends where its CSF does, and neighbouring rays settle on one depth.
The constants were chosen on the reference scans.
"""

import numpy as np
from scipy import ndimage, special

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import SULCI_MM, TissueMeans
from NeuroSegLib.imaging.morphology import closing, connected_to, dilate, fill_holes, grow, opening
from NeuroSegLib.imaging.resample import COARSE_MM, coarsened, resample, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian, masked_mean
from NeuroSegLib.imaging.threads import both

SMOOTHNESS_MM = 5.0  # SD, of the envelope and of the depth of CSF over it.
RAY_MM = np.arange(-6.0, 14.1)  # Where a ray is sampled, outward from the envelope.
# A ray ends softly, over the range of each ramp, at the first of these.
BONE, BONE_RAMP = 0.7, 0.1  # It is this dark, as a share of CSF's intensity.
FLUID, DURA_RAMP = 0.17, 0.05  # It has stopped darkening, and is this far or more from CSF towards grey matter.
SINUS, SINUS_RAMP = 0.6, 0.2  # It is this far towards grey matter, clear of the brain.
STILL_DARKENING = 0.015  # A ray that leaves the brain darkens by at least this much a step.
# Dark CSF can't be told from bone. At the skull's base, where bone and air cells are thick, all that is dark ends a
# ray. In the vault only what is clearly darker than CSF does, since dura or marrow will soon end it anyway.
DARK_AT_BASE, CLEARLY_DARKER = 0.2, 0.11  # Of white matter's intensity.
BASE_AND_VAULT = (-0.1, 0.5)  # The upward part of a ray's direction, below which it is base and above which vault.
PIA_MM, LEAST_CSF_MM = 1.0, 1.5  # The pia, and the blur of the brain's edge, lie inside the skull everywhere.
SURFACE_ERROR_MM = 0.5  # This near the smooth surface, a voxel is inside only if it has the intensity of CSF.
DURA_DEPTH_MM = 1.0  # What is bright and no deeper than this is the dura, which lines the skull.
OUTLIER_MM = 1.0  # A ray that differs from its neighbours by this much counts half.
# Rays overshoot where the brain rests on the skull, and fall short where it has withdrawn, which open sulci show.
OPEN_SULCI_MM, OVERSHOOT_MM = 4.2, 0.7
SULCI_WINDOW_MM = 7.0  # SD
CAVITY_MM = 5.0  # Fluid that holds a ball of this radius is no layer of bone, however dark.
CAVITY_RANGE = (0.5, 0.4)  # From this share of CSF's intensity, to this share of the way from CSF to grey matter.
VAULT_MM = 60.0  # A closing of this radius follows the skull across a cavity.


def find_inner_table(image: Volume, brain: Array, means: TissueMeans) -> Array:
    """The brain, and all that lies inside the skull round it."""
    closed, coarse = both(
        lambda: coarsened(image.like(closing(brain, SULCI_MM, image.spacing))), lambda: coarsened(image)
    )
    spacing = closed.spacing
    solid = closed.array > 0.5
    solid |= _cavities(coarse, solid, means)
    envelope = np.maximum(closed.array, fill_holes(solid) & ~(closed.array > 0.5))

    # The blurred edge of a mask is a normal distribution function of the distance to it.
    blurred = gaussian(envelope, SMOOTHNESS_MM, spacing).clip(1e-4, 1 - 1e-4)
    distance = -SMOOTHNESS_MM * special.ndtri(blurred)
    rim = closed.array * (distance > -SULCI_MM)
    depth, open_sulci = both(
        lambda: _csf_depth(image, closed.like(envelope), distance, means),
        lambda: masked_mean(1 - resample(image.like(brain), closed.grid).array, rim, SULCI_WINDOW_MM, spacing),
    )
    depth += OPEN_SULCI_MM * open_sulci - OVERSHOOT_MM
    inside = depth - distance
    inside[(inside > 0) & ~connected_to(inside > 0, solid)] = -1
    return _edge_by_voxel(image, resample(closed.like(inside), image.grid).array, brain, means)


def _edge_by_voxel(image: Volume, depth: Array, brain: Array, means: TissueMeans) -> Array:
    """The mask of what has a positive `depth`, with the voxels nearest to the surface judged by their intensity."""
    values, spacing = image.array, image.spacing
    fluid = (values > BONE * means.csf) & (values < means.towards_grey(2 * FLUID))
    bright = values > means.csf_gm
    inside = (depth > DURA_DEPTH_MM) | (~bright & (depth > SURFACE_ERROR_MM)) | (fluid & (depth > -SURFACE_ERROR_MM))
    return np.asarray(inside | dilate(brain, PIA_MM, spacing) | (dilate(brain, LEAST_CSF_MM, spacing) & ~bright))


def _csf_depth(image: Volume, envelope: Volume, distance: Array, means: TissueMeans) -> Array:
    """The depth on which neighbouring rays settle, with less weight for those that stray."""
    surface = np.abs(distance) < 0.4 * COARSE_MM
    ends = np.zeros(surface.shape, np.float32)
    ends[surface] = _ray_ends(image, envelope, distance, surface, means)
    depth = masked_mean(ends, surface, SMOOTHNESS_MM, envelope.spacing)
    return masked_mean(ends, surface / (1 + ((ends - depth) / OUTLIER_MM) ** 2), SMOOTHNESS_MM, envelope.spacing)


def _ray_ends(image: Volume, envelope: Volume, distance: Array, surface: Array, means: TissueMeans) -> Array:
    """For each voxel of the envelope's `surface`, how many millimetres further out the CSF ends."""
    normals = np.column_stack([slope[surface] for slope in np.gradient(distance)])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-9
    along = (RAY_MM - distance[surface][:, None]) / envelope.spacing[0]
    points = np.argwhere(surface).T[..., None] + normals.T[..., None] * along
    to_image = np.linalg.inv(image.affine) @ envelope.affine
    in_image = np.diag(to_image)[:3, None, None] * points + to_image[:3, 3:, None]
    values, within = both(
        lambda: ndimage.map_coordinates(image.array, in_image, order=1, mode="nearest"),
        lambda: ndimage.map_coordinates(envelope.array, points, order=1, mode="nearest"),
    )
    within = np.maximum.accumulate(within[:, ::-1], axis=1)[:, ::-1]

    brightness, outside = (np.minimum(values, means.gm) - means.csf) / (means.gm - means.csf), within < 0.5
    darkest = np.minimum.accumulate(np.where(outside, brightness.clip(FLUID), 1), axis=1)
    bone_levels = max(BONE * means.csf, DARK_AT_BASE), min(BONE * means.csf, means.csf - CLEARLY_DARKER)
    bone = (np.interp(normals[:, 2:], BASE_AND_VAULT, bone_levels) - values) / (BONE_RAMP * means.csf)
    dura = (brightness - darkest + STILL_DARKENING) / DURA_RAMP
    sinus = np.where(np.pad(outside[:, :-1], ((0, 0), (1, 0))), (brightness - SINUS) / SINUS_RAMP, -1)
    ended = (np.maximum.reduce([bone, dura, sinus]) + 0.5).clip(0, 1) * (1 - within)
    return np.asarray(RAY_MM[0] - 0.5 + np.minimum.accumulate(1 - ended, axis=1).sum(axis=1))


def _cavities(coarse: Volume, envelope: Array, means: TissueMeans) -> Array:
    """Wide fluid between the brain and the skull, such as a stroke, a resection or a cyst leaves."""
    spacing = coarse.spacing
    fluid = (coarse.array > CAVITY_RANGE[0] * means.csf) & (coarse.array < means.towards_grey(CAVITY_RANGE[1]))
    fluid &= ~envelope
    # The envelope already spans what is narrower. The clivus, whose marrow can look like CSF, is narrower too.
    cores = opening(fluid, SULCI_MM, spacing)
    if not cores.any():
        return cores
    sparse = coarsened(coarse.like(envelope), 6)
    vault = resample_mask(sparse.like(closing(sparse.array > 0.5, VAULT_MM, sparse.spacing)), coarse.grid)
    wide = opening(fluid, CAVITY_MM, spacing) & dilate(envelope, VAULT_MM / 1.5, spacing)
    cavities = grow(opening(cores & vault, CAVITY_MM, spacing), wide, VAULT_MM / 2, spacing)
    cavities = connected_to(cavities, dilate(envelope, 2 * COARSE_MM, spacing))
    return np.asarray(closing(envelope | cavities, SULCI_MM, spacing) & dilate(cavities, SULCI_MM, spacing))
