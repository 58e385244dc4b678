"""A classifier from the scan itself: from Exbrain's confident voxels, and from painted strokes."""

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.tissue.confident import training_labels
from NeuroSegLib.tissue.features import Features
from NeuroSegLib.tissue.fitting import SvmSettings, check_tissues, fit_model, random_sample
from NeuroSegLib.tissue.gaussian import TISSUES, GaussianModel
from NeuroSegLib.tissue.labelling import UNLABELLED
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.preprocessing import PreparedHead

SHARE_OF_SAMPLES = 0.25  # One scan varies less than several people do, so it needs a smaller sample.
STROKES_SHARE = 0.25  # Strokes make up this much of the sample, however few voxels are painted.

# Fitted to the reference scans. Exbrain's labels follow intensity, so position has no weight. It has with strokes,
# which should act most where they were painted.
FROM_CONFIDENT = SvmSettings(
    150,
    {"intensity": 2.0, "near mean": 1.5, "far mean": 1.0, "far power": 0.5, "depth": 1.0, "rim": 0.5}
    | {"posterior": 0.5, "far posterior": 0.5, "wide posterior": 0.7, "grey level": 1.0},
)
FROM_STROKES = SvmSettings(
    200, {**FROM_CONFIDENT.feature_weights, "lateral": 1.0, "anterior": 1.0, "height": 1.0, "depth": 1.5}
)


def place_strokes(strokes: Volume, head: PreparedHead) -> Array:
    """The painted tissues on the head's grid, and 0 elsewhere."""
    tissues = strokes.like(np.where(np.isin(strokes.array, TISSUES), strokes.array, 0).astype(np.uint8))
    painted = np.ascontiguousarray(resample(tissues, head.grid, "nearest").array)
    if not painted[head.intracranial].any():
        raise InputError(
            "No stroke lies in the brain or its CSF.", "Paint some CSF, grey or white matter on this scan."
        )
    return painted


def train_on_scan(
    features: Features, painted: Array | None, parameters: TissueParameters, progress: Progress
) -> TissueModel:
    """Learn from the confident voxels, overruled by what `place_strokes` gives, if anything is painted.

    Strokes alone make a poor classifier: they miss the tissues' borders, and corrections are all exceptions.
    """
    progress("Choosing confident voxels", 0)
    head, count = features.head, int(parameters.samples * SHARE_OF_SAMPLES)
    labels = training_labels(head, parameters).take(features.voxels)
    chosen, settings = random_sample(labels != UNLABELLED, count, parameters.seed), FROM_CONFIDENT
    if painted is not None:
        strokes, settings = painted.take(features.voxels), FROM_STROKES
        labels = np.where(strokes > 0, strokes, labels)
        repeats = int(count * STROKES_SHARE / (1 - STROKES_SHARE))
        chosen = np.append(chosen, np.resize(random_sample(strokes > 0, repeats, parameters.seed), repeats))
    settings = settings.under(parameters)
    check_tissues(labels[chosen], "Check Exbrain's result for this scan, or paint some.")
    gaussian = GaussianModel.fitted(features.intensities[chosen], labels[chosen])
    values = features.under(gaussian, settings.feature_weights, span(progress, 0.1, 0.3))[:, chosen]
    return fit_model([head], gaussian, values, labels[chosen], settings, parameters, span(progress, 0.3, 1))
