"""What can make the change between two scans wrong, and by how much."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import dilate, largest_component
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.imaging.smoothing import masked_mean
from NeuroSegLib.serial.boundary import BoundaryShift
from NeuroSegLib.serial.brightness import SAME_CONTRAST
from NeuroSegLib.serial.pair import Pair

# Each limit lies above what the reference pairs of one protocol show.
SAME_PERSON = 0.8  # likeness: above 0.98 for the reference rescans, about 0.4 for two people
LARGEST_DRIFT = 0.03  # of a scanner's scale
SAME_SKULL = 0.01  # relative change of the ICV
SAME_VOXELS = 1.25  # ratio of two voxels' sides
SAME_COVERAGE = 0.03  # share of a brain that the other scan may miss
PATCH_VOXEL_MM, SURROUNDINGS_MM = 4.0, 30.0  # A patch is judged in such voxels, against a Gaussian mean of this SD.
PATCH_LOG_RATIO = 0.3  # about a quarter darker or a third brighter
PATCH_ML = 3.0
PATCH_REACH_MM = 8.0  # A patch drags the deformation this far round it.


def check_pair(pair: Pair, shift: BoundaryShift) -> list[str]:
    """The warnings of the two scans together."""
    if pair.likeness < SAME_PERSON:
        return [
            f"The two scans don't look like one person: their folds correlate by only {pair.likeness:.2f}. "
            "Check the files, and the registered repeat against the baseline."
        ]
    return [*_size(pair, shift), *_voxels(pair), *_contrast(shift), *_coverage(pair), *_patch(pair, shift)]


def quality(pair: Pair, warnings: Sequence[str]) -> dict[str, Any]:
    """The worse scan's figures, with a verdict that weighs the pair's own `warnings` first."""
    worse = max(pair.visits, key=lambda visit: visit.analysis.quality.grade)
    figures = worse.analysis.quality.measurements
    if warnings:
        verdict = "The two scans are not alike. Read the warnings before you use the change."
    elif worse.analysis.quality.grade:
        verdict = f"{worse.role}: {figures['verdict']}"
    else:
        verdict = f"The two scans are alike. {figures['verdict']}".replace("The scan ", "Each scan ")
    return {**figures, "verdict": verdict}


def warnings_of_each(pair: Pair) -> list[str]:
    """Exbrain's warnings of both scans, with their places in the baseline's world."""
    warnings: list[str] = []
    for visit, to_baseline in zip(pair.visits, (np.eye(4), pair.alignment.repeat_to_baseline), strict=True):
        for warning in visit.exbrain.warnings:
            text = f"{visit.role}: {warning}"
            if isinstance(warning, LocatedWarning):
                text = LocatedWarning(text, (to_baseline @ (*warning.position, 1))[:3])
            warnings.append(text)
    return warnings


def _size(pair: Pair, shift: BoundaryShift) -> list[str]:
    warnings = []
    if np.abs(pair.alignment.scales - 1).max() > LARGEST_DRIFT:
        warnings.append(
            "The two heads differ in size by more than a scanner drifts. The difference was taken for an error of "
            "scale, so growth of the whole head is not in the change. Check the headers' voxel sizes."
        )
    if pair.has_skull and abs(shift.intracranial_change) > SAME_SKULL:
        warnings.append(
            f"The skull's shape differs between the scans, by {100 * shift.intracranial_change:+.1f} % of the ICV, "
            "which an adult's doesn't. The skull sets the scale, so every change may be out by as much. Look for "
            "distortion, movement or another sequence."
        )
    if pair.visits[0].analysis.stripped != pair.visits[1].analysis.stripped:
        warnings.append(
            "Only one of the scans is stripped, so no skull sets the scale, and the change in ICV and CSF is the "
            "stripping's. Give both as they were acquired."
        )
    return warnings


def _voxels(pair: Pair) -> list[str]:
    sides = [visit.scan.source.grid.upright().spacing for visit in pair.visits]
    if np.abs(np.log(sides[1] / sides[0])).max() < np.log(SAME_VOXELS):
        return []
    first, second = (" x ".join(f"{mm:.2g}" for mm in side) for side in sides)
    return [
        f"The scans' voxels differ: {first} mm and {second} mm. That alone can read as a change of up to 1 % in TBV, "
        "and of several per cent in grey and white matter. Compare scans of one protocol."
    ]


def _contrast(shift: BoundaryShift) -> list[str]:
    csf, grey, white = shift.matched.contrast_change
    name, change = max((("CSF", csf - white), ("grey matter", grey - white)), key=lambda tissue: abs(tissue[1]))
    if abs(change) < SAME_CONTRAST:
        return []
    return [
        f"The scans differ in contrast: {name} is {'brighter' if change > 0 else 'darker'} in the repeat, by "
        f"{100 * abs(change):.0f} % of white matter's intensity. Another sequence shows a boundary in another place, "
        "which can read as a change of 1 % in TBV and of several in grey and white matter. A blurred scan has "
        "brighter CSF too. Compare sharp scans of one protocol."
    ]


def _coverage(pair: Pair) -> list[str]:
    warnings: list[str] = []
    for (visit, matrix), (other, other_matrix) in zip(pair.placed, pair.placed[::-1], strict=True):
        points = moved(visit.brain, matrix).grid.to_world(np.argwhere(visit.brain.array))
        grid = moved(other.scan.image, other_matrix).grid
        indices = grid.to_index(points)
        missed = ((indices < -0.5) | (indices > np.array(grid.shape) - 0.5)).any(axis=1)
        if missed.mean() > SAME_COVERAGE:
            text = (
                f"The scans differ in coverage: {100 * missed.mean():.0f} % of the {visit.role.lower()}'s brain lies "
                f"outside the {other.role.lower()}. The change is that of the part that both show, and the rest is "
                "taken to have changed at the same rate."
            )
            warnings.append(LocatedWarning(text, pair.in_baseline(points[missed].mean(axis=0))))
    return warnings


def _patch(pair: Pair, shift: BoundaryShift) -> list[str]:
    """The largest piece of brain that is much darker or brighter in one scan than the shading round it explains."""
    overlap = shift.overlap
    grid, (first, second) = overlap.grid.with_spacing(PATCH_VOXEL_MM), overlap.scans

    def coarse(values: Array) -> Array:
        return resample(Volume(values, overlap.grid.affine), grid).array

    brain = ((first.labels > 1) | (second.labels > 1)) & first.seen & second.seen
    share = coarse(brain)
    before, after = (
        np.log(coarse(scan.intensity * brain) + 0.05) + resample(whole.bias_field, grid).array
        for scan, whole in zip(overlap.scans, overlap.coarse, strict=True)
    )
    ratio = after - before
    ratio -= masked_mean(ratio, share, SURROUNDINGS_MM, grid.spacing)
    unlike = (np.abs(ratio) > PATCH_LOG_RATIO) & (share > 0.5)
    patch = largest_component(unlike) if unlike.any() else unlike
    patch_ml = np.count_nonzero(patch) * grid.voxel_ml
    if patch_ml < PATCH_ML:
        return []
    gain_ml = float(coarse(shift.brain)[dilate(patch, PATCH_REACH_MM, grid.spacing)].sum()) * grid.voxel_ml
    percent = 100 * gain_ml / pair.visits[0].analysis.volumes_ml["tbv"]
    text = (
        f"The difference is concentrated in one place: {patch_ml:.0f} ml of brain is much "
        f"{'brighter' if ratio[patch].mean() > 0 else 'darker'} in the repeat, as with an artefact, a lesion or "
        f"surgery. That place gives {gain_ml:+.1f} ml ({percent:+.2f} %) of the change in TBV. Look at both scans."
    )
    return [LocatedWarning(text, pair.in_baseline(grid.to_world(ndimage.center_of_mass(patch))))]
