"""Stage 1, preprocessing: the sequences of one head on one grid and scale, and the region to classify."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.exbrain.analysis import analyse
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.bias_field import without_bias
from NeuroSegLib.head.intake import prepare, prepare_mask
from NeuroSegLib.imaging.morphology import bounding_box, dilate
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.tissue import sequences
from NeuroSegLib.tissue.head_region import head_region
from NeuroSegLib.tissue.parameters import SEQUENCES, TissueParameters

MARGIN_MM = 4.0  # round Exbrain's intracranial space; more than its usual error
CONTEXT_MM = 4.0  # round the region, for the far neighbourhood


@dataclass(frozen=True, kw_only=True, eq=False)
class Subject:
    """One head made ready. The arrays lie on `grid`, an upright crop; results go back to `source`.

    `guide` is Exbrain's labels. `masked` says that the user gave the intracranial space.
    """

    images: dict[str, Array]
    guide: Array
    region: Array
    grid: Grid
    source: Grid
    masked: bool
    stripped: bool
    registrations: dict[str, Array]
    warnings: tuple[str, ...]

    @cached_property
    def cavity(self) -> Array:
        """The intracranial space."""
        return np.asarray(self.guide > 0)

    def voxels(self, model_region: str) -> Array:
        """The flat indices of what a model with this `TissueModel.region` classifies."""
        return np.flatnonzero(self.cavity if model_region == "intracranial" else self.region)


def other_sequences(ir: Volume | None, flair: Volume | None) -> dict[str, Volume]:
    """Those that are given, by key."""
    return {key: scan for key, scan in {"ir": ir, "flair": flair}.items() if scan is not None}


def prepare_subject(
    t1: Volume,
    parameters: TissueParameters,
    others: Mapping[str, Volume],
    mask: Volume | None = None,
    exbrain: ExbrainResult | None = None,
    progress: Progress = silent,
) -> Subject:
    """Find the brain, choose the region, and register and normalise the T1 and the `others`."""
    progress("Checking the scan", 0)
    cleaned = {key: sequences.cleaned(others[key], SEQUENCES[key]) for key in SEQUENCES if key in others}
    scan = prepare(t1)
    if exbrain is not None and mask is None:
        analysis = exbrain.analysis
    else:
        analysis = analyse(scan, intracranial=mask, progress=span(progress, 0, 0.6))
    warnings = [*scan.warnings, *analysis.warnings, *(w for v in (*others.values(), mask) if v for w in v.warnings)]

    progress("Choosing the region", 0.6)
    guide = resample(analysis.corrected.like(analysis.labels), scan.image.grid, "nearest")
    if mask is not None:
        region = prepare_mask(mask, guide.grid, "intracranial mask")
        guide = guide.like(np.maximum(guide.array, 1) * region)
    else:
        region = _region(scan.image, guide, parameters.region)
    box = bounding_box(region, CONTEXT_MM, guide.spacing)
    guide, image = guide.cropped(box), scan.image.cropped(box)

    progress("Normalising", 0.65)
    unshaded = without_bias(image, analysis.bias_field).array
    images, registrations = {"t1": sequences.normalised(unshaded, guide)}, {}
    for number, (key, sequence) in enumerate(cleaned.items()):
        step = span(progress, 0.7 + 0.3 * number / len(others), 0.7 + 0.3 * (number + 1) / len(others))
        matrix = np.eye(4)
        if parameters.register:
            matrix = sequences.alignment(sequence, SEQUENCES[key], image, guide.array > 0, step)
            registrations[key] = matrix
        step("Normalising", 0.8)
        values, doubts = sequences.placed(sequence, SEQUENCES[key], matrix, guide)
        images[key] = sequences.normalised(values, guide)
        warnings += doubts + sequences.contrast_doubts(images[key], SEQUENCES[key], guide.array)
    return Subject(
        images=images,
        guide=np.ascontiguousarray(guide.array),
        region=np.ascontiguousarray(region[box]),
        grid=guide.grid,
        source=t1.grid,
        masked=mask is not None,
        stripped=analysis.stripped,
        registrations=registrations,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _region(t1: Volume, guide: Volume, kind: str) -> Array:
    cranium = dilate(guide.array > 0, MARGIN_MM, guide.spacing)
    if kind == "cranium":
        return cranium
    head = head_region(
        t1.like(sequences.normalised(t1.array, guide)), guide.grid.to_world(np.argwhere(cranium).mean(0))
    )
    return np.asarray(cranium | (head & cranium.any(axis=(0, 1))))
