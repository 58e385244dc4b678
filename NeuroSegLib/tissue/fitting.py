"""From labelled voxels to a model: a seeded random sample, the Gaussian model, and an SVM a partition."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.tissue.features import ADDED_CUES, feature_kinds, partitions
from NeuroSegLib.tissue.gaussian import TISSUES, GaussianModel
from NeuroSegLib.tissue.labelling import BACKGROUND
from NeuroSegLib.tissue.model import PARTITIONS, TissueModel
from NeuroSegLib.tissue.parameters import TissueAddition, TissueParameters
from NeuroSegLib.tissue.preprocessing import PreparedHead
from NeuroSegLib.tissue.svm import feature_scales, fit_svm

STAGE = "Training"
FEWEST_VOXELS = 20  # A tissue can't be learnt from fewer.


class SvmSettings(NamedTuple):
    """How many kernel centres a partition has, and the weight of each kind of feature; one left out has none."""

    centres: int
    feature_weights: Mapping[str, float]

    def under(self, parameters: TissueParameters) -> "SvmSettings":
        """Without the additions that are off: the paper weighs all its features alike."""
        weighted = parameters.adds(TissueAddition.FEATURE_WEIGHTS)
        weights = self.feature_weights if weighted else dict.fromkeys(feature_kinds(1), 1.0)
        left_out = () if parameters.adds(TissueAddition.MORE_FEATURES) else ADDED_CUES
        return self._replace(feature_weights={kind: w for kind, w in weights.items() if kind not in left_out})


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
    heads: Sequence[PreparedHead],
    gaussian: GaussianModel,
    features: Array,
    labels: Array,
    settings: SvmSettings,
    parameters: TissueParameters,
    progress: Progress,
) -> TissueModel:
    """Train on `features`, a column a voxel of `heads`."""
    sequences = tuple(heads[0].images)
    offsets = features.mean(axis=1, dtype=float).astype(np.float32)
    scales = feature_scales(features, feature_kinds(len(sequences)), settings.feature_weights)
    points, partition_of = (features.T - offsets) * scales, partitions(features)
    groups = [_members(partition_of == partition, labels) for partition in range(PARTITIONS)]
    progress(STAGE, 0)
    machines = []
    for machine in in_parallel(
        partial(fit_svm, points[g], labels[g], settings.centres, parameters.seed) for g in groups
    ):
        machines.append(machine)
        progress(STAGE, len(machines) / PARTITIONS)
    centres, weights, biases = (np.stack(arrays) for arrays in zip(*machines, strict=True))
    return TissueModel(
        sequences=sequences,
        additions=heads[0].additions,
        region=parameters.region_used if BACKGROUND in labels else "intracranial",
        voxel_mm=float(np.mean([np.cbrt(head.grid.spacing.prod()) for head in heads])),
        stripped=all(head.stripped for head in heads),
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
