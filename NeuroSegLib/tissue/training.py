"""A classifier from labelled scans, and its leave-one-out scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Cell, Table
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.tissue.classify import class_scores, final_labels
from NeuroSegLib.tissue.evaluation import COLUMNS, STRUCTURES, compare
from NeuroSegLib.tissue.examples import Example, LabelledScan, prepare_example
from NeuroSegLib.tissue.features import Features
from NeuroSegLib.tissue.fitting import SvmSettings, check_tissues, fit_model, random_sample
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.labelling import UNLABELLED
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import SEQUENCES, TissueParameters

# Fitted to the reference scans. People's labels follow anatomy as well as intensity, so position counts for much.
FEATURE_WEIGHTS = {
    **dict.fromkeys(("lateral", "anterior", "height", "depth"), 2.0),
    **dict.fromkeys(("intensity", "near mean"), 1.5),
    **dict.fromkeys(("rim", "far mean", "far power", "grey level"), 1.0),
    **dict.fromkeys(("posterior", "far posterior", "wide posterior"), 0.7),
    **dict.fromkeys(("near edges", "far edges"), 0.3),
}
SETTINGS = SvmSettings(400, FEATURE_WEIGHTS)


@dataclass(frozen=True)
class Training:
    """The model, the leave-one-out scores if they were asked for, and warnings about the scans."""

    model: TissueModel
    scores: Table | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...] = ()  # How a table of cases was read.


@one_blas_thread()
def run_training(
    scans: Sequence[LabelledScan],
    parameters: TissueParameters | None = None,
    *,
    leave_one_out: bool = False,
    progress: Progress = silent,
) -> Training:
    """Train a model on labelled scans, which must all have the same sequences."""
    parameters = parameters or TissueParameters()
    _check_scans(scans, leave_one_out)
    # In units of the time that preparing one scan takes.
    count, fitting = len(scans), 2.0
    total = count + fitting + leave_one_out * count * (fitting + 1)
    examples = [
        prepare_example(scan, parameters, span(progress, n / total, (n + 1) / total)) for n, scan in enumerate(scans)
    ]
    model = _train(examples, parameters, span(progress, count / total, (count + fitting) / total))
    scores = (
        _leave_one_out(examples, parameters, span(progress, (count + fitting) / total, 1)) if leave_one_out else None
    )
    return Training(model, scores, tuple(warning for example in examples for warning in example.warnings))


def _check_scans(scans: Sequence[LabelledScan], leave_one_out: bool) -> None:
    if not scans:
        raise InputError("There are no labelled scans.", "Give at least one.")
    if leave_one_out and len(scans) < 2:
        raise InputError("Leave-one-out scores need two or more labelled scans.", "Add one, or don't ask for them.")
    for key, title in SEQUENCES.items():
        lacking = [scan.name for scan in scans if key not in scan.loaders]
        if 0 < len(lacking) < len(scans):
            raise InputError(f"{lacking[0]} has no {title}, and others have.", "Give it for all cases, or for none.")


def _train(examples: Sequence[Example], parameters: TissueParameters, progress: Progress) -> TissueModel:
    """Train on an equal random sample of each example."""
    samples, labels = [], []
    for number, example in enumerate(examples):
        candidates = example.head.region & (example.labels != UNLABELLED)
        voxels = random_sample(candidates, parameters.samples // len(examples) + 1, parameters.seed + number)
        step = span(progress, 0.3 * number / len(examples), 0.3 * (number + 1) / len(examples))
        samples.append(Features(example.head, voxels, step))
        labels.append(example.labels.take(voxels))
    tissues = np.concatenate(labels)
    check_tissues(tissues, "Check the labels, and the label mapping.")
    gaussian = GaussianModel.fitted(np.vstack([sample.intensities for sample in samples]), tissues)
    settings, waiting = SETTINGS.under(parameters), span(progress, 0.3, 0.3)
    features = np.hstack([sample.under(gaussian, settings.feature_weights, waiting) for sample in samples])
    heads = [example.head for example in examples]
    return fit_model(heads, gaussian, features, tissues, settings, parameters, span(progress, 0.3, 1))


def _leave_one_out(examples: Sequence[Example], parameters: TissueParameters, progress: Progress) -> Table:
    """Each example scored by a model trained on the others, and then the medians."""
    rows: list[tuple[Cell, ...]] = []
    for number, example in enumerate(examples):
        step, head = span(progress, number / len(examples), (number + 1) / len(examples)), example.head
        model = _train([other for other in examples if other is not example], parameters, span(step, 0, 0.6))
        features = Features(head, head.voxels(model.region), span(step, 0.6, 0.7))
        scores = class_scores(features, model, span(step, 0.7, 0.9))
        labels = final_labels(features, model, scores, parameters.smallest_island_mm3)
        result, expected = (Volume(array, head.grid.affine) for array in (labels, example.labels))
        rows += [(example.name, *row) for row in compare(result, expected, span(step, 0.9, 1)).rows]
    for number, name in enumerate(STRUCTURES):
        measures = zip(*(row[2:] for row in rows[number :: len(STRUCTURES)][: len(examples)]), strict=True)
        defined = ([value for value in measure if isinstance(value, float)] for measure in measures)
        rows.append(("Median", name, *(float(np.median(values)) if values else None for values in defined)))
    return Table("Leave-one-out scores", ("Case", *COLUMNS), rows)
