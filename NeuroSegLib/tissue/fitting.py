"""From labelled voxels to a model: a seeded random sample, the Gaussian model, and an SVM a partition."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array
from NeuroSegLib.tissue.features import feature_kinds, partitions
from NeuroSegLib.tissue.gaussian import TISSUES, GaussianModel
from NeuroSegLib.tissue.labelling import BACKGROUND
from NeuroSegLib.tissue.model import PARTITIONS, TissueModel
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.subject import Subject
from NeuroSegLib.tissue.svm import feature_scales, fit_svm

FEWEST_VOXELS = 20  # of a tissue, to learn it from


class Recipe(NamedTuple):
    """How many kernel centres a partition has, and the weight of each kind of feature; one left out has none."""

    centres: int
    emphasis: Mapping[str, float]


def random_sample(candidates: Array, count: int, seed: int) -> Array:
    """The flat indices of at most `count` of the true elements, in order."""
    indices = np.flatnonzero(candidates)
    return np.sort(np.random.default_rng(seed).choice(indices, min(count, len(indices)), replace=False))


def check_tissues(labels: Array, remedy: str) -> None:
    """Refuse a sample that lacks a tissue."""
    for segment in TISSUE_SEGMENTS:
        if np.count_nonzero(labels == segment.label) < FEWEST_VOXELS:
            raise InputError(f"Next to no voxels are labelled {segment.name}, so it can't be learnt.", remedy)


def fit_model(
    subjects: Sequence[Subject],
    gaussian: GaussianModel,
    features: Array,
    labels: Array,
    recipe: Recipe,
    parameters: TissueParameters,
    progress: Progress,
) -> TissueModel:
    """Train on `features`, a column a voxel of `subjects`."""
    sequences = tuple(subjects[0].images)
    offsets = features.mean(axis=1, dtype=float).astype(np.float32)
    scales = feature_scales(features, feature_kinds(len(sequences)), recipe.emphasis)
    points, partition_of = (features.T - offsets) * scales, partitions(features)
    machines = []
    for partition in range(PARTITIONS):
        members = _members(partition_of == partition, labels)
        step = span(progress, partition / PARTITIONS, (partition + 1) / PARTITIONS)
        machines.append(fit_svm(points[members], labels[members], recipe.centres, parameters.seed, step))
    centres, weights, biases = (np.stack(arrays) for arrays in zip(*machines, strict=True))
    return TissueModel(
        sequences=sequences,
        region=parameters.region if BACKGROUND in labels else "intracranial",
        voxel_mm=float(np.mean([np.cbrt(subject.grid.spacing.prod()) for subject in subjects])),
        stripped=all(subject.stripped for subject in subjects),
        gaussian=gaussian,
        offsets=offsets,
        scales=scales,
        centres=centres,
        weights=weights,
        biases=biases,
    )


def _members(inside: Array, labels: Array) -> Array:
    """A partition's own voxels, and for a tissue that is hardly labelled there, the other partitions' too."""
    scarce = [tissue for tissue in TISSUES if np.count_nonzero(labels[inside] == tissue) < FEWEST_VOXELS]
    return np.asarray(inside | np.isin(labels, scarce))
