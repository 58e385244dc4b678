"""TissueSVM from scans to a result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import ExbrainResult, exbrain_for
from NeuroSegLib.head.quality import with_own_warnings
from NeuroSegLib.head.volumes import volumes_table
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.tissue import describe
from NeuroSegLib.tissue.checks import check_labels, check_model, check_parameters
from NeuroSegLib.tissue.classify import class_scores, final_labels
from NeuroSegLib.tissue.features import Features
from NeuroSegLib.tissue.model import TissueModel
from NeuroSegLib.tissue.parameters import SEQUENCES, TissueParameters
from NeuroSegLib.tissue.preprocessing import other_sequences, preprocess
from NeuroSegLib.tissue.self_training import place_strokes, train_on_scan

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
    parameters, others = parameters or TissueParameters(), other_sequences(ir, flair)
    region, additions, warnings = parameters.region_used, parameters.feature_additions, []
    if model is not None:
        warnings += _check_inputs(model, others, strokes)
        others = {key: others[key] for key in model.sequences[1:]}
        region, additions = "head" if model.region == "head" else "cranium", model.additions
        parameters = replace(parameters, region=region)
    classified = model.region if model else "head" if region == "head" else "intracranial"

    def extract_features() -> Features:
        # Addition: Exbrain finds the brain and the shading. A mask replaces its extraction.
        ready, trust = exbrain if intracranial is None else None, parameters.trust_scan
        brain = exbrain_for(t1, ready, intracranial=intracranial, trust_scan=trust, progress=span(progress, 0, 0.3))
        # Stage 1: normalise the intensities, and choose the region.
        head = preprocess(
            brain,
            others,
            intracranial,
            region=region,
            additions=additions,
            register=parameters.register,
            progress=span(progress, 0.3, 0.45),
        )
        # Stage 3: intensity, texture and position. The posteriors of stage 2 are added once there is a model.
        return Features(head, head.voxels(classified), span(progress, 0.45, 0.6))

    settings = [classified, additions, parameters.register, parameters.trust_scan]
    features = keep([t1, *others, *others.values(), intracranial, *settings], extract_features)
    head, source = features.head, "model" if model else "self-trained" if strokes is None else "strokes"
    painted = None if strokes is None else place_strokes(strokes, head)
    if model is None:
        # Addition: with no labelled scans, the Gaussians of stage 2 and the SVMs of stage 4 learn from this one.
        model = train_on_scan(features, painted, parameters, span(progress, 0.6, 0.8))
    else:
        warnings += check_model(model, head)
    # Stage 4: classify each voxel with the SVM of its partition.
    scores = class_scores(features, model, span(progress, 0.8, 0.94))
    # Stage 5: remove small isolated blobs.
    progress("Removing islands", 0.94)
    labels = final_labels(features, model, scores, parameters.smallest_island_mm3)
    if painted is not None:
        labels = np.where(painted > 0, painted, labels)

    progress("Measuring", 0.97)
    volumes = describe.volumes_ml(labels, head)
    own = (*warnings, *check_labels(labels, head))
    quality = with_own_warnings(head.quality, own)
    return TissueResult(
        method="tissue",
        title="TissueSVM",
        labels=resample_labels(Volume(labels, head.grid.affine), t1.grid),
        segments=TISSUE_SEGMENTS,
        volumes_ml=volumes,
        parameters=parameters,
        warnings=(*head.warnings, *own, *check_parameters(parameters, model, head)),
        measurements={"classifier": source, "sequences": list(model.sequences), "quality": quality},
        images=describe.images(head, model, features.voxels, scores, others),
        tables={"volumes": volumes_table(volumes)},
        plots={f"histogram_{key}": describe.histogram_plot(head, labels, model, key) for key in model.sequences},
        transforms={f"{key}_to_t1": matrix for key, matrix in head.registrations.items()},
        scan=t1,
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
