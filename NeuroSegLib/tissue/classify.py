"""Stages 4 and 5 on one subject: scores, labels and probabilities."""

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
from NeuroSegLib.tissue.subject import Subject


def classify(features: Features, model: TissueModel, island_mm3: float, progress: Progress) -> tuple[Array, Array]:
    """Labels on the subject's grid, and the classes' scores at the features' voxels."""
    used = list(compress(feature_kinds(len(model.sequences)), model.scales))
    subject, values = features.subject, features.under(model.gaussian, used, span(progress, 0, 0.2))
    scores = model.scores(values, partitions(values), span(progress, 0.2, 0.85))
    progress("Removing islands", 0.85)
    labels = np.zeros(subject.grid.shape, np.uint8)
    labels.put(features.voxels, scores.argmax(axis=0))
    labels = remove_islands(labels, subject.grid, island_mm3)
    if _all_intracranial(subject, model):
        labels = np.maximum(labels, CSF) * subject.cavity
    return labels, scores


def probability_map(subject: Subject, model: TissueModel, voxels: Array, scores: Array, tissue: int) -> Volume:
    """The probability of one tissue, on the input's grid."""
    shares, image = probabilities(scores), np.zeros(subject.grid.shape, np.float32)
    if _all_intracranial(subject, model):
        shares[CSF] += shares[BACKGROUND]
    image.put(voxels, shares[tissue])
    fine = resample(Volume(image, subject.grid.affine), subject.source)
    return fine.like(fine.array.clip(0, 1))


def _all_intracranial(subject: Subject, model: TissueModel) -> bool:
    """Then what looks like background is CSF: some labelling protocols leave the sulci blank."""
    return subject.masked or model.region == "intracranial"
