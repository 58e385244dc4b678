"""Stage 1, preprocessing: the sequences of one head on one grid and scale, and the region to classify."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.bias_field import without_bias
from NeuroSegLib.head.intake import prepare_mask
from NeuroSegLib.head.quality import with_own_warnings
from NeuroSegLib.imaging.morphology import bounding_box, dilate
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.tissue import sequences
from NeuroSegLib.tissue.head_region import head_region
from NeuroSegLib.tissue.parameters import SEQUENCES, TissueAddition

MARGIN_MM = 4.0  # A model also classifies this far round Exbrain's intracranial space, which is seldom out by more.
CONTEXT_MM = 4.0  # The crop reaches this far beyond the region, which holds half a far neighbourhood.


@dataclass(frozen=True, kw_only=True, eq=False)
class PreparedHead:
    """One head made ready. The arrays lie on `grid`, an upright crop; results go back to `source`.

    `additions` are those that its features have. `masked` says that the user gave the intracranial space.
    """

    images: dict[str, Array]
    exbrain_labels: Array
    region: Array
    grid: Grid
    source: Grid
    additions: frozenset[TissueAddition]
    masked: bool
    stripped: bool
    registrations: dict[str, Array]
    quality: Mapping[str, Any]
    warnings: tuple[str, ...]

    @cached_property
    def intracranial(self) -> Array:
        """The intracranial space."""
        return np.asarray(self.exbrain_labels > 0)

    def voxels(self, model_region: str) -> Array:
        """The flat indices of what a model with this `TissueModel.region` classifies."""
        return np.flatnonzero(self.intracranial if model_region == "intracranial" else self.region)


def other_sequences(ir: Volume | None, flair: Volume | None) -> dict[str, Volume]:
    """Those that are given, by key."""
    return {key: scan for key, scan in {"ir": ir, "flair": flair}.items() if scan is not None}


def preprocess(
    exbrain: ExbrainResult,
    others: Mapping[str, Volume],
    mask: Volume | None,
    *,
    region: str,
    additions: frozenset[TissueAddition],
    register: bool,
    progress: Progress = silent,
) -> PreparedHead:
    """Choose the `region`, unless a `mask` is given, and register and normalise the T1 and the `others`."""
    progress("Choosing the region", 0)
    analysis, t1 = exbrain.analysis, exbrain.prepared.image
    labels = resample(analysis.corrected.like(analysis.labels), t1.grid, "nearest")
    if mask is not None:
        inside = prepare_mask(mask, labels.grid, "intracranial mask")
        labels = labels.like(np.maximum(labels.array, CSF) * inside)
    else:
        inside = _region(t1, labels, region)
    box = bounding_box(inside, CONTEXT_MM, labels.spacing)
    labels, t1 = labels.cropped(box), t1.cropped(box)

    progress("Normalising", 0.1)
    normalised = sequences.scaled_by_brain if TissueAddition.BRAIN_SCALE in additions else sequences.scaled_by_range
    images, registrations = {"t1": normalised(without_bias(t1, analysis.bias_field).array, labels)}, {}
    warnings = [*exbrain.warnings, *(w for volume in (*others.values(), mask) if volume for w in volume.warnings)]
    for number, (key, given) in enumerate(others.items()):
        step = span(progress, 0.2 + 0.8 * number / len(others), 0.2 + 0.8 * (number + 1) / len(others))
        name, matrix = SEQUENCES[key], np.eye(4)
        sequence = sequences.cleaned(given, name)
        if register:
            matrix = registrations[key] = sequences.alignment(sequence, name, t1, labels.array > 0, step)
        step("Normalising", 0.8)
        values, coverage = sequences.placed(sequence, name, matrix, labels)
        images[key] = normalised(values, labels)
        warnings += coverage + sequences.check_contrast(images[key], name, labels.array)
    return PreparedHead(
        images=images,
        exbrain_labels=np.ascontiguousarray(labels.array),
        region=np.ascontiguousarray(inside[box]),
        grid=labels.grid,
        source=exbrain.labels.grid,
        additions=additions,
        masked=mask is not None,
        stripped=analysis.stripped,
        registrations=registrations,
        quality=with_own_warnings(exbrain.measurements["quality"], [w for w in warnings if w not in exbrain.warnings]),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _region(t1: Volume, exbrain_labels: Volume, kind: str) -> Array:
    cranium = dilate(exbrain_labels.array > 0, MARGIN_MM, exbrain_labels.spacing)
    if kind == "cranium":
        return cranium
    head = head_region(
        t1.like(sequences.scaled_by_brain(t1.array, exbrain_labels)),
        exbrain_labels.grid.to_world(np.argwhere(cranium).mean(0)),
    )
    return np.asarray(cranium | (head & cranium.any(axis=(0, 1))))
