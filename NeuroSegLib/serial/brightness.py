"""Making two overlapping scans alike in shading, sharpness and contrast, so that what still differs is anatomy."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.morphology import closing, erode, fill_holes
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.imaging.smoothing import gaussian, masked_mean
from NeuroSegLib.serial.overlap import Overlap

# Intensities are fractions of white matter's. The values were set on the reference pairs.
DENOISING_MM = 0.8  # SD
PURE = 0.25  # A voxel counts as one tissue within this share of the way to the next.
CLEAR_OF_CSF_MM = 1.5  # Atrophy darkens the tissue that is nearer than this to CSF.
CLEAR_OF_TISSUE_MM = 2.0  # Blur brightens the CSF that is nearer than this to tissue.
FLAT_PER_MM = 0.02  # A voxel with this gradient counts half, since a moving edge changes it.
DEEP_MM = 5.0  # CSF this far inside the brain's outline can't be bone.
SHADING_VOXEL_MM = 4.0
SHADING_STEPS = ((20.0, 1.0), (8.0, 0.05), (5.0, 0.05), (5.0, 0.05))  # SD in mm, and the log ratio that counts half
SHARPNESS_MM = 1.2  # SD. Blur is judged at this scale, where a difference in noise no longer looks like one in blur.
OUTLIER = 0.1  # Further than this from the usual difference, a voxel holds something else.
LEAST_PURE_ML = 2.0  # Less is a single cistern, where flow changes the brightness. It is then not matched.
SAME_CONTRAST = 0.02  # Other voxels, noise or blur move grey matter's mean by up to 0.015.


@dataclass(frozen=True, eq=False)
class Matched:
    """The two scans' intensities after matching.

    `contrast_change` is how much brighter CSF, grey and white matter were in the repeat.
    """

    intensities: tuple[Array, Array]
    contrast_change: Array


@dataclass(frozen=True, eq=False)
class PureTissue:
    """`solid` is the brain away from CSF. The others weigh the voxels that hold one tissue in both scans."""

    solid: Array
    csf: Array
    grey: Array
    white: Array


def match_brightness(overlap: Overlap, own_means: Array) -> Matched:
    """Each scan takes half of each correction. `own_means` has a row a scan: its CSF, grey and white matter."""
    first, second = (scan.intensity.copy() for scan in overlap.scans)
    seen, spacing = overlap.scans[0].seen & overlap.scans[1].seen, overlap.grid.spacing
    means = own_means.mean(axis=0)
    pure = _pure_tissue(overlap, means)

    def remove(change: Array) -> None:
        half = np.interp((first[seen] + second[seen]) / 2, means, change / 2)
        first[seen] += half
        second[seen] -= half

    # Another sequence's contrast goes first, since the matching of shading would take most of it for shading.
    # Grey matter decides, because blur alone brightens the CSF of narrow ventricles.
    own_change = own_means[1] - own_means[0]
    if abs(own_change[1]) > SAME_CONTRAST:
        remove(own_change)

    half_ratio = np.exp(_log_ratio(first, second, pure.grey + pure.white, overlap.grid) / 2)
    first *= half_ratio
    second /= half_ratio

    half_blur = _extra_blur(first, second, pure.solid, spacing) / 2 * erode(seen, float(spacing[0]), spacing)
    first += half_blur
    second -= half_blur

    difference = second - first
    remove(np.array([_typical(difference, weights, overlap.grid) for weights in (pure.csf, pure.grey, pure.white)]))
    return Matched((first, second), own_change)


def _pure_tissue(overlap: Overlap, means: Array) -> PureTissue:
    (first, second), spacing = overlap.scans, overlap.grid.spacing
    csf_mean, grey_mean, white_mean = (float(mean) for mean in means)
    mean = gaussian((first.intensity + second.intensity) / 2, DENOISING_MM, spacing)
    flat = 1 / (1 + sum(part**2 for part in np.gradient(mean, float(spacing[0]))) / FLAT_PER_MM**2)

    seen = first.seen & second.seen
    brain = seen & (first.labels > 1) & (second.labels > 1)
    solid = erode(brain & (mean > grey_mean - PURE * (grey_mean - csf_mean)), CLEAR_OF_CSF_MM, spacing)
    deep = erode(fill_holes(closing(brain, DEEP_MM, spacing)), DEEP_MM, spacing)
    fluid = seen & (first.labels == 1) & (second.labels == 1) & (mean < csf_mean + PURE * (grey_mean - csf_mean))
    margin = PURE * (white_mean - grey_mean)
    return PureTissue(
        solid=solid,
        csf=flat * (deep & erode(fluid, CLEAR_OF_TISSUE_MM, spacing)),
        grey=flat * (solid & (mean < grey_mean + margin)),
        white=flat * (solid & (mean > white_mean - margin)),
    )


def _log_ratio(first: Array, second: Array, weights: Array, grid: Grid) -> Array:
    """The paper's ratio R, allowed to vary smoothly, since two sessions are shaded differently."""
    coarse = grid.with_spacing(SHADING_VOXEL_MM)
    share, before, after = (resample(Volume(weights * v, grid.affine), coarse).array for v in (1, first, second))
    measured = np.log(np.maximum(after, 1e-6)) - np.log(np.maximum(before, 1e-6))
    ratio = np.zeros_like(measured)
    for sd_mm, tolerance in SHADING_STEPS:
        rest = measured - ratio
        ratio += masked_mean(rest, share / (1 + (rest / tolerance) ** 2), sd_mm, coarse.spacing, floor=1e-4)
    return resample(Volume(ratio, coarse.affine), grid).array


def _extra_blur(first: Array, second: Array, solid: Array, spacing: Array) -> Array:
    """The part of the difference that is blur, as from movement. A small blur adds a multiple of the Laplacian.

    The multiple is fitted at the edges between grey and white matter, since a sulcus that widens looks like one that
    is sharper. A shift of those edges adds a multiple of the gradient, which is fitted beside it and left in.
    """
    if np.count_nonzero(solid) * spacing.prod() / 1000 < LEAST_PURE_ML:
        return np.zeros_like(first)
    mean = (first + second) / 2
    laplacian, smooth = _laplacian(mean), gaussian(mean, SHARPNESS_MM, spacing)
    steepness = np.sqrt(sum(part[solid] ** 2 for part in np.gradient(smooth)))
    terms = np.array([gaussian(laplacian, SHARPNESS_MM, spacing)[solid], steepness, smooth[solid]], float)
    terms -= terms.mean(axis=1, keepdims=True)
    difference = gaussian(second - first, SHARPNESS_MM, spacing)[solid].clip(-OUTLIER, OUTLIER)
    return np.asarray(float(np.linalg.lstsq(terms @ terms.T, terms @ difference)[0][0]) * laplacian)


def _laplacian(values: Array) -> Array:
    """In voxels."""
    total = np.zeros_like(values)
    for axis in range(3):
        total[(slice(None),) * axis + (slice(1, -1),)] += np.diff(values, 2, axis)
    return total


def _typical(difference: Array, weights: Array, grid: Grid) -> float:
    """The weighted mean, with outliers drawn in."""
    used = weights > 0
    if np.count_nonzero(used) * grid.voxel_ml < LEAST_PURE_ML:
        return 0.0
    values = difference[used]
    median = np.median(values)
    return float(np.average(values.clip(median - OUTLIER, median + OUTLIER), weights=weights[used]))
