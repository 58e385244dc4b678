"""BubbleModel from a scan and its starts to a result (Ashton, Parker, Berg and Chen 1997)."""

from collections.abc import Mapping

import numpy as np

from NeuroSegLib.bubble import describe
from NeuroSegLib.bubble.automatic import place_starts
from NeuroSegLib.bubble.checks import check_run, check_structure
from NeuroSegLib.bubble.crop import check_scan
from NeuroSegLib.bubble.extraction import Extraction, extract
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Image, Result
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult, exbrain_for
from NeuroSegLib.head.landmarks import Landmarks, find_landmarks
from NeuroSegLib.head.quality import with_own_warnings
from NeuroSegLib.imaging.threads import one_blas_thread

MOST_SHARED = 0.5  # Two sides that share more than this fraction of their voxels are one structure.


@one_blas_thread()
def run_bubble(
    t1: Volume,
    parameters: BubbleParameters | None = None,
    *,
    start: Start | None = None,
    left: Start | None = None,
    right: Start | None = None,
    tissue: Volume | None = None,
    icv_ml: float | None = None,
    exbrain: ExbrainResult | None = None,
    landmarks: Mapping[str, Array] | Landmarks | None = None,
    progress: Progress = silent,
) -> Result:
    """Grow a structure from `start`, or from `left`, `right` or both. With none of them, find both hippocampi.

    After Ashton et al., IEEE Trans Med Imaging 16:365 (1997): lay seeds along a contour, classify the tissue round
    them, and inflate them until surface tension, the expected surface and other tissue hold the pressure.

    `tissue` is a mask of the structure's tissue, on any grid; without it the scan is classified round each start.
    Volumes are also given relative to `icv_ml`, or else to Exbrain's ICV where there is one. `exbrain` and `landmarks`
    are as for `find_starts`. The label is 1, or 1 for left and 2 for right.
    """
    parameters = parameters or BubbleParameters()
    starts = {key: given for key, given in zip(describe.SIDES, (start, left, right), strict=True) if given}
    _check_arguments(starts, parameters, icv_ml, landmarks)
    check_scan(t1)
    if exbrain or not starts:
        exbrain = exbrain_for(t1, exbrain, trust_scan=parameters.trust_scan, progress=span(progress, 0, 0.7))
        icv_ml = icv_ml or exbrain.volumes_ml["icv"]
    if not starts:  # Addition.
        starts = find_starts(t1, parameters, exbrain=exbrain, landmarks=landmarks, progress=span(progress, 0.7, 0.85))
        progress = span(progress, 0.85, 1)
    structures = {}
    for n, (key, given) in enumerate(starts.items()):
        part = span(progress, n / len(starts), (n + 1) / len(starts))
        structures[key] = extract(t1, given, parameters, tissue, f"{key} " if describe.SIDES[key] else "", part)
    return _result(t1, parameters, starts, structures, icv_ml, tissue, exbrain)


@one_blas_thread()
def find_starts(
    t1: Volume,
    parameters: BubbleParameters | None = None,
    *,
    exbrain: ExbrainResult | None = None,
    landmarks: Mapping[str, Array] | Landmarks | None = None,
    progress: Progress = silent,
) -> dict[str, Start]:
    """Place the contour and the curve of the "left" and the "right" hippocampus in a T1 scan of the whole brain.

    `exbrain` is this scan's result, so that the brain is not extracted again. `landmarks` are the world positions
    "AC", "PC" and "midline"; without them they are estimated. A start that is unsure has `warnings`.
    """
    parameters = parameters or BubbleParameters()
    analysis = exbrain_for(t1, exbrain, trust_scan=parameters.trust_scan, progress=span(progress, 0, 0.8)).analysis
    progress("Finding the hippocampi", 0.8)
    if not isinstance(landmarks, Landmarks):
        landmarks = find_landmarks(analysis.corrected, analysis.intracranial, landmarks)
    _, grey, white = analysis.model.means
    return place_starts(analysis.corrected, landmarks, float(grey), float(white))


def _check_arguments(
    starts: dict[str, Start], parameters: BubbleParameters, icv_ml: float | None, landmarks: object
) -> None:
    draw = "Draw a closed contour or place seeds: for one structure, or for the left and the right."
    if "structure" in starts and len(starts) > 1:
        raise InputError("There is a start with a side and one without.", draw)
    if not starts and not parameters.is_hippocampus:
        raise InputError(f"There is no contour for '{parameters.structure}', and only hippocampi can be found.", draw)
    if starts and landmarks is not None:
        raise InputError("There are landmarks and a start.", "Leave one out: landmarks only serve to find the start.")
    if icv_ml is not None and not 0 < icv_ml < np.inf:
        raise InputError(f"The intracranial volume is {icv_ml:g} ml.", "Give a positive volume, or none.")


def _result(
    t1: Volume,
    parameters: BubbleParameters,
    starts: dict[str, Start],
    structures: dict[str, Extraction],
    icv_ml: float | None,
    tissue: Volume | None,
    exbrain: ExbrainResult | None,
) -> Result:
    grid, both = t1.grid, len(structures) == 2
    labels = describe.label_volume(grid, [(key, s.box, s.mask) for key, s in structures.items()])
    segments = {key: describe.segment(key, parameters) for key in structures}
    masks = {key: labels.array[s.box] == segments[key].label for key, s in structures.items()}
    if both and masks["left"].sum() < (1 - MOST_SHARED) * structures["left"].mask.sum():
        raise InputError("The left and the right start grow into one structure.", "Draw each on its own side.")

    volumes = {key: float(mask.sum() * grid.voxel_ml) for key, mask in masks.items()}
    asymmetry = (volumes["right"] - volumes["left"]) / sum(volumes.values()) if both else None
    measurements = {
        "asymmetry": asymmetry,
        "icv_ml": icv_ml,
        "percent_of_icv": {key: 100 * volume / icv_ml for key, volume in volumes.items()} if icv_ml else None,
        "prior_ml": {key: float(s.prior.sum() * grid.voxel_ml) for key, s in structures.items()},
        "starts": describe.automatic_starts(starts),
    }
    own: list[str] = []
    for key, structure in structures.items():
        own += [*starts[key].warnings, *check_structure(structure, segments[key].name, grid, parameters)]
    if exbrain:
        measurements["quality"] = with_own_warnings(exbrain.measurements["quality"], own)
    warnings = [text for source in (t1, tissue, exbrain) if source for text in source.warnings]
    warnings += [*check_run(grid, parameters, structures), *own]
    priors = [(key, s.box, s.prior) for key, s in structures.items()]
    prior = Image("Prior shape", "labels", lambda: describe.label_volume(grid, priors), tuple(segments.values()))
    return Result(
        method="bubble",
        title="BubbleModel",
        labels=labels,
        segments=tuple(segments.values()),
        volumes_ml=volumes,
        parameters=parameters,
        warnings=tuple(dict.fromkeys(warnings)),
        measurements=measurements,
        images={"prior": prior},
        tables={"volumes": describe.volumes_table(segments, volumes, asymmetry, icv_ml)},
        plots={"areas": describe.areas_plot(grid, structures, segments)},
        views=describe.views(structures, segments),
        scan=t1,
    )
