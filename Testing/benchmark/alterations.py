"""A scan as another visit or protocol would show it. The anatomy stays, unless a function says what it changes."""

import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation

from NeuroSegLib.imaging.resample import moved, resample

WHITE_PERCENTILE = 85  # Of the intracranial intensities.


def tilted(t1, degrees):
    """Nodded, in the header only."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("x", degrees, degrees=True).as_matrix()
    return moved(t1, pose)


def noisier(t1, inside, share, seed=0):
    """With Rician noise whose SD is this share of white matter's intensity."""
    sd = share * np.percentile(t1.array[inside.array > 0], WHITE_PERCENTILE)
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *t1.array.shape), np.float32) * np.float32(sd)
    return t1.like(np.hypot(t1.array + real, imaginary))


def shaded(t1, strength):
    """Darker by this share at the bottom of the image, and brighter at the top."""
    height = t1.grid.coordinate(2)
    return t1.like(t1.array * np.interp(height, (height.min(), height.max()), (1 - strength, 1 + strength)))


def with_dropout(t1, inside):
    """The signal falls to 40 % in the left temporal lobe."""
    offsets = _offsets(t1, inside)
    squared = sum((offset - centre) ** 2 for offset, centre in zip(offsets, (-45, 15, -30), strict=True))
    return t1.like(t1.array * (1 - 0.6 * np.exp(-squared / 30**2)))


def coarser(t1, spacing_mm):
    """Each voxel is the mean of what it covers. `spacing_mm` is one size, or one each for right, front and up."""
    upright = t1.grid.upright()
    return resample(t1, upright.with_spacing(np.maximum(upright.spacing, spacing_mm)))


def revisited(t1, inside, seed, *, brain_change=0.0):
    """The scan and its intracranial mask after a small movement, with the brain's volume changed by this share.

    The skull stays as it is, so the gap between it and the brain takes up the change.
    """
    rng, spacing = np.random.default_rng(seed), t1.spacing[:, None].astype(np.float32)
    mask = inside.array > 0
    centre = np.array(ndimage.center_of_mass(mask), np.float32)[:, None]
    turn = Rotation.from_rotvec(rng.uniform(-0.04, 0.04, 3)).as_matrix().astype(np.float32)
    offsets = turn @ ((np.indices(mask.shape, np.float32).reshape(3, -1) - centre) * spacing) / spacing
    offsets += rng.uniform(-1, 1, (3, 1))
    follows = np.interp(ndimage.distance_transform_edt(~mask, t1.spacing), (1, 3), (1, 0))
    offsets *= 1 + ((1 + brain_change) ** (-1 / 3) - 1) * ndimage.map_coordinates(follows, centre + offsets, order=1)
    source = (centre + offsets).reshape(3, *mask.shape)
    scan = t1.like(ndimage.map_coordinates(t1.array, source, np.float32))
    now_inside = t1.like(ndimage.map_coordinates(mask, source, np.float32, order=1) > 0.5)
    return noisier(shaded(scan, rng.uniform(-0.1, 0.1)), now_inside, 0.02, seed), now_inside


def _offsets(t1, inside):
    centre = inside.grid.to_world(ndimage.center_of_mass(inside.array > 0))
    return [t1.grid.coordinate(axis) - np.float32(centre[axis]) for axis in range(3)]
