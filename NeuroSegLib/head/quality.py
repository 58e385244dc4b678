"""Checks that a result looks like an adult brain, and the warnings when it does not."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.head.symmetry import compare_sides
from NeuroSegLib.imaging.field import Field
from NeuroSegLib.imaging.morphology import closing, dilate, opening
from NeuroSegLib.imaging.resample import resample, resample_mask

ICV_ML = (1000, 2200)  # adults, to about three SD
STRIPPED_ML = (750, 2200)
BRAIN_SHARE, GREY_SHARE = (0.6, 0.95), (0.42, 0.72)
LEAST_CORRELATION = 0.97  # the reference scans reach 0.99
LEAST_CONTRAST_TO_NOISE = 2.8  # the noisiest reference scan has 3.1
LEAST_BALANCE, ONE_SIDED = 0.87, 0.6  # the reference heads reach 0.94 and 0.46
HOLLOW_ML = 14.0  # the reference heads reach about 5; a lost cerebellum leaves 17 or more
CUT_FACE_CM2 = 4.0  # the cord's section is under 2
SCALP_LEVEL, FAT = 0.3, 1.5  # of white matter
ENHANCING_ML = 8.0
CHECK = "Check the overlay, and if the mask is wrong, correct it and run again with it."


@dataclass(frozen=True)
class Quality:
    """The warnings, and the figures behind them as `report.json` holds them under "quality"."""

    warnings: tuple[str, ...]
    measurements: dict[str, Any]


def check_quality(
    corrected: Volume,
    labels: Array,
    volumes_ml: dict[str, float],
    *,
    means: Array,
    sds: Array,
    fit: float,
    bias_field: Field,
    stripped: bool,
    scan: Scan | None = None,
) -> Quality:
    """What a user should know before trusting tissue `labels` on the grid of `corrected`.

    `corrected` is a crop of the `scan` without its `bias_field`, with white matter at 1. `means` and `sds` are those of
    CSF, grey and white matter in it, and `fit` is the correlation of the tissue model with the histogram.
    """
    grid = corrected.grid.with_spacing(np.maximum(corrected.spacing, 2))
    image, coarse_labels = (resample(v, grid, "nearest") for v in (corrected, corrected.like(labels)))
    separation = float((means[2] - means[1]) / sds[2])
    warnings = (
        *_volumes(volumes_ml, stripped=stripped),
        *_model(fit, separation),
        *_balance(coarse_labels),
        *(() if stripped else _hollow(coarse_labels)),  # stripping hollows out the cisterns
        *_field_of_view(corrected, labels, stripped=stripped),
        *_orientation(image, coarse_labels, stripped=stripped),
        *_enhancement(image, coarse_labels.array),
    )
    return Quality(warnings, {"contrast_to_noise": separation, "fit": fit})


def _volumes(volumes: dict[str, float], *, stripped: bool) -> Iterator[str]:
    low, high = STRIPPED_ML if stripped else ICV_ML
    if stripped:
        yield "The scan is already stripped, so CSF and ICV count only what the stripping left."
    if not low <= volumes["icv"] <= high:
        yield (
            f"The intracranial volume is {volumes['icv']:.0f} ml, outside the adult range of {low} to {high} ml. "
            f"NeuroSeg is made for adults. {CHECK}"
        )
    brain, grey = volumes["tbv"] / volumes["icv"], volumes["gm"] / max(volumes["tbv"], 1e-9)
    if brain < BRAIN_SHARE[0] or (brain > BRAIN_SHARE[1] and not stripped):
        yield f"The brain fills {brain:.0%} of the intracranial volume, where 65 to 92% is usual. {CHECK}"
    if not GREY_SHARE[0] <= grey <= GREY_SHARE[1]:
        yield f"Grey matter is {grey:.0%} of the brain, where 50 to 65% is usual. Check the contrast and the overlay."


def _model(correlation: float, separation: float) -> Iterator[str]:
    if correlation < LEAST_CORRELATION:
        yield f"The tissue model fits the histogram poorly (r = {correlation:.2f}). Check the plot and the overlay."
    if separation < LEAST_CONTRAST_TO_NOISE:
        yield (
            f"Grey and white matter differ by only {separation:.1f} times the noise, so their volumes are unsure. "
            "Look for movement, noise or shading in the scan."
        )


def _balance(labels: Volume) -> Iterator[str]:
    sides = compare_sides(labels)
    if sides.balance < LEAST_BALANCE or sides.one_sidedness > ONE_SIDED:
        yield f"The left and right halves are unlike, as with a large lesion or a faulty mask. {CHECK}"


def _hollow(labels: Volume) -> Iterator[str]:
    """The back half of the cranium is nearly convex. Without its cerebellum it is still symmetric, but a tent."""
    grid = labels.grid.with_spacing(np.maximum(labels.spacing, 4))
    cavity = closing(resample_mask(labels, grid), 8, grid.spacing)
    hollows = opening(closing(cavity, 60, grid.spacing) & ~cavity, 6, grid.spacing)
    forward = grid.coordinate(1)
    if cavity.any() and np.count_nonzero(forward[hollows] < forward[cavity].mean()) * grid.voxel_ml > HOLLOW_ML:
        yield f"The back of the brain is hollow, as if the cerebellum were left out. {CHECK}"


def _field_of_view(image: Volume, labels: Array, *, stripped: bool) -> Iterator[str]:
    """The crop has a margin, so the brain reaches its faces only where the scan ends."""
    spacing, voxel_mm3 = image.spacing, 1000 * image.grid.voxel_ml
    area = sum(np.count_nonzero(labels.take([0, -1], axis) > CSF) * voxel_mm3 / spacing[axis] for axis in range(3))
    if not stripped:
        blanked = dilate(opening(image.array == 0, 4, spacing), 2, spacing)
        area += np.count_nonzero(blanked & (labels == WM)) * voxel_mm3 / 2
    if area / 100 > CUT_FACE_CM2:
        yield (
            f"The field of view cuts the brain, over about {area / 100:.0f} square cm, so the volumes are too small. "
            "Use a scan that covers the whole brain."
        )


def _orientation(image: Volume, labels: Volume, *, stripped: bool) -> Iterator[str]:
    """Face and neck lie below the brain, and so does the cerebellum, which is mostly grey matter."""
    height = labels.grid.coordinate(2)

    def lies_above(first: Array, second: Array) -> bool:
        return bool(first.any() and second.any() and height[first].mean() > height[second].mean())

    neck_up = stripped or lies_above((labels.array == 0) & (image.array > SCALP_LEVEL), labels.array > 0)
    if neck_up and lies_above(labels.array == GM, labels.array == WM):
        yield "The header seems to have the head upside down. Correct it, as left and right may be wrong too."


def _enhancement(image: Volume, labels: Array) -> Iterator[str]:
    bright_ml = np.count_nonzero(image.array[labels > 0] > FAT) * image.grid.voxel_ml
    if bright_ml > ENHANCING_ML:
        yield (
            f"{bright_ml:.0f} ml inside the skull are far brighter than white matter, as after a contrast agent or "
            "a bleed, and may be mislabelled. Use a scan from before the contrast agent where there is one."
        )
