"""The anterior and posterior commissures, found on the midsagittal plane.

Positions on a sagittal plane are complex numbers, anterior + i superior, so that a turn and a scale are one product.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.midplane import Midplane, upright_axes
from NeuroSegLib.imaging.search import descend

Sketch = Mapping[str, tuple[int, float, Sequence[complex]]]
"""For each structure: millimetres beside the midline, its intensity, and points in it in millimetres from the AC."""

WHITE, GREY, DARK = 1.0, 0.55, 0.3  # Typical of a T1 with white matter at 1.
# Both sketches were read off the reference heads.
MIDLINE: Sketch = {
    "genu": (0, WHITE, [21.5 + 8.5j, 16.5 + 17.5j]),
    "body of the corpus callosum": (0, WHITE, [4.5 + 23.5j, -9.5 + 25.5j, -23.5 + 23.5j]),
    "splenium": (0, WHITE, [-36.5 + 17.5j, -36.5 + 11.5j]),
    "midbrain": (0, WHITE, [-22.5 - 7.5j, -26.5 - 14.5j]),
    "pons": (0, WHITE, [-16.5 - 26.5j, -28.5 - 25.5j, -18.5 - 35.5j, -29.5 - 36.5j]),
    "medulla": (0, WHITE, [-34.5 - 50.5j]),
    "cingulate gyrus": (0, GREY, [33.5 + 8.5j, 26.5 + 25.5j, 8.5 + 34.5j, -11.5 + 37.5j, -31.5 + 33.5j, -48.5 + 18.5j]),
    "subcallosal area": (0, GREY, [18.5 - 6.5j]),
    "cerebellum": (0, GREY, [-49.5 - 13.5j, -59.5 - 23.5j]),
    "third ventricle": (0, DARK, [-7.5 - 3.5j, -21.5 + 2.5j, -21.5 + 8.5j]),
    "fourth ventricle": (0, DARK, [-42.5 - 30.5j]),
    "quadrigeminal cistern": (0, DARK, [-39.5 + 0.5j, -42.5 - 4.5j]),
    "in front of the brainstem": (0, DARK, [-11.5 - 16.5j, -3.5 - 25.5j, -5.5 - 37.5j, -19.5 - 50.5j]),
}
# Wide ventricles lift the corpus callosum by up to 10 mm, but leave the midbrain where it was beside the commissures.
MIDBRAIN: Sketch = {
    "tegmentum": (0, WHITE, [-25 - 6j, -30 - 10j, -20 - 6j, -29 - 17j]),
    "pons": (0, WHITE, [-17 - 21j, -22 - 20j, -20 - 31j, -31 - 28j]),
    "mammillary body and tectum": (0, GREY, [-9 - 9j, -35 - 5j]),
    "third ventricle": (0, DARK, [-22 + 1j, -16 + 0j, -10 - 2j, -5 - 6j]),
    "interpeduncular and prepontine cisterns": (0, DARK, [-14 - 10j, -17 - 13j, -9 - 18j, -9 - 28j]),
    "quadrigeminal cistern and fourth ventricle": (0, DARK, [-38 + 1j, -40 - 26j]),
    "colliculi and red nucleus": (4, WHITE, [-32 - 3j, -34 - 9j, -22 - 3j, -15 - 7j]),
    "cisterns beside the midline": (4, DARK, [-33 + 4j, -39 - 2j, -9 - 14j, -3 - 15j]),
    "cerebral peduncle and internal capsule": (10, WHITE, [-25 - 12j, -16 - 12j, -8 - 3j, -24 + 4j, 0j]),
    "ambient and crural cisterns": (10, DARK, [-33 - 8j, -32 - 14j, -7 - 14j]),
}
PC = -27.5 + 0j  # The mean of the reference heads.
MIDBRAIN_CENTRE = -20 - 10j  # The sketches turn and grow about this point.
MIDBRAIN_FROM_CENTRE = 6.5 - 21.5j  # From the centre of the intracranial space, in the reference heads.

FIELD_MM, PIXEL_MM = 100.0, 1.0  # The half width and the pixel size of the sagittal slices.
MIDLINE_BLUR_MM, MIDBRAIN_BLUR_MM, DETAIL_BLUR_MM = 2.5, 1.2, 0.7  # SDs, each about half the size of what is sought.
MIDLINE_SHIFTS_MM, MIDLINE_PITCHES_DEGREES = range(-24, 25, 4), range(-48, 49, 8)
MIDBRAIN_SHIFTS_MM, MIDBRAIN_PITCHES_DEGREES = range(-12, 13, 2), range(-20, 21, 5)
ALONE_SHIFTS_MM = range(-21, 22, 3)
CLEARLY_BETTER = 0.03  # Of correlation. Two fits to the same midbrain differ by less.
REFINING_STEPS = (3, 1.5, 0.7, 0.3)  # In millimetres, degrees and per cent alike.
SIZE_COST = 3.0  # The correlation that a squared change of size must earn: 0.03 for 10 %.
FLAT_SD = 0.05  # Of white matter's intensity. Keeps a flat patch from correlating by chance.

# Where the scan is darker than each commissure, in millimetres from it (anatomy).
AC_DARKER = (-3.5, -3.5j, 3.5, -2.5 - 2.5j)
PC_DARKER = (3.5, 3.5j, 2.5 - 2.5j, 2.5 + 2.5j)
AC_SIDEWAYS_MM = (0, 2, 4, 6)  # The AC runs on through these planes, and the fornix doesn't.
FORNIX = 4j  # From the AC. The optic chiasm is a bright spot too, but has CSF above it.
# These four were fitted to the reference heads.
BRIGHTNESS_WEIGHT = 0.2  # Of the AC's and the fornix's brightness, beside the contrast.
AC_ERROR_MM, PC_ERROR_MM = 2.5, 1.5  # The SD of the midbrain sketch's error.
CONTRAST_STEP = 0.03  # Of white matter's intensity. So much more contrast makes a place e times as likely.


@dataclass(frozen=True, eq=False)
class Commissures:
    """World positions, and how well the scan correlates with the sketches that led to them."""

    anterior: Array
    posterior: Array
    likeness: float
    likeness_back_to_front: float
    midbrain_likeness: float


@dataclass(frozen=True)
class _Placement:
    """Where a sketch's `MIDBRAIN_CENTRE` lies, and where one millimetre forward in the sketch leads."""

    centre: complex
    forward: complex
    likeness: float = 0.0

    def of(self, place: complex) -> complex:
        return self.centre + self.forward * (place - MIDBRAIN_CENTRE)


def find_commissures(image: Volume, plane: Midplane) -> Commissures:
    """Fit a sketch of the midline, then one of the midbrain, and look for a bright spot near each commissure.

    `image` has white matter at 1.
    """
    axes = upright_axes(plane.normal)

    def world(places: Array, sideways_mm: float = 0) -> Array:
        return np.asarray(
            plane.centre + np.stack([np.full(places.shape, sideways_mm), places.real, places.imag], -1) @ axes
        )

    def sagittal(sideways_mm: float) -> Array:
        steps = np.arange(-FIELD_MM, FIELD_MM + PIXEL_MM, PIXEL_MM)
        indices = np.moveaxis(image.grid.to_index(world(steps[:, None] + 1j * steps, sideways_mm)), -1, 0)
        return np.asarray(ndimage.map_coordinates(image.array, indices, order=1).clip(0, WHITE))  # Fat is brighter.

    planes = {*AC_SIDEWAYS_MM, *(sideways for sideways, _, _ in MIDBRAIN.values())}
    slices = {x: (sagittal(-x) + sagittal(x)) / 2 if x else sagittal(0) for x in planes}

    middle, start = _blurred(slices[0], MIDLINE_BLUR_MM), _Placement(MIDBRAIN_FROM_CENTRE, 1)
    midline = _fit(MIDLINE, {0: middle}, start, MIDLINE_SHIFTS_MM, MIDLINE_PITCHES_DEGREES)
    backward = _fit(MIDLINE, {0: middle[::-1]}, start, MIDLINE_SHIFTS_MM, MIDLINE_PITCHES_DEGREES)
    near = {x: _blurred(picture, MIDBRAIN_BLUR_MM) for x, picture in slices.items()}
    # In hydrocephalus the first sketch fits nowhere, so the midbrain is also sought without it.
    guided = _fit(MIDBRAIN, near, midline, MIDBRAIN_SHIFTS_MM, MIDBRAIN_PITCHES_DEGREES)
    alone = _fit(MIDBRAIN, near, start, ALONE_SHIFTS_MM, MIDLINE_PITCHES_DEGREES)
    midbrain = alone if alone.likeness > guided.likeness + CLEARLY_BETTER else guided

    middle, forward = _blurred(slices[0], DETAIL_BLUR_MM), midbrain.forward
    slab = _blurred(np.mean([slices[x] for x in AC_SIDEWAYS_MM], axis=0), DETAIL_BLUR_MM)

    def like_ac(places: Array) -> Array:
        brightness = _sampled(middle, places) + _sampled(slab, places + forward * FORNIX)
        return np.asarray(_spot(slab, places, forward * np.array(AC_DARKER)) + BRIGHTNESS_WEIGHT * brightness)

    anterior = _likeliest(midbrain.of(0), AC_ERROR_MM, like_ac)
    posterior = _likeliest(midbrain.of(PC), PC_ERROR_MM, lambda at: _spot(middle, at, forward * np.array(PC_DARKER)))
    return Commissures(
        world(np.array(anterior)), world(np.array(posterior)), midline.likeness, backward.likeness, midbrain.likeness
    )


def _blurred(picture: Array, sd_mm: float) -> Array:
    return np.asarray(ndimage.gaussian_filter(picture, sd_mm / PIXEL_MM))


def _sampled(picture: Array, places: Array) -> Array:
    pixels = (np.array([places.real, places.imag]) + FIELD_MM) / PIXEL_MM
    return np.asarray(ndimage.map_coordinates(picture, pixels, float, order=1))


def _fit(sketch: Sketch, slices: Mapping[int, Array], start: _Placement, shifts: range, pitches: range) -> _Placement:
    """The placement near `start` at which the sketch correlates best with the slices."""
    points = sorted(((x, level, place) for x, level, group in sketch.values() for place in group), key=lambda p: p[0])
    sideways, levels, places = (np.array(column) for column in zip(*points, strict=True))
    levels, places = (levels - levels.mean()) / levels.std(), places - MIDBRAIN_CENTRE

    def placed(poses: Array) -> tuple[Array, Array]:
        """A pose is a shift in millimetres, a pitch in degrees, and a change of size in per cent."""
        anterior, superior, pitch, size = poses.T
        return start.centre + anterior + 1j * superior, start.forward * np.exp(size / 100 + 1j * np.radians(pitch))

    def costs(poses: Array) -> Array:
        centre, forward = placed(poses)
        at = centre[:, None] + forward[:, None] * places
        values = np.hstack([_sampled(slices[x], at[:, sideways == x]) for x in np.unique(sideways)])
        correlation = (values * levels).mean(axis=1) / (values.std(axis=1) + FLAT_SD)
        return np.asarray(SIZE_COST * np.log(np.abs(forward)) ** 2 - correlation)

    trials = np.stack(np.meshgrid(shifts, shifts, pitches, 0.0), axis=-1).reshape(-1, 4)
    best = descend(lambda pose: float(costs(pose[None])[0]), trials[costs(trials).argmin()], REFINING_STEPS)
    centre, forward = placed(best)
    return _Placement(complex(centre), complex(forward), -float(costs(best[None])[0]))


def _spot(picture: Array, places: Array, darker: Array) -> Array:
    """How much brighter each place is than at the offsets `darker`.

    The mean difference alone would also be high on an edge. The smallest is high only on a spot.
    """
    differences = _sampled(picture, places) - _sampled(picture, places + darker[:, None])
    return np.asarray((differences.min(axis=0) + differences.mean(axis=0)) / 2)


def _likeliest(expected: complex, error_mm: float, score: Callable[[Array], Array]) -> complex:
    """The mean of the places near `expected`, weighted by their score and their nearness."""
    steps = np.arange(-3 * error_mm, 3 * error_mm + 0.1, PIXEL_MM / 2)
    offsets = (steps[:, None] + 1j * steps).ravel()
    weights = np.exp(score(expected + offsets) / CONTRAST_STEP - 0.5 * np.abs(offsets / error_mm) ** 2)
    return complex(expected + np.average(offsets, weights=weights))
