"""TissueSVM from scans to a result."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_KEYS, TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Image, Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.describe import volumes_table
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.imaging.resample import moved, resample, resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.tissue.classify import classify, probability_map
from NeuroSegLib.tissue.doubts import model_doubts, result_doubts
from NeuroSegLib.tissue.features import Features
from NeuroSegLib.tissue.histogram import histogram_plot
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.own_training import place_strokes, train_on_scan
from NeuroSegLib.tissue.parameters import SEQUENCES, TissueParameters
from NeuroSegLib.tissue.subject import other_sequences, prepare_subject

Keep = Callable[[list[object], Callable[[], Features]], Features]
"""Given all that the features depend on and a way to compute them, returns them, perhaps from an earlier run."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TissueResult(Result):
    """A result with the classifier that made it."""

    model: TissueModel


@one_blas_thread()
def run_tissue(
    t1: Volume,
    parameters: TissueParameters | None = None,
    *,
    ir: Volume | None = None,
    flair: Volume | None = None,
    intracranial: Volume | None = None,
    model: TissueModel | None = None,
    strokes: Volume | None = None,
    exbrain: ExbrainResult | None = None,
    keep: Keep = lambda inputs, compute: compute(),
    progress: Progress = silent,
) -> TissueResult:
    """Classify CSF, grey and white matter (Katyal, Paneri and Kuse 2013).

    The classifier is `model`, or else is trained on the confident voxels of Exbrain's result and on any `strokes`:
    voxels labelled 1 CSF, 2 grey or 3 white matter. `intracranial` replaces the automatic region.
    """
    parameters, warnings = parameters or TissueParameters(), []
    others = other_sequences(ir, flair)
    if model is not None:
        warnings += _check_inputs(model, others, strokes)
        others = {key: others[key] for key in model.sequences[1:]}
        parameters = replace(parameters, region="head" if model.region == "head" else "cranium")
    region = model.region if model else "head" if parameters.region == "head" else "intracranial"

    def extract() -> Features:
        subject = prepare_subject(t1, parameters, others, intracranial, exbrain, span(progress, 0, 0.45))
        return Features(subject, subject.voxels(region), span(progress, 0.45, 0.6))

    features = keep([t1, *others, *others.values(), intracranial, region, parameters.register], extract)
    subject = features.subject
    painted = None if strokes is None else place_strokes(strokes, subject)
    if model is not None:
        source = "model"
        warnings += model_doubts(model, subject)
    else:
        source = "self-trained" if painted is None else "strokes"
        model = train_on_scan(features, painted, parameters, span(progress, 0.6, 0.8))
    labels, scores = classify(features, model, parameters.smallest_island_mm3, span(progress, 0.8, 0.97))
    if painted is not None:
        labels = np.where(painted > 0, painted, labels)

    progress("Measuring", 0.97)
    counts = np.bincount(labels[labels > 0], minlength=4) * subject.grid.voxel_ml
    volumes = {key: float(counts[tissue]) for tissue, key in TISSUE_KEYS.items()}
    volumes |= {"tbv": volumes["gm"] + volumes["wm"], "icv": sum(volumes.values())}
    probability = partial(probability_map, subject, model, features.voxels, scores)
    images = {
        f"probability_{TISSUE_KEYS[s.label]}": Image(
            f"{s.name} probability", "probability", partial(probability, s.label)
        )
        for s in TISSUE_SEGMENTS
    }
    for key, matrix in subject.registrations.items():
        registered = partial(resample, moved(others[key], matrix), t1.grid)
        images[f"{key}_registered"] = Image(f"Registered {SEQUENCES[key]}", "intensity", registered)
    return TissueResult(
        method="tissue",
        title="TissueSVM",
        labels=resample_labels(Volume(labels, subject.grid.affine), t1.grid),
        segments=TISSUE_SEGMENTS,
        volumes_ml=volumes,
        parameters=parameters,
        warnings=(*subject.warnings, *warnings, *result_doubts(labels, subject)),
        measurements={"classifier": source, "sequences": list(model.sequences)},
        images=images,
        tables={"volumes": volumes_table(volumes)},
        plots={f"histogram_{key}": histogram_plot(subject, labels, model, key) for key in model.sequences},
        transforms={f"{key}_to_t1": matrix for key, matrix in subject.registrations.items()},
        model=model,
    )


def _check_inputs(model: TissueModel, others: dict[str, Volume], strokes: Volume | None) -> list[str]:
    if strokes is not None:
        raise InputError("Both a model and strokes were given.", "Give one of them: strokes train a new one.")
    if lacking := [SEQUENCES[key] for key in model.sequences[1:] if key not in others]:
        raise InputError(
            f"The model was trained on {' + '.join(SEQUENCES[key] for key in model.sequences)}, "
            f"and this scan has no {' or '.join(lacking)}.",
            "Give what is lacking, or use a model trained without it.",
        )
    unused = [SEQUENCES[key] for key in others if key not in model.sequences]
    return [f"The {name} was not used, since the model was trained without it." for name in unused]
