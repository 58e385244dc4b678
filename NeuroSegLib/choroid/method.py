"""ChoroidThreshold from a T1 to a result (Worth, Makris, Meyer, Caviness and Kennedy)."""

from collections.abc import Mapping

import numpy as np

from NeuroSegLib.choroid import describe
from NeuroSegLib.choroid.analysis import ChoroidAnalysis
from NeuroSegLib.choroid.boxes import ventricle_box
from NeuroSegLib.choroid.checks import check_exterior
from NeuroSegLib.choroid.drift import SliceThresholds, slice_thresholds, without_drift
from NeuroSegLib.choroid.exterior import outline_volume_ml, without_meninges
from NeuroSegLib.choroid.head import CroppedHead, find_head
from NeuroSegLib.choroid.levels import global_peaks, with_last_peak, with_plexus, with_ventricular_csf
from NeuroSegLib.choroid.local import CoronalSlices
from NeuroSegLib.choroid.parameters import ChoroidAddition, ChoroidParameters
from NeuroSegLib.choroid.plexus import find_plexus
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.method import ExbrainResult
from NeuroSegLib.head.hemispheres import left_half
from NeuroSegLib.head.landmarks import Landmarks, find_landmarks
from NeuroSegLib.head.quality import with_own_warnings
from NeuroSegLib.head.ventricles import find_ventricles
from NeuroSegLib.imaging.morphology import fill_holes
from NeuroSegLib.imaging.resample import resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread


def run_choroid(
    t1: Volume,
    parameters: ChoroidParameters | None = None,
    *,
    landmarks: Mapping[str, Array] | Landmarks | None = None,
    intracranial: Volume | None = None,
    exbrain: ExbrainResult | None = None,
    progress: Progress = silent,
) -> Result:
    """Outline the left and right brain exterior at the intensity of the choroid plexus.

    After Worth et al.: normalise the position and crop, find the tissues' peaks and then the plexus's, adjust that
    threshold to the local white matter, and edit its contour.

    `landmarks` are the world positions "AC", "PC" and "midline"; without them they are estimated. The result is
    bounded by the mask `intracranial`, on any grid, or else by that of `exbrain`, or else by a new extraction.
    """
    parameters = parameters or ChoroidParameters()
    head = find_head(t1, intracranial, exbrain, trust_scan=parameters.trust_scan, progress=span(progress, 0, 0.6))
    analysis = analyse_head(head, landmarks, parameters, span(progress, 0.6, 0.8))
    return outline_exterior(analysis, parameters, span(progress, 0.8, 1))


@one_blas_thread()
def analyse_head(
    head: CroppedHead,
    landmarks: Mapping[str, Array] | Landmarks | None = None,
    parameters: ChoroidParameters | None = None,
    progress: Progress = silent,
) -> ChoroidAnalysis:
    """The paper's steps up to the global threshold. Of the parameters, only `as_published` changes them."""
    adds = (parameters or ChoroidParameters()).adds
    progress("Normalising the position", 0)
    if not isinstance(landmarks, Landmarks):
        landmarks = find_landmarks(head.corrected, head.inside, landmarks)  # Section 2.2.
    frame = landmarks.frame
    corrected, white, inside = (
        frame.resliced(head.corrected.like(array)) for array in (head.corrected.array, head.white, head.inside)
    )
    box = ventricle_box(frame)
    scale = float(white[box].mean()) if white[box].size else 1.0

    progress("Finding the peaks", 0.5)
    image = corrected if adds(ChoroidAddition.BIAS_CORRECTION) else corrected * (white / scale)  # Addition.
    checked = adds(ChoroidAddition.PEAK_CHECKS)  # Addition.
    levels = global_peaks(image, inside, frame, check_peaks=checked)  # Section 2.5: the global histogram.
    levels = with_ventricular_csf(levels, image, frame, check_peaks=checked)  # Section 2.5: the real CSF peak.

    progress("Finding the choroid plexus", 0.7)
    ventricles, plexus = find_ventricles(head.corrected, head.inside, levels.csf, levels.grey, frame), None
    if adds(ChoroidAddition.PLEXUS):
        plexus = find_plexus(head.corrected, ventricles, levels.csf, levels.grey, frame)  # Addition.
        levels = with_plexus(levels, plexus.intensities)
    else:
        levels = with_last_peak(levels, image, frame, check_peaks=checked)  # Section 2.5: the plexus's intensity.
    slices = CoronalSlices(corrected, white, inside & (image > levels.csf_grey), frame, checked)
    return ChoroidAnalysis(head, landmarks, slices, levels, scale, ventricles > 0, plexus)


@one_blas_thread()
def outline_exterior(
    analysis: ChoroidAnalysis, parameters: ChoroidParameters | None, progress: Progress = silent
) -> Result:
    """The paper's steps from the global threshold on, which are quick to repeat with other parameters."""
    parameters = parameters or ChoroidParameters()
    head, levels, locality = analysis.head, analysis.levels, parameters.effective_locality
    level = levels.choroid if parameters.threshold is None else (parameters.threshold - head.offset) / analysis.scale

    progress("Adjusting the threshold", 0)
    relative = without_drift(analysis, locality)  # Section 2.5: the local threshold.
    tissue = (relative.array >= level) & head.bound  # Section 2.6: its iso-intensity contour.
    progress("Editing the contour", 0.2)
    if parameters.adds(ChoroidAddition.MENINGES):
        tissue = without_meninges(tissue, parameters.meninges_mm, relative.spacing)  # Addition: section 2.3's edit.
    if not tissue.any():
        raise InputError(
            f"No brain is brighter than the threshold, {analysis.in_scan_units(level):.4g}.",
            "Lower it, or leave it automatic.",
        )
    brain = fill_holes(tissue | analysis.ventricles)  # Section 2.3: only the outer outline counts.
    progress("Parting the sides", 0.5)
    left = left_half(relative, tissue, analysis.landmarks.frame, (levels.grey, levels.csf_grey))  # Section 2.3.
    progress("Measuring", 0.8)
    sides = relative.like(brain * (2 - left.view(np.uint8)))
    return _result(analysis, parameters, level, relative, sides, slice_thresholds(analysis, locality, level))


def _result(
    analysis: ChoroidAnalysis,
    parameters: ChoroidParameters,
    level: float,
    relative: Volume,
    sides: Volume,
    per_slice: SliceThresholds,
) -> Result:
    head, landmarks = analysis.head, analysis.landmarks
    threshold = analysis.in_scan_units(level) if parameters.threshold is None else parameters.threshold
    labels, coronal = resample_labels(sides, head.source.grid), landmarks.frame.resliced(sides)
    volumes, by_outline = {}, {}
    for key, segment in describe.SEGMENTS.items():
        volumes[key] = float(np.count_nonzero(labels.array == segment.label) * labels.grid.voxel_ml)
        by_outline[key] = outline_volume_ml(coronal == segment.label, landmarks.frame.grid)
    volumes["total"], by_outline["total"] = sum(volumes.values()), sum(by_outline.values())
    if analysis.plexus and (voxels := np.count_nonzero(analysis.plexus.mask)):
        volumes["plexus"] = float(voxels * head.corrected.grid.voxel_ml)
    own = (*landmarks.warnings, *check_exterior(analysis, parameters, level, volumes, per_slice.fallbacks))
    return Result(
        method="choroid",
        title="ChoroidThreshold",
        labels=labels,
        segments=tuple(describe.SEGMENTS.values()),
        volumes_ml=volumes,
        parameters=parameters,
        warnings=(*head.warnings, *own),
        measurements={
            "threshold": threshold,
            "intensities": describe.intensities(analysis),
            "peaks_found": analysis.levels.is_peak,
            "outline_volumes_ml": by_outline,
            "fallback_half_slices": int(per_slice.fallbacks.sum()),
            "landmarks_estimated": landmarks.estimated,
            "landmarks_ras_mm": {name: point.tolist() for name, point in landmarks.points.items()},
            "quality": with_own_warnings(head.quality, own),
        },
        images=describe.images(analysis, relative, labels, threshold),
        tables={
            "volumes": describe.volume_table(volumes, by_outline),
            "intensities": describe.intensity_table(analysis, threshold, parameters.threshold is not None),
            "thresholds": describe.slice_table(*per_slice),
        },
        plots={
            "histograms": describe.histogram_plot(analysis),
            "thresholds": describe.slice_plot(*per_slice, threshold),
        },
        landmarks=landmarks.points,
        transforms={"acpc": landmarks.frame.to_acpc},
        views=describe.views(analysis),
        scan=head.source,
    )
