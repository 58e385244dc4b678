"""Regional volumes from a T1 to a result."""

from collections.abc import Mapping

import numpy as np

from NeuroSegLib.bubble.method import run_bubble
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result, View
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.exbrain.method import ExbrainResult, exbrain_for, run_exbrain
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.head.acpc import named_landmarks
from NeuroSegLib.head.landmarks import Landmarks, find_landmarks
from NeuroSegLib.head.quality import with_own_warnings
from NeuroSegLib.head.ventricles import find_ventricles
from NeuroSegLib.imaging.threads import both, one_blas_thread
from NeuroSegLib.regions import describe
from NeuroSegLib.regions.checks import Finding, check_regions, doubtful_regions
from NeuroSegLib.regions.compartments import find_compartments
from NeuroSegLib.regions.labels import PAIRS, SEGMENTS, both_sides
from NeuroSegLib.regions.parameters import RegionsParameters
from NeuroSegLib.regions.volumes import asymmetry, contents_ml, region_labels


@one_blas_thread()
def run_regions(
    t1: Volume,
    parameters: ExbrainParameters | None = None,
    *,
    exbrain: ExbrainResult | None = None,
    brain: Volume | None = None,
    intracranial: Volume | None = None,
    landmarks: Mapping[str, Array] | None = None,
    progress: Progress = silent,
) -> Result:
    """Divide Exbrain's tissues into hemispheres, cerebellum, brainstem, ventricles and hippocampi.

    The labels are FreeSurfer's numbers, and `volumes_ml` adds up to Exbrain's ICV. `exbrain` is this scan's result;
    without it Exbrain runs with `parameters` and any of the masks `brain` and `intracranial`. `landmarks` are the
    world positions "AC", "PC" and "midline"; without them they are estimated.
    """
    if exbrain is not None and (brain is not None or intracranial is not None):
        raise InputError("There is a mask and an Exbrain result.", "Give the mask to Exbrain, or leave exbrain= out.")
    landmarks = None if landmarks is None else named_landmarks(landmarks.items())  # Refused before the work starts.
    if exbrain is None:
        exbrain = run_exbrain(t1, parameters, brain=brain, intracranial=intracranial, progress=span(progress, 0, 0.65))
        progress = span(progress, 0.65, 1)
    analysis = exbrain_for(t1, exbrain).analysis
    corrected, inside = analysis.corrected, analysis.intracranial
    csf, grey, _ = analysis.model.means.tolist()

    progress("Finding the landmarks", 0)
    acpc = find_landmarks(corrected, inside, landmarks)
    (hippocampi, findings, views), (ventricles, compartments) = both(
        lambda: _hippocampi(t1, exbrain, acpc, span(progress, 0.15, 0.85)),
        lambda: (
            find_ventricles(corrected, inside, csf, grey, acpc.frame),
            find_compartments(corrected, inside, csf, grey, acpc.frame),
        ),
    )

    progress("Measuring the regions", 0.85)
    labels = region_labels(exbrain.labels, corrected.like(compartments), corrected.like(ventricles), hippocampi)
    contents = contents_ml(exbrain, compartments, ventricles, hippocampi)
    volumes = {key: float(tissues.sum()) for key, tissues in contents.items()}
    findings = [*(Finding(w, tuple(SEGMENTS)) for w in acpc.warnings), *check_regions(labels, volumes), *findings]
    doubtful = doubtful_regions(findings, analysis.quality.grade)
    own = [finding.warning for finding in findings]
    return Result(
        method="regions",
        title="Regions",
        labels=labels,
        segments=tuple(SEGMENTS.values()),
        volumes_ml=volumes,
        parameters=RegionsParameters.from_dict(exbrain.parameters.to_dict()),
        warnings=tuple(dict.fromkeys((*exbrain.warnings, *own))),
        measurements={
            "totals_ml": dict(exbrain.volumes_ml),
            "percent_of_icv": {key: 100 * volume / exbrain.volumes_ml["icv"] for key, volume in volumes.items()},
            "asymmetry": {pair: asymmetry(volumes, pair) for pair in PAIRS},
            "doubtful_regions": doubtful,
            "quality": with_own_warnings(exbrain.measurements["quality"], own),
            "landmarks_estimated": acpc.estimated,
            "landmarks_ras_mm": {name: point.tolist() for name, point in acpc.points.items()},
        },
        tables={"volumes": describe.volumes_table(contents, doubtful)},
        landmarks=acpc.points,
        transforms={"acpc": acpc.frame.to_acpc},
        views=(*describe.views(acpc.frame), *views),
        scan=t1,
    )


def _hippocampi(
    t1: Volume, exbrain: ExbrainResult, acpc: Landmarks, progress: Progress
) -> tuple[Volume, list[Finding], tuple[View, ...]]:
    """BubbleModel's labels within the intracranial mask, its own warnings, and its views."""
    keys = both_sides("hippocampus")
    try:
        bubble = run_bubble(t1, exbrain=exbrain, landmarks=acpc, progress=progress)
    except InputError as error:
        text = f"The hippocampi were not found, so they count as cerebral grey matter. {error.cause}"
        return t1.like(np.zeros_like(exbrain.labels.array)), [Finding(text, keys)], ()

    def concerned(warning: str) -> tuple[str, ...]:
        position = getattr(warning, "position", None)
        return keys if position is None else (keys[int(transform_points(acpc.frame.to_acpc, position)[0] > 0)],)

    findings = [Finding(w, concerned(w)) for w in bubble.warnings if w not in exbrain.warnings]
    return t1.like(bubble.labels.array * (exbrain.labels.array > 0)), findings, bubble.views
