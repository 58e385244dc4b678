"""The shading of the brain, scaled so that dividing by it puts white matter at 1."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.field import Field, FieldFitter
from NeuroSegLib.imaging.n4 import fit_n4
from NeuroSegLib.imaging.resample import resample

SAMPLE_MM = 4.0
ENVELOPE_KNOT_MM, ENVELOPE_STIFFNESS = 50.0, 0.001
TOLERANCES = (0.2, 0.15, 0.1, 0.08, 0.08)  # in log intensity; grey matter lies 0.25 to 0.5 below white
N4_KNOT_MM, N4_STIFFNESS = 35.0, 0.002


def evenness(image: Volume, brain: Array) -> Array:
    """Near 1 where the brain's intensity is flat, as it is in pure tissue, and near 0 at edges and outside."""
    slope = ndimage.gaussian_gradient_magnitude(image.array, 1.2 / image.spacing, truncate=3)
    return np.asarray(brain * np.exp(-0.5 * (slope / (np.percentile(slope[brain], 30) + 1e-20)) ** 2))


def estimate_shading(coarse: Volume, brain: Array, *, flat: bool = False) -> Field:
    """The log of the shading: N4, started from the white-matter envelope. If `flat`, one level everywhere."""
    logarithm = coarse.like(np.log(np.maximum(coarse.array, 0.01 * np.median(coarse.array[brain]))))
    values, even = _sampled(logarithm), _sampled(coarse.like(evenness(logarithm, brain))).array
    field = _white_matter_envelope(values, even)
    if flat:
        field = replace(field, coefficients=0 * field.coefficients)
    else:
        inside = _sampled(coarse.like(brain)).array
        field = fit_n4(_sampled(coarse), inside, field, knot_mm=N4_KNOT_MM, stiffness=N4_STIFFNESS)
    residual = values.array - field.on(values.grid)
    level = np.percentile(residual[even > 0.5], 80)
    for tolerance in (0.1, 0.05, 0.04, 0.04, 0.04):
        level = np.average(residual, weights=even * np.exp(-0.5 * ((residual - level) / tolerance) ** 2))
    return replace(field, coefficients=field.coefficients + level)


def _white_matter_envelope(logarithm: Volume, even: Array) -> Field:
    """A field drawn ever closer to the bright, even voxels.

    N4 alone stalls on centre-bright scans, whose shading it can't tell from white matter lying inside grey.
    """
    level = np.percentile(logarithm.array[even > 0.5], 60)
    for tolerance in TOLERANCES:
        excess = logarithm.array - level
        weights = even * np.exp(-0.5 * (np.where(excess < 0, excess, excess / 3) / tolerance) ** 2)
        field = FieldFitter(logarithm.grid, weights, ENVELOPE_KNOT_MM, ENVELOPE_STIFFNESS).fit(logarithm.array)
        level = field.on(logarithm.grid)
    return field


def _sampled(coarse: Volume) -> Volume:
    """Picked rather than averaged, which would blur the histogram."""
    return resample(coarse, coarse.grid.with_spacing(np.maximum(coarse.spacing, SAMPLE_MM)), "nearest")
