"""The change between two scans of one person."""

from collections.abc import Mapping

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result, View
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.volumes import VOLUME_NAMES
from NeuroSegLib.imaging.resample import moved, resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.regions.method import run_regions
from NeuroSegLib.serial.boundary import boundary_shift, repeat_volumes
from NeuroSegLib.serial.checks import check_pair, quality, warnings_of_each
from NeuroSegLib.serial.describe import VolumeChange, images, with_regions
from NeuroSegLib.serial.halfway import analyse_apart, analyse_matched, reslice_halfway
from NeuroSegLib.serial.pair import pair_up
from NeuroSegLib.serial.parameters import SerialParameters
from NeuroSegLib.serial.regional import repeat_regions


@one_blas_thread()
def run_serial(
    baseline: Volume,
    repeat: Volume,
    parameters: SerialParameters | None = None,
    *,
    baseline_exbrain: ExbrainResult | None = None,
    repeat_exbrain: ExbrainResult | None = None,
    landmarks: Mapping[str, Array] | None = None,
    progress: Progress = silent,
) -> Result:
    """Measure the change in CSF, grey matter, white matter, TBV and ICV from `baseline` to `repeat`.

    Both scans move to a halfway space, with the skull setting the scale, so swapping them negates the change. By
    default the baseline's volumes are Exbrain's, and the change is how far the tissues' boundaries moved. The other
    variants are those of the Reproducibility section of Lemieux et al. (2003).

    `baseline_exbrain` and `repeat_exbrain` are what `run_exbrain` gave for the scans, which saves running it again.
    `landmarks` are the baseline's AC, PC and midline, for the regions; without them they are estimated.
    `measurements` holds `baseline`, `repeat`, `change_ml` and `change_percent`; the labels and images lie on the
    baseline's grid.
    """
    parameters = parameters or SerialParameters()
    variant = parameters.comparison
    if parameters.regions and variant != "boundary":
        raise InputError(
            "The paper's comparisons give no change by region.",
            "Use the boundary comparison, or leave them out.",
        )
    resegments = variant in ("registered", "matched")
    first_part = span(progress, 0, 0.6 if resegments or parameters.regions else 0.97)

    # Segment each scan, and register the two with nine parameters.
    pair = pair_up((baseline, repeat), (baseline_exbrain, repeat_exbrain), parameters, span(first_part, 0, 0.65))
    transform = pair.alignment.repeat_to_baseline
    analyses, to_baseline = [visit.analysis for visit in pair.visits], [np.eye(4), transform]
    # Addition: follow the boundaries. Every variant takes its map and its warnings from this.
    shift = boundary_shift(pair, span(first_part, 0.65, 1))
    if resegments:
        # Reslice by windowed sinc, and segment again: apart, or with the intensities matched and one model.
        resliced = reslice_halfway(pair, span(progress, 0.6, 0.7))
        analyse_both = analyse_matched if variant == "matched" else analyse_apart
        analyses = analyse_both(resliced, parameters, span(progress, 0.7, 0.97))
        to_baseline = [pair.alignment.to_scans[0]] * 2

    after = repeat_volumes(pair, shift) if variant == "boundary" else analyses[1].volumes_ml
    change = VolumeChange(analyses[0].volumes_ml, after, parameters.years)
    corrected = [moved(analysis.corrected, matrix) for analysis, matrix in zip(analyses, to_baseline, strict=True)]
    tissues = [image.like(analysis.labels) for image, analysis in zip(corrected, analyses, strict=True)]
    labels = resample_labels(tissues[0], baseline.grid) if resegments else pair.visits[0].exbrain.labels
    warnings = check_pair(pair, shift)
    x, y, z = pair.in_baseline(np.zeros(3)).tolist()
    result = Result(
        method="serial",
        title="Exbrain change",
        labels=labels,
        segments=TISSUE_SEGMENTS,
        volumes_ml=change.baseline,
        parameters=parameters,
        warnings=(*warnings, *warnings_of_each(pair)),
        measurements={
            **change.measurements(),
            "intensity_ratio": pair.intensity_ratio(),
            "scales": pair.alignment.scales.tolist(),
            "likeness": pair.likeness,
            "quality": quality(pair, warnings),
        },
        images=images(pair, shift, corrected, labels, tissues[1], sinc=variant != "boundary"),
        tables={"change": change.table("Change", "Tissue", VOLUME_NAMES)},
        transforms={"repeat_to_baseline": transform},
        views=(View("Where the brain's edge moved", (x, y, z), image="edge_motion"),),
        scan=baseline,
    )
    if not parameters.regions:
        return result
    exbrain = pair.visits[0].exbrain
    regions = run_regions(baseline, exbrain=exbrain, landmarks=landmarks, progress=span(progress, 0.6, 0.85))
    progress("Comparing the regions", 0.85)
    by_region = VolumeChange(regions.volumes_ml, repeat_regions(pair, shift, regions, after), parameters.years)
    return with_regions(result, regions, by_region, exbrain.warnings)
