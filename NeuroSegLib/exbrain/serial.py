"""The change between two scans of one person."""

from collections.abc import Sequence

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Image, Result, Table
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.exbrain.analysis import Analysis, analyse
from NeuroSegLib.exbrain.describe import VOLUME_NAMES, white_level
from NeuroSegLib.exbrain.halfway import halfway_grid, matched, resliced, seen_in_both
from NeuroSegLib.exbrain.parameters import SerialParameters
from NeuroSegLib.exbrain.registration import Alignment, register
from NeuroSegLib.imaging.intake import Scan, prepare
from NeuroSegLib.imaging.resample import moved, resample, resample_labels, resample_mask
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.imaging.threads import one_blas_thread

ROLES = ("Baseline", "Repeat")
SAME_PERSON = 0.8  # correlation of the two brains' fine detail
LARGEST_DRIFT = 0.03  # of a scanner's scale


@one_blas_thread()
def run_serial(
    baseline: Volume, repeat: Volume, parameters: SerialParameters | None = None, *, progress: Progress = silent
) -> Result:
    """Measure the change in CSF, grey matter, white matter, TBV and ICV from `baseline` to `repeat`.

    After the Reproducibility section of Lemieux et al. (2003): register with nine parameters, reslice by windowed
    sinc, match the intensities, and segment both with one model. Both scans move, to a halfway space, so
    swapping them negates the change. `measurements` holds `baseline`, `repeat`, `change_ml` and `change_percent`;
    the labels and images lie on the baseline's grid.
    """
    parameters = parameters or SerialParameters()
    scans, alone = zip(
        *(
            _analyse_alone(v, k, parameters, span(progress, k / 5, (k + 1) / 5))
            for k, v in enumerate((baseline, repeat))
        ),
        strict=True,
    )
    images = [analysis.corrected for analysis in alone]
    brains = [_coarse_brain(analysis) for analysis in alone]
    alignment = register(images, brains, skull=not any(a.stripped for a in alone), progress=span(progress, 0.4, 0.55))
    to_halfway = [np.linalg.inv(matrix) for matrix in alignment.to_scans]
    grid = halfway_grid(images, brains, alignment)

    if parameters.variant == "plain":
        analyses, to_baseline = list(alone), [np.eye(4), alignment.repeat_to_baseline]
    else:
        pair, seen = [], seen_in_both([analysis.survey for analysis in alone], to_halfway, grid)
        for scan, analysis, matrix in zip(scans, alone, to_halfway, strict=True):
            progress("Reslicing", 0.55 + 0.05 * len(pair))
            # The scan itself: two separate shading corrections would differ by more than the shading does.
            crop = resample(scan.image, analysis.corrected.grid)
            pair.append(Volume(resliced(crop, matrix, grid).array * seen / white_level(analysis), grid.affine))
        analyses = _analyse_pair(pair, parameters, span(progress, 0.65, 0.97))
        to_baseline = [alignment.to_scans[0]] * 2

    progress("Comparing", 0.97)
    labels = [moved(a.corrected.like(a.labels), matrix) for a, matrix in zip(analyses, to_baseline, strict=True)]
    likeness = _likeness(
        [moved(v, m) for v, m in zip(images, to_halfway, strict=True)],
        [moved(v, m) for v, m in zip(brains, to_halfway, strict=True)],
        grid,
    )
    warnings = [
        f"{role}: {w}" for role, s, a in zip(ROLES, scans, alone, strict=True) for w in (*s.warnings, *a.warnings)
    ]
    warnings += _pair_doubts(alone, alignment, likeness)
    ratio = _intensity_ratio(scans, brains[0], alignment)
    before, after = (analysis.volumes_ml for analysis in analyses)
    change_ml = {key: after[key] - before[key] for key in before}
    change_percent = {key: 100 * change_ml[key] / max(before[key], 1e-9) for key in before}
    rows = [(name, before[key], after[key], change_ml[key], change_percent[key]) for key, name in VOLUME_NAMES.items()]
    return Result(
        method="serial",
        title="Exbrain change",
        labels=resample_labels(labels[0], baseline.grid),
        segments=TISSUE_SEGMENTS,
        volumes_ml=before,
        parameters=parameters,
        warnings=tuple(warnings),
        measurements={
            "baseline": before,
            "repeat": after,
            "change_ml": change_ml,
            "change_percent": change_percent,
            "intensity_ratio": ratio,
            "scales": alignment.scales.tolist(),
            "likeness": likeness,
        },
        images=_images(
            scans[1],
            [moved(a.corrected, m) for a, m in zip(analyses, to_baseline, strict=True)],
            labels[1],
            alignment.repeat_to_baseline,
            baseline.grid,
        ),
        tables={
            "change": Table("Change", ("Tissue", "Baseline (ml)", "Repeat (ml)", "Change (ml)", "Change (%)"), rows)
        },
        transforms={"repeat_to_baseline": alignment.repeat_to_baseline},
    )


def _analyse_alone(t1: Volume, which: int, parameters: SerialParameters, progress: Progress) -> tuple[Scan, Analysis]:
    progress("Checking the scan", 0)
    try:
        scan = prepare(t1)
        return scan, analyse(scan, parameters, progress=progress)
    except InputError as error:
        raise InputError(f"{ROLES[which]}: {error.cause}", error.remedy) from None


def _coarse_brain(analysis: Analysis) -> Volume:
    grid = analysis.corrected.grid.with_spacing(2)
    return Volume(resample_mask(analysis.corrected.like(analysis.brain), grid), grid.affine)


def _analyse_pair(pair: Sequence[Volume], parameters: SerialParameters, progress: Progress) -> list[Analysis]:
    if parameters.variant == "matched":
        return matched(pair, parameters, progress)
    return [
        analyse(Scan(v, v, 0, ()), parameters, progress=span(progress, k / 2, (k + 1) / 2)) for k, v in enumerate(pair)
    ]


def _likeness(images: Sequence[Volume], brains: Sequence[Volume], halfway: Grid) -> float:
    """The correlation of gyri and sulci, which no two people share, as they do the brain's outline."""
    grid = halfway.with_spacing(2)
    inside = np.logical_and.reduce([resample_mask(brain, grid) for brain in brains])
    values = (resample(image, grid).array.clip(0, 1.2) for image in images)
    detail = [(gaussian(v, 1.5, grid.spacing) - gaussian(v, 5, grid.spacing))[inside] for v in values]
    return float(np.corrcoef(detail)[0, 1]) if inside.sum() > 1 else 0.0


def _pair_doubts(alone: Sequence[Analysis], alignment: Alignment, likeness: float) -> list[str]:
    doubts = []
    if likeness < SAME_PERSON:
        doubts.append(
            f"The two scans don't look like one person: their folds correlate by only {likeness:.2f}. "
            "Check the files, and the registered repeat against the baseline."
        )
    if np.abs(alignment.scales - 1).max() > LARGEST_DRIFT:
        doubts.append(
            "The two heads differ in size by more than a scanner drifts. Check the voxel sizes in the headers."
        )
    if alone[0].stripped != alone[1].stripped:
        doubts.append("Only one of the scans is stripped, which biases the change. Give both as they were acquired.")
    return doubts


def _intensity_ratio(scans: Sequence[Scan], brain: Volume, alignment: Alignment) -> float:
    """R: the mean of the registered repeat over the mean of the baseline, in the baseline's brain."""
    placed = (scans[0].image, moved(scans[1].image, alignment.repeat_to_baseline))
    before, after = (float(resample(image, brain.grid).array[brain.array].mean()) for image in placed)
    return after / before


def _images(
    repeat: Scan, corrected: Sequence[Volume], labels: Volume, transform: Array, grid: Grid
) -> dict[str, Image]:
    def registered() -> Volume:
        image = resliced(repeat.image, transform, grid)
        return image.like(image.array + np.float32(repeat.offset))

    def difference() -> Volume:
        before = corrected[0]
        change = resample(corrected[1], before.grid).array - before.array
        return resample(before.like(100 * change), grid)

    return {
        "repeat_labels": Image("Repeat tissues", "labels", lambda: resample_labels(labels, grid), TISSUE_SEGMENTS),
        "repeat_registered": Image("Registered repeat", "intensity", registered),
        "difference": Image("Difference (% of white matter)", "intensity", difference),
    }
