"""ChoroidThreshold from a T1 to a result (Worth, Makris, Meyer, Caviness and Kennedy)."""

from collections.abc import Mapping

import numpy as np

from NeuroSegLib.choroid import views
from NeuroSegLib.choroid.analysis import Analysis, analyse_head
from NeuroSegLib.choroid.doubts import find_doubts
from NeuroSegLib.choroid.drift import slice_thresholds, without_drift
from NeuroSegLib.choroid.exterior import outline_volume_ml, without_meninges
from NeuroSegLib.choroid.head import find_head
from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Image, Result
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.head.hemispheres import left_half
from NeuroSegLib.head.ventricles import find_ventricles
from NeuroSegLib.imaging.morphology import fill_holes
from NeuroSegLib.imaging.resample import resample, resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread

CLEARANCE = 0.25  # of the way from CSF to grey matter: how far an edited voxel is put from the threshold


def run_choroid(
    t1: Volume,
    parameters: ChoroidParameters | None = None,
    *,
    landmarks: Mapping[str, Array] | None = None,
    intracranial: Volume | None = None,
    exbrain: ExbrainResult | None = None,
    progress: Progress = silent,
) -> Result:
    """Outline the left and right brain exterior at the intensity of the choroid plexus.

    `landmarks` are the world positions "AC", "PC" and "midline"; without them they are estimated. The result is
    bounded by the mask `intracranial`, on any grid, or else by that of `exbrain`, or else by a new extraction.
    """
    head = find_head(t1, intracranial, exbrain, span(progress, 0, 0.6))
    analysis = analyse_head(head, landmarks, span(progress, 0.6, 0.8))
    return outline_exterior(analysis, parameters, span(progress, 0.8, 1))


@one_blas_thread()
def outline_exterior(analysis: Analysis, parameters: ChoroidParameters | None, progress: Progress = silent) -> Result:
    """The part of `run_choroid` that depends on the parameters."""
    parameters = parameters or ChoroidParameters()
    head, levels, frame = analysis.head, analysis.levels, analysis.slices.frame
    own = None if parameters.threshold is None else (parameters.threshold - head.offset) / analysis.scale
    level = levels.choroid if own is None else own
    threshold = analysis.in_scan_units(level) if parameters.threshold is None else parameters.threshold

    progress("Adjusting the threshold", 0)
    relative = without_drift(analysis, parameters.locality)
    per_slice = slice_thresholds(analysis, parameters.locality, level)
    progress("Removing the meninges", 0.2)
    tissue = without_meninges((relative.array >= level) & head.bound, parameters.meninges_mm, relative.spacing)
    if not tissue.any():
        raise InputError(
            f"No brain is brighter than the threshold, {threshold:.4g}.", "Lower it, or leave it automatic."
        )
    progress("Filling the ventricles", 0.4)
    ventricles = find_ventricles(relative, head.inside, levels.csf, levels.grey, frame)
    brain = fill_holes(tissue | (ventricles > 0))
    progress("Parting the sides", 0.6)
    left = left_half(relative, tissue, frame, (levels.grey, levels.csf_grey))
    sides = relative.like(brain * (2 - left.view(np.uint8)))

    progress("Measuring", 0.8)
    labels = resample_labels(sides, head.source)
    volumes, by_outline = _volumes(labels, sides, frame)
    image = Image("Threshold-relative T1", "intensity", lambda: _edited(analysis, relative, labels, threshold))
    return Result(
        method="choroid",
        title="ChoroidThreshold",
        labels=labels,
        segments=tuple(views.SEGMENTS.values()),
        volumes_ml=volumes,
        parameters=parameters,
        warnings=(*analysis.warnings, *find_doubts(analysis, own, volumes, per_slice.fallbacks)),
        measurements={
            "threshold": threshold,
            "intensities": views.intensities(analysis),
            "peaks_found": levels.found,
            "outline_volumes_ml": by_outline,
            "fallback_half_slices": int(per_slice.fallbacks.sum()),
            "landmarks_estimated": analysis.estimated,
            "landmarks_ras_mm": {name: point.tolist() for name, point in analysis.landmarks.items()},
        },
        images={"threshold_relative": image},
        tables={
            "volumes": views.volume_table(volumes, by_outline),
            "intensities": views.intensity_table(analysis, threshold, own is not None),
            "thresholds": views.slice_table(*per_slice),
        },
        plots={"histograms": views.histogram_plot(analysis), "thresholds": views.slice_plot(*per_slice, threshold)},
        landmarks=analysis.landmarks,
        transforms={"acpc": frame.to_acpc},
    )


def _volumes(labels: Volume, sides: Volume, frame: Frame) -> tuple[dict[str, float], dict[str, float]]:
    """By counting voxels, and by the paper's rule for outlines."""
    counted, by_outline, coronal = {}, {}, frame.resliced(sides)
    for key, segment in views.SEGMENTS.items():
        counted[key] = float(np.count_nonzero(labels.array == segment.label) * labels.grid.voxel_ml)
        by_outline[key] = outline_volume_ml(coronal == segment.label, frame.grid)
    return counted | {"total": sum(counted.values())}, by_outline | {"total": sum(by_outline.values())}


def _edited(analysis: Analysis, relative: Volume, labels: Volume, threshold: float) -> Volume:
    """The scan without its drift, and with the edits painted in, so that one `threshold` gives just the exterior."""
    values = resample(relative, labels.grid).array * analysis.scale + analysis.head.offset
    clearance = CLEARANCE * (analysis.levels.grey - analysis.levels.csf) * analysis.scale
    inside, above = labels.array > 0, values >= threshold
    values[inside & ~above] = threshold + clearance
    values[above & ~inside] = threshold - clearance
    return labels.like(values.astype(np.float32, copy=False))
