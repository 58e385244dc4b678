"""Labelled scans, and making them ready to train on."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from NeuroSegLib.core.anatomy import CSF, WM
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import exbrain_for
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.tissue.gaussian import TISSUES
from NeuroSegLib.tissue.labelling import UNLABELLED, parse_mapping, tissue_labels
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.preprocessing import PreparedHead, other_sequences, preprocess

COLUMNS = ("t1", "labels"), ("ir", "flair")  # of a table of cases: required, and optional
MOST_OUTSIDE, DOUBTFUL_OUTSIDE = 0.3, 0.03  # Shares of the labelled tissue beyond the region: refused, and flagged.
LEAST_AGREEMENT = 0.6  # With Exbrain, within the brain. The reference scans' own labels have 0.75 or more.

Reader = Callable[[Path], tuple[Volume, dict[int, str]]]
"""Reads a file's volume, and its segments' names by value."""


@dataclass(frozen=True)
class LabelledScan:
    """Ways to load "t1", "labels" and any of "ir" and "flair". The labels are as `tissue_labels` gives them.

    Scans are loaded one at a time, since a study's don't fit in memory together.
    """

    name: str
    loaders: Mapping[str, Callable[[], Volume]]

    @classmethod
    def of_volumes(cls, name: str, volumes: Mapping[str, Volume]) -> "LabelledScan":
        """From what is loaded already."""
        return cls(name, {key: partial(volumes.__getitem__, key) for key in volumes})

    @classmethod
    def of_files(cls, name: str, files: Mapping[str, Path], read: Reader, mapping: str) -> "LabelledScan":
        """From files whose labels have the meaning that `mapping` says."""

        parse_mapping(mapping)  # a mistake in it is no fault of this scan

        def load(key: str) -> Volume:
            volume, names = read(files[key])
            return tissue_labels(volume, mapping, names) if key == "labels" else volume

        return cls(name, {key: partial(load, key) for key in files})


@dataclass(frozen=True, eq=False)
class Example:
    """A labelled scan made ready. `labels` lie on the head's grid."""

    name: str
    head: PreparedHead
    labels: Array
    warnings: tuple[str, ...]


def prepare_example(scan: LabelledScan, parameters: TissueParameters, progress: Progress) -> Example:
    """Load and preprocess a scan, and check that its labels belong to it."""
    try:
        progress("Reading", 0)
        volumes = {key: load() for key, load in scan.loaders.items()}
        t1, labels = volumes.pop("t1"), volumes.pop("labels")
        head = preprocess(
            exbrain_for(t1, None, trust_scan=parameters.trust_scan, progress=span(progress, 0, 0.6)),
            other_sequences(volumes.get("ir"), volumes.get("flair")),
            None,
            region=parameters.region_used,
            additions=parameters.feature_additions,
            register=parameters.register,
            progress=span(progress, 0.6, 1),
        )
        # Counted from 1, so that what lies beyond the labels' field of view comes back as unlabelled.
        known = labels.like(np.where(labels.array == UNLABELLED, 0, labels.array + 1).astype(np.uint8))
        placed = np.ascontiguousarray(resample_labels(known, head.grid).array) - np.uint8(1)
        mismatches = _check_match(placed, head, np.count_nonzero(_tissue(labels.array)) * labels.grid.voxel_ml)
    except InputError as error:
        raise InputError(f"{scan.name}: {error.cause}", error.remedy) from error
    warnings = (*head.warnings, *labels.warnings, *mismatches)
    return Example(scan.name, head, placed, tuple(f"{scan.name}: {warning}" for warning in warnings))


def _tissue(labels: Array) -> Array:
    return np.asarray((labels >= CSF) & (labels <= WM))


def _check_match(labels: Array, head: PreparedHead, labelled_ml: float) -> list[str]:
    remedy = "Check that the labels belong to this scan, and the label mapping."
    tissue = _tissue(labels) & head.region
    if not tissue.any():
        raise InputError("No labelled tissue lies in the brain.", remedy)
    outside = 1 - np.count_nonzero(tissue) * head.grid.voxel_ml / labelled_ml
    cause = f"{outside:.0%} of the labelled tissue lies outside the region."
    if outside > MOST_OUTSIDE:
        raise InputError(cause, remedy)
    levels = [np.median(head.images["t1"][labels == k]) for k in TISSUES if (labels == k).any()]
    if levels != sorted(levels):
        raise InputError("The labelled CSF, grey and white matter don't run from dark to bright in the T1.", remedy)
    warnings = [f"{cause} It is not trained on."] if outside > DOUBTFUL_OUTSIDE else []
    agreement = np.mean(labels[tissue] == head.exbrain_labels[tissue])
    if agreement < LEAST_AGREEMENT:
        warnings.append(f"Only {agreement:.0%} of the labels agree with Exbrain's. {remedy}")
    return warnings
