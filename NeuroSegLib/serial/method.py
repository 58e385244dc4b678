"""The change between two scans of one person."""

from collections.abc import Sequence

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Image, Result, Table
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.exbrain.describe import VOLUME_NAMES
from NeuroSegLib.imaging.resample import moved, resample, resample_labels
from NeuroSegLib.imaging.threads import one_blas_thread
from NeuroSegLib.serial.halfway import analyse_apart, analyse_matched, reslice_halfway, resliced
from NeuroSegLib.serial.pair import Pair, pair_up
from NeuroSegLib.serial.parameters import SerialParameters

COLUMNS = ("Tissue", "Baseline (ml)", "Repeat (ml)", "Change (ml)", "Change (%)")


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
    pair = pair_up(baseline, repeat, parameters, span(progress, 0, 0.55))
    transform = pair.alignment.repeat_to_baseline
    if parameters.variant == "plain":
        analyses, to_baseline = [visit.analysis for visit in pair.visits], [np.eye(4), transform]
    else:
        images = reslice_halfway(pair, span(progress, 0.55, 0.65))
        analyse_both = analyse_matched if parameters.variant == "matched" else analyse_apart
        analyses = analyse_both(images, parameters, span(progress, 0.65, 0.97))
        to_baseline = [pair.alignment.to_scans[0]] * 2

    progress("Comparing", 0.97)
    corrected = [moved(analysis.corrected, matrix) for analysis, matrix in zip(analyses, to_baseline, strict=True)]
    labels = [image.like(analysis.labels) for image, analysis in zip(corrected, analyses, strict=True)]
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
        warnings=pair.warnings(),
        measurements={
            "baseline": before,
            "repeat": after,
            "change_ml": change_ml,
            "change_percent": change_percent,
            "intensity_ratio": pair.intensity_ratio(),
            "scales": pair.alignment.scales.tolist(),
            "likeness": pair.likeness,
        },
        images=_images(pair, corrected, labels[1], baseline.grid),
        tables={"change": Table("Change", COLUMNS, rows)},
        transforms={"repeat_to_baseline": transform},
    )


def _images(pair: Pair, corrected: Sequence[Volume], repeat_labels: Volume, grid: Grid) -> dict[str, Image]:
    def labels() -> Volume:
        return resample_labels(repeat_labels, grid)

    def registered() -> Volume:
        scan = pair.visits[1].scan
        image = resliced(moved(scan.image, pair.alignment.repeat_to_baseline), grid)
        return image.like(image.array + np.float32(scan.offset))

    def difference() -> Volume:
        before, after = corrected
        return resample(before.like(100 * (resample(after, before.grid).array - before.array)), grid)

    return {
        "repeat_labels": Image("Repeat tissues", "labels", labels, TISSUE_SEGMENTS),
        "repeat_registered": Image("Registered repeat", "intensity", registered),
        "difference": Image("Difference (% of white matter)", "intensity", difference),
    }
