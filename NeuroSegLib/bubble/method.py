"""BubbleModel from a scan and the user's drawing to a result (Ashton, Parker, Berg and Chen 1997)."""

import numpy as np

from NeuroSegLib.bubble import describe
from NeuroSegLib.bubble.checks import check_run, check_structure
from NeuroSegLib.bubble.crop import check_scan
from NeuroSegLib.bubble.extraction import extract
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Image, Result
from NeuroSegLib.core.volume import Volume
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
    progress: Progress = silent,
) -> Result:
    """Grow a structure from `start`, or from `left`, `right` or both.

    `tissue` is a mask of the structure's tissue, on any grid; without it the scan is classified round each start.
    With `icv_ml`, volumes are also given relative to it. The label is 1, or 1 for left and 2 for right.
    """
    parameters = parameters or BubbleParameters()
    starts = {key: given for key, given in zip(describe.SIDES, (start, left, right), strict=True) if given}
    if not starts or (start and len(starts) > 1):
        raise InputError(
            "There is a start with a side and one without." if starts else "There is no contour to start from.",
            "Draw a closed contour or place seeds: for one structure, or for the left and the right.",
        )
    if icv_ml is not None and not 0 < icv_ml < np.inf:
        raise InputError(f"The intracranial volume is {icv_ml:g} ml.", "Give a positive volume, or none.")
    check_scan(t1)

    structures = {}
    for n, (key, given) in enumerate(starts.items()):
        part = span(progress, n / len(starts), (n + 1) / len(starts))
        structures[key] = extract(t1, given, parameters, tissue, f"{key} " if describe.SIDES[key] else "", part)
    labels = describe.label_volume(t1.grid, [(key, e.box, e.mask) for key, e in structures.items()])
    segments = {key: describe.segment(key, parameters) for key in structures}
    masks = {key: labels.array[e.box] == segments[key].label for key, e in structures.items()}
    if len(structures) == 2 and masks["left"].sum() < (1 - MOST_SHARED) * structures["left"].mask.sum():
        raise InputError("The left and the right start grow into one structure.", "Draw each on its own side.")

    volumes = {key: float(mask.sum() * t1.grid.voxel_ml) for key, mask in masks.items()}
    asymmetry = (volumes["right"] - volumes["left"]) / sum(volumes.values()) if len(structures) == 2 else None
    measurements = {
        "asymmetry": asymmetry,
        "icv_ml": icv_ml,
        "percent_of_icv": {key: 100 * volume / icv_ml for key, volume in volumes.items()} if icv_ml else None,
        "prior_ml": {key: float(e.prior.sum() * t1.grid.voxel_ml) for key, e in structures.items()},
    }
    warnings = [
        text for key, e in structures.items() for text in check_structure(e, segments[key].name, t1.grid, parameters)
    ]
    priors = [(key, e.box, e.prior) for key, e in structures.items()]
    return Result(
        method="bubble",
        title="BubbleModel",
        labels=labels,
        segments=tuple(segments.values()),
        volumes_ml=volumes,
        parameters=parameters,
        warnings=(
            *t1.warnings,
            *(tissue.warnings if tissue else ()),
            *check_run(t1.grid, parameters, structures),
            *warnings,
        ),
        measurements=measurements,
        images={
            "prior": Image(
                "Prior shape", "labels", lambda: describe.label_volume(t1.grid, priors), tuple(segments.values())
            )
        },
        tables={"volumes": describe.volumes_table(segments, volumes, asymmetry, icv_ml)},
        plots={"areas": describe.areas_plot(t1.grid, structures, segments)},
        views=describe.views(structures, segments),
        scan=t1,
    )
