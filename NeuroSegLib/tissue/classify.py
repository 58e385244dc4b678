"""Stages 4 and 5 on one head: scores, labels and probabilities."""

from itertools import compress

import numpy as np

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.tissue.features import Features, feature_kinds, partitions
from NeuroSegLib.tissue.islands import remove_islands
from NeuroSegLib.tissue.labelling import BACKGROUND
from NeuroSegLib.tissue.model import TissueModel, probabilities
from NeuroSegLib.tissue.preprocessing import PreparedHead


def class_scores(features: Features, model: TissueModel, progress: Progress) -> Array:
    """A row a class, and a column for each of the features' voxels."""
    used = list(compress(feature_kinds(len(model.sequences)), model.scales))
    values = features.under(model.gaussian, used, span(progress, 0, 0.25))
    return model.scores(values, partitions(values), span(progress, 0.25, 1))


def final_labels(features: Features, model: TissueModel, scores: Array, island_mm3: float) -> Array:
    """On the head's grid, the class with the highest score, without islands."""
    head = features.head
    labels = np.zeros(head.grid.shape, np.uint8)
    labels.put(features.voxels, scores.argmax(axis=0))
    labels = remove_islands(labels, head.grid, island_mm3)
    return np.asarray(np.maximum(labels, CSF) * head.intracranial) if _all_intracranial(head, model) else labels


def probability_map(head: PreparedHead, model: TissueModel, voxels: Array, scores: Array, tissue: int) -> Volume:
    """The probability of one tissue, on the input's grid."""
    shares, image = probabilities(scores), np.zeros(head.grid.shape, np.float32)
    with_background = tissue == CSF and _all_intracranial(head, model)
    image.ravel()[voxels] = shares[tissue] + shares[BACKGROUND] if with_background else shares[tissue]
    fine = resample(Volume(image, head.grid.affine), head.source, for_output=True)
    return fine.like(fine.array.clip(0, 1, out=fine.array))


def _all_intracranial(head: PreparedHead, model: TissueModel) -> bool:
    """Then what looks like background is CSF: some labelling protocols leave the sulci blank."""
    return head.masked or model.region == "intracranial"
