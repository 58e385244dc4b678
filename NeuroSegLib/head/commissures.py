"""The anterior and posterior commissures, found on the midsagittal plane.

Positions on the plane are complex numbers, anterior + i superior, so that a turn and a scale are one product.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.midplane import Midplane, upright_axes
from NeuroSegLib.imaging.search import descend

WHITE, GREY, DARK = 1.0, 0.55, 0.3
SKETCH = {  # an adult's midline, in millimetres, with the AC-PC line horizontal
    "genu": (WHITE, [23 + 7j, 18 + 16j]),
    "body of the corpus callosum": (WHITE, [6 + 22j, -8 + 24j, -22 + 22j]),
    "splenium": (WHITE, [-35 + 16j, -35 + 10j]),
    "midbrain": (WHITE, [-21 - 9j, -25 - 16j]),
    "pons": (WHITE, [-15 - 28j, -27 - 27j, -17 - 37j, -28 - 38j]),
    "medulla": (WHITE, [-33 - 52j]),
    "round the corpus callosum": (GREY, [35 + 7j, 28 + 24j, 10 + 33j, -10 + 36j, -30 + 32j, -47 + 17j, 20 - 8j]),
    "cerebellum": (GREY, [-48 - 15j, -58 - 25j]),
    "third ventricle": (DARK, [-6 - 5j, -20 + 1j, -20 + 7j]),
    "fourth ventricle": (DARK, [-41 - 32j]),
    "quadrigeminal cistern": (DARK, [-38 - 1j, -41 - 6j]),
    "in front of the brainstem": (DARK, [-10 - 18j, -2 - 27j, -4 - 39j, -18 - 52j]),
}
AC, PC = 1.5 - 1.5j, -26 - 2j
ORIGIN_FROM_CENTRE = 25 - 10j  # of the intracranial space
FIELD_MM, PIXEL_MM = 100.0, 1.0
SKETCH_BLUR_MM, DETAIL_BLUR_MM = 2.5, 0.7
PITCHES_DEGREES = range(-48, 49, 8)
SHIFTS_MM = np.arange(-24, 25, 4)
SIZE_COST = 3.0  # of correlation, for a squared change of size
SIDEWAYS_MM = (-6, -4, -2, 0, 2, 4, 6)  # the AC runs on through these planes, and the fornix doesn't
AC_DARKER = (-3.5, -3.5j, 3.5, -2.5 - 2.5j)  # where it is darker beside each commissure
PC_DARKER = (3.5, 3.5j, 2.5 - 2.5j, 2.5 + 2.5j)
FORNIX = 4j  # from the AC. The optic chiasm is a bright spot too, but has CSF above it
WHITENESS = 0.2  # the weight of the AC's and the fornix's brightness, beside the contrast
SKETCH_ERROR_MM = 3.0
CONTRAST_STEP = 0.03  # of white matter's intensity: makes a place e times as likely


@dataclass(frozen=True, eq=False)
class Commissures:
    """World positions, and the correlation of the midsagittal slice with the sketch that led to them."""

    anterior: Array
    posterior: Array
    likeness: float
    likeness_back_to_front: float


def find_commissures(image: Volume, plane: Midplane) -> Commissures:
    """Fit a sketch of the midline, then look near its commissures for small bright spots. White matter is at 1."""
    axes = upright_axes(plane.normal)

    def world(places: Array, sideways_mm: float = 0) -> Array:
        return np.asarray(
            plane.centre + np.stack([np.full(places.shape, sideways_mm), places.real, places.imag], -1) @ axes
        )

    steps = np.arange(-FIELD_MM, FIELD_MM + PIXEL_MM, PIXEL_MM)
    indices = (image.grid.to_index(world(steps[:, None] + 1j * steps, x)) for x in SIDEWAYS_MM)
    slices = np.array([ndimage.map_coordinates(image.array, np.moveaxis(at, -1, 0), order=1) for at in indices])
    slices = slices.clip(0, WHITE)  # arteries and fat are brighter
    middle = slices[len(slices) // 2]

    blurred = ndimage.gaussian_filter(middle, SKETCH_BLUR_MM / PIXEL_MM)
    origin, forward, likeness = _fit_sketch(blurred)
    slab, middle = (ndimage.gaussian_filter(p, DETAIL_BLUR_MM / PIXEL_MM) for p in (slices.mean(axis=0), middle))

    def like_ac(places: Array) -> Array:
        white = _sampled(middle, places) + _sampled(slab, places + forward * FORNIX)
        return np.asarray(_spot(slab, places, forward * np.array(AC_DARKER)) + WHITENESS * white)

    anterior = _likeliest(origin + forward * AC, like_ac)
    posterior = _likeliest(origin + forward * PC, lambda places: _spot(middle, places, forward * np.array(PC_DARKER)))
    return Commissures(world(np.array(anterior)), world(np.array(posterior)), likeness, _fit_sketch(blurred[::-1])[2])


def _sampled(picture: Array, places: Array) -> Array:
    pixels = (np.array([places.real, places.imag]) + FIELD_MM) / PIXEL_MM
    return np.asarray(ndimage.map_coordinates(picture, pixels, float, order=1))


def _fit_sketch(picture: Array) -> tuple[complex, complex, float]:
    """Where the sketch's origin lies, where a step forward from it leads, and how well it then correlates."""
    places = np.array([place for _, group in SKETCH.values() for place in group])
    levels = np.array([level for level, group in SKETCH.values() for _ in group])
    levels = (levels - levels.mean()) / levels.std()

    def placement(poses: Array) -> tuple[Array, Array]:
        """A pose is a shift in millimetres, a pitch in degrees, and a change of size in per cent."""
        anterior, superior, pitch, size = poses.T
        forward = np.exp(size / 100 + 1j * np.radians(pitch))
        return anterior + 1j * superior + forward * ORIGIN_FROM_CENTRE, forward

    def costs(poses: Array) -> Array:
        origin, forward = placement(poses)
        values = _sampled(picture, origin[:, None] + forward[:, None] * places)
        correlation = (values * levels).mean(axis=1) / (values.std(axis=1) + 0.05)
        return np.asarray(SIZE_COST * (poses[:, 3] / 100) ** 2 - correlation)

    trials = np.stack(np.meshgrid(SHIFTS_MM, SHIFTS_MM, PITCHES_DEGREES, 0.0), axis=-1).reshape(-1, 4)
    best = descend(lambda pose: float(costs(pose[None])[0]), trials[costs(trials).argmin()], (3, 1.5, 0.7, 0.3))
    origin, forward = placement(best)
    return complex(origin), complex(forward), -float(costs(best[None])[0])


def _spot(picture: Array, places: Array, darker: Array) -> Array:
    """How much brighter each place is than at the offsets `darker`. A mere edge has a high mean too, but no least."""
    differences = _sampled(picture, places) - _sampled(picture, places + darker[:, None])
    return np.asarray((differences.min(axis=0) + differences.mean(axis=0)) / 2)


def _likeliest(expected: complex, score: Callable[[Array], Array]) -> complex:
    """The mean of the places near `expected`, weighted by their score and their nearness."""
    steps = np.arange(-3 * SKETCH_ERROR_MM, 3 * SKETCH_ERROR_MM + 0.1, PIXEL_MM / 2)
    offsets = (steps[:, None] + 1j * steps).ravel()
    weights = np.exp(score(expected + offsets) / CONTRAST_STEP - 0.5 * np.abs(offsets / SKETCH_ERROR_MM) ** 2)
    return complex(expected + np.average(offsets, weights=weights))
