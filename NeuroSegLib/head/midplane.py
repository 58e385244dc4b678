"""The midsagittal plane, as the one about which the brain is most nearly symmetric."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.search import descend
from NeuroSegLib.imaging.smoothing import gaussian

SAMPLES = 4000  # Points compared with their mirror images. The first, rough search takes half as many.
TURNS_DEGREES = range(-40, 41, 10)  # As far as a head turns or tilts in a head coil.
OUTLINE_BLUR_MM, DETAIL_BLUR_MM = 4.0, 1.5  # SDs: the first hides the gyri, the second only the noise.
OUTLINE_STEPS, DETAIL_STEPS = (4, 2, 1), (2, 1, 0.5, 0.25)  # In degrees and millimetres alike.
DEEP_RADII_MM = (25.0, 55.0, 40.0)  # Anatomy: round the third ventricle, where the brain is more symmetric.
BRIGHTEST = 1.2  # Of white matter's intensity. What is brighter is artery or fat.


@dataclass(frozen=True, eq=False)
class Midplane:
    """A point on the plane near the brain's centre, its rightward unit normal, and the correlation of the halves."""

    centre: Array
    normal: Array
    symmetry: float


def find_midplane(image: Volume, inside: Array) -> Midplane:
    """Try turns of the whole brain, then refine the best on the deep brain. `image` has white matter at 1."""
    voxels = np.argwhere(inside)
    centre = image.grid.to_world(voxels.mean(axis=0))
    generator = np.random.default_rng(0)
    brain = image.array.clip(0, BRIGHTEST) * inside

    blurred = image.like(gaussian(brain, OUTLINE_BLUR_MM, image.spacing))
    whole = _Mirror(blurred, centre, image.grid.to_world(generator.choice(voxels, SAMPLES // 2)))
    starts = (np.array([yaw, roll, 0.0]) for yaw, roll in itertools.product(TURNS_DEGREES, repeat=2))
    pose = descend(whole.cost, min(starts, key=whole.cost), OUTLINE_STEPS)

    sharp = image.like(gaussian(brain, DETAIL_BLUR_MM, image.spacing))
    offsets = generator.normal(size=(SAMPLES, 3)) * DEEP_RADII_MM / 2
    deep = _Mirror(sharp, centre, centre + offsets @ upright_axes(_normal(pose)))
    pose = descend(deep.cost, pose, DETAIL_STEPS)
    return Midplane(centre + pose[2] * _normal(pose), _normal(pose), -deep.cost(pose))


def upright_axes(normal: Array) -> Array:
    """Rows that run right along `normal`, and as nearly anterior and superior as they then can."""
    anterior = np.array([0, 1, 0]) - normal[1] * normal
    anterior /= np.linalg.norm(anterior)
    return np.array([normal, anterior, np.cross(normal, anterior)])


def _normal(pose: Array) -> Array:
    yaw, roll = np.radians(pose[:2])
    return np.array([np.cos(yaw) * np.cos(roll), np.sin(yaw) * np.cos(roll), np.sin(roll)])


class _Mirror:
    """Compares an image at some points with itself at their reflections."""

    def __init__(self, image: Volume, centre: Array, points: Array) -> None:
        self._image, self._centre, self._points = image, centre, points
        self._values = self._standardised(points)

    def cost(self, pose: Array) -> float:
        """Minus the correlation. `pose` is a yaw and a roll in degrees, and a shift in millimetres."""
        normal = _normal(pose)
        distances = (self._points - self._centre) @ normal - pose[2]
        return -float(np.mean(self._values * self._standardised(self._points - 2 * distances[:, None] * normal)))

    def _standardised(self, points: Array) -> Array:
        values = ndimage.map_coordinates(self._image.array, self._image.grid.to_index(points).T, float, order=1)
        return np.asarray((values - values.mean()) / (values.std() + 1e-12))
