"""A classifier from the scan itself: from Exbrain's confident voxels, or from painted strokes."""

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, span
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.tissue.confident import confident_labels
from NeuroSegLib.tissue.features import Features
from NeuroSegLib.tissue.fitting import FEWEST_VOXELS, Recipe, check_order, fit_model, random_sample
from NeuroSegLib.tissue.gaussian import TISSUES, GaussianModel
from NeuroSegLib.tissue.labelling import BACKGROUND, UNLABELLED
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import TissueParameters
from NeuroSegLib.tissue.subject import Subject

SHARE_OF_SAMPLES = 1 / 3  # one scan varies less than several people do
# Neither kind of label knows more anatomy than the intensities show, and strokes cover few places and no edges.
FROM_CONFIDENT = Recipe(
    200,
    {"intensity": 2.0, "near mean": 1.5, "far mean": 1.0, "far power": 0.5, "depth": 1.0, "rim": 0.5}
    | {"posterior": 0.5, "far posterior": 0.5, "wide posterior": 0.7},
)
FROM_STROKES = Recipe(200, {"intensity": 2.0, "near mean": 1.5, "far mean": 0.5})


def train_on_confident_voxels(features: Features, parameters: TissueParameters, progress: Progress) -> TissueModel:
    """Learn from the voxels that Exbrain is sure of, and that the other sequences don't contradict."""
    progress("Choosing confident voxels", 0)
    remedy = "Check Exbrain's result for this scan, or paint strokes."
    return _train(features, confident_labels(features.subject), FROM_CONFIDENT, remedy, parameters, progress)


def train_on_strokes(
    features: Features, painted: Array, parameters: TissueParameters, progress: Progress
) -> TissueModel:
    """Learn from `painted`, which `place_strokes` gives."""
    remedy = "Paint some CSF, grey matter and white matter inside the skull, each in its own segment."
    return _train(features, np.where(painted > 0, painted, UNLABELLED), FROM_STROKES, remedy, parameters, progress)


def place_strokes(strokes: Volume, subject: Subject) -> Array:
    """The painted tissues on the subject's grid, and 0 elsewhere."""
    tissues = strokes.like(np.where(np.isin(strokes.array, TISSUES), strokes.array, 0).astype(np.uint8))
    return np.ascontiguousarray(resample(tissues, subject.grid, "nearest").array)


def _train(
    features: Features,
    known: Array,
    recipe: Recipe,
    remedy: str,
    parameters: TissueParameters,
    progress: Progress,
) -> TissueModel:
    subject = features.subject
    labels = np.where((known == UNLABELLED) & ~subject.cavity, BACKGROUND, known).take(features.voxels)
    for segment in TISSUE_SEGMENTS:
        count = np.count_nonzero(labels == segment.label)
        if count < FEWEST_VOXELS:
            raise InputError(f"There are {count} voxels of {segment.name} to learn from, not {FEWEST_VOXELS}.", remedy)
    chosen = random_sample(labels != UNLABELLED, int(parameters.samples * SHARE_OF_SAMPLES), parameters.seed)
    check_order(features.intensities[chosen, 0], labels[chosen], remedy)
    gaussian = GaussianModel.fitted(features.intensities[chosen], labels[chosen])
    values = features.under(gaussian, span(progress, 0.1, 0.2))[:, chosen]
    return fit_model([subject], gaussian, values, labels[chosen], recipe, parameters, span(progress, 0.2, 1))
