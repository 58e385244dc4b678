"""The bias field: the smooth change of brightness across a scan.

A field holds the logarithm of white matter's intensity, so dividing by its exponential puts white matter at 1.
Unless a comment says otherwise, the constants were chosen on the reference scans.
"""

from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans, rough_means
from NeuroSegLib.imaging.field import Field, FieldFitter, field_through
from NeuroSegLib.imaging.morphology import bounding_box, erode
from NeuroSegLib.imaging.n4 import fit_n4
from NeuroSegLib.imaging.resample import coarsened
from NeuroSegLib.imaging.sampling import Sampler
from NeuroSegLib.imaging.smoothing import gaussian, masked_mean

SAMPLE_MM = 4.0  # A field is fitted to voxels this far apart,
FINAL_SAMPLE_MM = 3.0  # and the final one to these, so that it doesn't depend on which voxels were picked.
KNOT_MM = 35.0  # A coil's field changes over several centimetres.
FLAT_PERCENTILE = 30  # The flattest third of the brain is taken to be pure tissue.

# The first estimate, which serves to find the brain.
ROUGH_STIFFNESS = 0.001
SURROUNDINGS_MM = 10.0  # SD of the window in which white matter stands out from grey.
STANDS_OUT = (0.04, 0.09)  # By this much in log intensity, a voxel begins to count, and counts fully, as white.
TOLERANCES = (1.0, 0.3, 0.15, 0.1)  # How far below the field a voxel may lie, fit after fit, in log intensity.
DIM_WINDOW_MM = 7.0  # SD. Any such window in the brain holds some white matter,
DIMMEST = 0.3  # so its brighter voxels lie at least this far from grey towards white.
BRIGHTER_VOXELS = 6  # The power of the mean that stands for those voxels.
# In a dropout they are lifted further, or the search would stop half way in. Elsewhere that turns muscle into brain.
USUAL_BRIGHTEST = 0.8
ROUGH_DROPOUT_DEPTH = (0.1, 0.2)  # In log intensity below a coil's trend: where a dropout begins, and counts fully.
TREND_KNOT_MM, TREND_STIFFNESS = 70.0, 0.01

# The final estimate.
STIFFNESS = 0.01
N4_ITERATIONS = 4  # The start is close, and with more N4 begins to flatten the anatomy.
DROPOUT_KNOT_MM, DROPOUT_STIFFNESS = 22.0, 0.0005
DROPOUT_DEPTH = (0.1, 0.17)  # In log intensity. Anatomy alone makes dips up to the first; the second counts fully.
CORTEX_DEPTH_MM = (2.5, 5.0)  # Under the CSF: clear of its blur, and no deeper than cortex reaches.
WHITE_WINDOW, GREY_WINDOW = 0.2, 0.6  # SDs, as shares of the contrast between the two.
GREY_WEIGHT = 0.6


def without_bias(image: Volume, bias_field: Field) -> Volume:
    """The image divided by its bias field."""
    gain = bias_field.on(image.grid)
    np.exp(np.negative(gain, out=gain), out=gain)
    return image.like(np.multiply(gain, image.array, out=gain))


def rough_bias_field(coarse: Volume, brain: Array, hull: Array) -> Field:
    """A field through the white matter, lowered wherever the brain would still be darker than anatomy allows.

    It needs only part of the brain and that part's `hull`, and brightens what lies beside them enough for the search
    to go on.
    """
    box = bounding_box(brain, 3 * DIM_WINDOW_MM, coarse.spacing)
    coarse, brain = coarse.cropped(box), brain[box]
    smooth = _white_matter_envelope(coarse, brain)
    flat = without_bias(coarse, smooth)
    grey = rough_means(flat, hull[box]).gm
    total, count = (
        coarsened(flat.like(array), SAMPLE_MM)
        for array in (np.minimum(flat.array, 1) ** BRIGHTER_VOXELS * brain, brain)
    )
    summed, weight = (gaussian(part.array, DIM_WINDOW_MM, total.spacing) for part in (total, count))

    def lowered(towards_white: float) -> Array:
        excess = summed / (grey + towards_white * (1 - grey)) ** BRIGHTER_VOXELS - weight
        return np.asarray(envelope + np.log1p(np.minimum(excess / (weight + 1e-4), 0)) / BRIGHTER_VOXELS)

    envelope = smooth.on(total.grid)
    field = lowered(DIMMEST)
    trend = FieldFitter(total.grid, count.array, TREND_KNOT_MM, TREND_STIFFNESS).fit(field).on(total.grid)
    in_dropout = np.interp(trend - field, ROUGH_DROPOUT_DEPTH, (0, 1))
    return field_through(total.like(field + in_dropout * (lowered(USUAL_BRIGHTEST) - field)))


def final_bias_field(image: Volume, brain: Array, means: TissueMeans, rough: Field) -> Field:
    """N4 on the pure voxels, and apart from it any local dropout, which is too sharp for N4's field.

    `image` has already been divided by the `rough` field. On all voxels, or with a field supple enough for a dropout,
    N4 takes the greyer rim of every brain for shading.
    """
    samples = _Samples.of(image, brain, means, rough)
    dropout, start = _dropout(samples, np.log(means.gm), rough)
    values = samples.logarithm.like(np.exp(samples.logarithm.array - dropout))
    stiff = fit_n4(values, samples.purity > 0.5, start, knot_mm=KNOT_MM, stiffness=STIFFNESS, iterations=N4_ITERATIONS)
    field = stiff.on(values.grid) + dropout
    field += _white_level(samples.logarithm.array - field, samples.purity * samples.deep)
    return field_through(coarsened(values.like(field), 2 * FINAL_SAMPLE_MM))


def plain_bias_field(coarse: Volume, brain: Array, *, flat: bool = False) -> Field:
    """N4 on the whole brain from a flat start, as the paper uses N3; or, if `flat`, one level everywhere."""
    box = bounding_box(brain, SAMPLE_MM, coarse.spacing)
    values, inside, purity = _sampled(coarse.cropped(box), brain[box])
    field = FieldFitter(values.grid, inside, KNOT_MM, STIFFNESS).fit(0 * values.array)
    if not flat:
        field = fit_n4(values.like(np.exp(values.array)), inside, field, knot_mm=KNOT_MM, stiffness=STIFFNESS)
    return replace(field, coefficients=field.coefficients + _white_level(values.array - field.on(values.grid), purity))


def gain_range(field: Field, brain: Volume) -> float:
    """By what share the gain's 95th percentile in the brain exceeds its 5th."""
    low, high = np.percentile(field.on(brain.grid)[brain.array], [5, 95])
    return float(np.expm1(high - low))


@dataclass(frozen=True, eq=False)
class _Samples:
    """Voxels picked from the brain: their log intensity as scanned, and how far they lie from the CSF."""

    logarithm: Volume
    brain: Array
    purity: Array
    cortex: Array
    deep: Array

    @classmethod
    def of(cls, image: Volume, brain: Array, means: TissueMeans, rough: Field) -> "_Samples":
        sampler = Sampler(image, FINAL_SAMPLE_MM)
        values, inside = sampler.values(), sampler.pick(brain)
        values = values.like(np.maximum(values.array, 0.01))
        tissue = brain & (image.array > means.csf_gm)
        pure, deep = (sampler.pick(erode(tissue, mm, image.spacing)) for mm in CORTEX_DEPTH_MM)
        purity = _purity([slope / values.array for slope in sampler.slopes()], inside)
        return cls(values.like(np.log(values.array) + rough.on(values.grid)), inside, purity, pure & ~deep, deep)


def _dropout(samples: _Samples, log_grey: float, rough: Field) -> tuple[Array, Field]:
    """Where a supple field through white matter and cortex falls far below a stiff one; and that stiff one."""
    values, grid = samples.logarithm.array, samples.logarithm.grid
    supple = rough.on(grid)
    for _ in range(3):
        residual = values - supple - _white_level(values - supple, samples.purity * samples.deep)
        greyness = residual / log_grey
        white = samples.purity**2 * samples.deep * np.exp(-0.5 * (greyness / WHITE_WINDOW) ** 2)
        grey = samples.cortex * np.exp(-0.5 * ((greyness - 1) / GREY_WINDOW) ** 2) * (2 * greyness).clip(0, 1) ** 2
        grey *= GREY_WEIGHT
        expected = np.average(residual, weights=grey + 1e-12) * grey / (white + grey + 1e-12)
        supple = FieldFitter(grid, white + grey, DROPOUT_KNOT_MM, DROPOUT_STIFFNESS).fit(values - expected).on(grid)

    weights = samples.brain.astype(float)
    for _ in range(3):
        stiff = FieldFitter(grid, weights, KNOT_MM, STIFFNESS, degree=2).fit(supple)
        dip = np.minimum(supple - stiff.on(grid), 0)
        weights = samples.brain / (1 + (dip / (0.4 * DROPOUT_DEPTH[0])) ** 2) ** 2
    return dip * np.interp(-dip, DROPOUT_DEPTH, (0, 1)), stiff


def _white_matter_envelope(coarse: Volume, brain: Array) -> Field:
    """A field drawn ever closer to the flat voxels that are brighter than their surroundings."""
    values, inside, purity = _sampled(coarse, brain)
    contrast = values.array - masked_mean(values.array, inside, SURROUNDINGS_MM, values.spacing)
    white = purity * np.interp(contrast, STANDS_OUT, (1e-4, 1))
    level = np.average(values.array, weights=white)
    for tolerance in TOLERANCES:
        excess = values.array - level
        weights = white * np.exp(-0.5 * (np.where(excess < 0, excess, excess / 3) / tolerance) ** 2)
        field = FieldFitter(values.grid, weights, KNOT_MM, ROUGH_STIFFNESS).fit(values.array)
        level = field.on(values.grid)
    return replace(field, coefficients=field.coefficients + _white_level(values.array - level, purity))


def _sampled(coarse: Volume, brain: Array) -> tuple[Volume, Array, Array]:
    """The log intensity, mask and purity of voxels that are picked rather than averaged, which would mix tissues."""
    logarithm = coarse.like(np.log(np.maximum(coarse.array, 0.01 * np.median(coarse.array[brain]))))
    sampler = Sampler(logarithm, SAMPLE_MM)
    smooth = logarithm.like(gaussian(logarithm.array, 0.6 * coarse.spacing.min(), coarse.spacing))
    inside = sampler.pick(brain)
    return sampler.values(), inside, _purity(Sampler(smooth, SAMPLE_MM).slopes(), inside)


def _purity(slopes: list[Array], brain: Array) -> Array:
    """Near 1 where the intensity is flat, as it is in pure tissue, and near 0 at edges and outside the brain."""
    squared = np.asarray(sum(slope**2 for slope in slopes))
    return np.asarray(brain * np.exp(-0.5 * squared / (np.percentile(squared[brain], FLAT_PERCENTILE) + 1e-9)))


def _white_level(values: Array, purity: Array) -> float:
    """The bright mode of the pure voxels' log intensity, found through a window that narrows."""
    used = purity > 0.01 * purity.max() if purity.any() else np.ones(values.shape, bool)
    values, purity = values[used], purity[used]
    level = float(np.percentile(values[purity >= 0.5 * purity.max()], 80))
    for width in (0.1, 0.05, 0.04, 0.04, 0.04):
        level = float(np.average(values, weights=purity * np.exp(-0.5 * ((values - level) / width) ** 2) + 1e-30))
    return level
