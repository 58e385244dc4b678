"""The shading of the brain, scaled so that dividing by it puts white matter at 1. All is in log intensity."""

from dataclasses import replace

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.field import Field, FieldFitter
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.imaging.n4 import fit_n4
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian

SAMPLE_MM, MARGIN_MM = 4.0, 6.0
KNOT_MM, STIFFNESS = 35.0, 0.001
# Grey matter lies 0.25 to 0.5 below white. The wide ones keep a dim cerebellum from passing for grey matter.
TOLERANCES = (1.0, 0.4, 0.2, 0.15, 0.1, 0.08, 0.08)
WHITE_WITHIN, GREY_BEYOND = 0.08, 0.2  # below the white-matter level
GREY_WEIGHT, GREY_SPREAD = 0.15, 0.4  # grey matter varies more than white


def estimate_bias_field(coarse: Volume, brain: Array, *, flat: bool = False) -> Field:
    """N4 from a first guess by tissue, or one level everywhere if `flat`.

    N4 alone stalls on centre-bright scans, whose shading it can't tell from white matter lying inside grey.
    """
    box = bounding_box(brain, MARGIN_MM, coarse.spacing)
    coarse, brain = coarse.cropped(box), brain[box]
    logarithm = coarse.like(np.log(np.maximum(coarse.array, 0.01 * np.median(coarse.array[brain]))))
    values = _sampled(logarithm)
    inside, even = (_sampled(coarse.like(array)).array for array in (brain, _evenness(logarithm, brain)))
    field = _white_matter_envelope(values, even)
    if flat:
        field = replace(field, coefficients=0 * field.coefficients)
    else:
        field = _follow_grey_matter(values, inside, even, field)
        field = fit_n4(_sampled(coarse), inside, field, knot_mm=KNOT_MM, stiffness=STIFFNESS)
    return replace(field, coefficients=field.coefficients + _white_level(values.array - field.on(values.grid), even))


def without_bias(image: Volume, shading: Field) -> Volume:
    """The image without its shading."""
    return image.like(image.array * np.exp(-shading.on(image.grid)))


def _evenness(image: Volume, brain: Array) -> Array:
    """Near 1 where the brain's intensity is flat, as it is in pure tissue, and near 0 at edges and outside."""
    slope_squared = sum(g**2 for g in np.gradient(gaussian(image.array, 1.2, image.spacing), *image.spacing))
    return np.asarray(
        brain * np.exp(-0.5 * slope_squared / (np.percentile(np.asarray(slope_squared)[brain], 30) + 1e-9))
    )


def _white_matter_envelope(values: Volume, even: Array) -> Field:
    """A field drawn ever closer to the bright, even voxels."""
    level = np.percentile(values.array[even > 0.5], 60)
    for tolerance in TOLERANCES:
        excess = values.array - level
        weights = even * np.exp(-0.5 * (np.where(excess < 0, excess, excess / 3) / tolerance) ** 2)
        field = FieldFitter(values.grid, weights, KNOT_MM, STIFFNESS).fit(values.array)
        level = field.on(values.grid)
    return field


def _follow_grey_matter(values: Volume, inside: Array, even: Array, field: Field) -> Field:
    """Where white matter is far away, as at the rim of the cerebellum, only grey matter shows the shading."""
    for _ in range(3):
        residual = values.array - field.on(values.grid)
        residual -= _white_level(residual, even)
        white, grey = inside & (residual > -WHITE_WITHIN), inside & (residual < -GREY_BEYOND)
        expected = np.where(grey, np.median(residual[grey]) if grey.any() else 0, 0)
        weights = (white + GREY_WEIGHT * grey) * (np.abs(residual - expected) < GREY_SPREAD)
        field = FieldFitter(values.grid, weights, KNOT_MM, STIFFNESS).fit(values.array - expected)
    return field


def _white_level(values: Array, even: Array) -> float:
    """The bright mode of the even voxels."""
    values, even = values[even > 0.01], even[even > 0.01]
    level = float(np.percentile(values[even > 0.5], 80))
    for width in (0.1, 0.05, 0.04, 0.04, 0.04):
        level = float(np.average(values, weights=even * np.exp(-0.5 * ((values - level) / width) ** 2) + 1e-30))
    return level


def _sampled(coarse: Volume) -> Volume:
    """Picked rather than averaged, which would blur the histogram."""
    return resample(coarse, coarse.grid.with_spacing(np.maximum(coarse.spacing, SAMPLE_MM)), "nearest")
