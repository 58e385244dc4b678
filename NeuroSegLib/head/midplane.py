"""The midsagittal plane, as the one about which the brain is most nearly symmetric."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.search import descend
from NeuroSegLib.imaging.smoothing import gaussian

SAMPLES = 4000  # Points compared with their mirror images. The rough searches take fewer.
TURNS_DEGREES = range(-40, 41, 10)  # As far as a head turns or tilts in a head coil.
OUTLINE_BLUR_MM, DETAIL_BLUR_MM = 4.0, 1.5  # SDs: the first hides the gyri, the second only the noise.
OUTLINE_STEPS, DETAIL_STEPS = (4, 2, 1), (2, 1, 0.5, 0.25)  # In degrees and millimetres alike.
DEEP_RADII_MM = (25.0, 55.0, 40.0)  # Anatomy: round the third ventricle, where the brain is more symmetric.
UNLIKE = 0.15  # Of white matter's intensity: half the usual contrast between grey and white matter.
BRIGHTEST = 1.2  # Of white matter's intensity. What is brighter is artery or fat.


@dataclass(frozen=True, eq=False)
class Midplane:
    """A point on the plane near the brain's centre, its rightward unit normal, and the correlation of the halves."""

    centre: Array
    normal: Array
    symmetry: float


def find_midplane(image: Volume, inside: Array) -> Midplane:
    """Find rough planes from the whole brain, then refine the best on the deep brain. `image` has white matter at 1."""
    voxels = np.argwhere(inside)
    centre = image.grid.to_world(voxels.mean(axis=0))
    generator = np.random.default_rng(0)
    brain = image.array.clip(0, BRIGHTEST) * inside

    # A large lesion misleads the brain's intensities, so the mask's shape and the header each offer a plane too.
    points = image.grid.to_world(generator.choice(voxels, SAMPLES // 2))
    starts = [np.array([yaw, roll, 0.0]) for yaw, roll in itertools.product(TURNS_DEGREES, repeat=2)]
    poses = [np.zeros(3)]
    for values in (brain, inside):
        outline = image.like(gaussian(values, OUTLINE_BLUR_MM, image.spacing))
        start = min(starts, key=_Mirror(outline, centre, points[: SAMPLES // 8]).cost)
        poses.append(descend(_Mirror(outline, centre, points).cost, start, OUTLINE_STEPS))

    sharp = image.like(gaussian(brain, DETAIL_BLUR_MM, image.spacing))
    offsets = generator.normal(size=(SAMPLES, 3)) * DEEP_RADII_MM / 2
    rough = _Mirror(sharp, centre, centre + offsets[: SAMPLES // 4])
    pose = min((descend(rough.mismatch, pose, OUTLINE_STEPS) for pose in poses), key=rough.mismatch)
    deep = _Mirror(sharp, centre, centre + offsets @ upright_axes(_normal(pose)))
    pose = descend(deep.mismatch, pose, DETAIL_STEPS)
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
    """Compares an image at some points with itself at their reflections.

    A pose is a yaw and a roll in degrees, and a shift in millimetres.
    """

    def __init__(self, image: Volume, centre: Array, points: Array) -> None:
        self._image, self._centre, self._points = image, centre, points
        self._values = self._sampled(points)

    def cost(self, pose: Array) -> float:
        """Minus the correlation."""
        own, mirrored = (values - values.mean() for values in (self._values, self._mirrored(pose)))
        return -float(own @ mirrored / (np.linalg.norm(own) * np.linalg.norm(mirrored) + 1e-12))

    def mismatch(self, pose: Array) -> float:
        """The share of points unlike their mirror images. However dark a lesion is, each point counts only once."""
        squares = (self._values - self._mirrored(pose)) ** 2
        return float(np.mean(squares / (squares + UNLIKE**2)))

    def _mirrored(self, pose: Array) -> Array:
        normal = _normal(pose)
        distances = (self._points - self._centre) @ normal - pose[2]
        return self._sampled(self._points - 2 * distances[:, None] * normal)

    def _sampled(self, points: Array) -> Array:
        indices = self._image.grid.to_index(points).T
        return np.asarray(ndimage.map_coordinates(self._image.array, indices, float, order=1))
