"""An analysis as the parts of a result: on the input's grid, and in its units."""

from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np

from NeuroSegLib.core.anatomy import CSF, TISSUE_KEYS, TISSUE_SEGMENTS
from NeuroSegLib.core.result import Image, Plot, Series
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.exbrain.analysis import ExbrainAnalysis
from NeuroSegLib.exbrain.classify import fuzzy_map
from NeuroSegLib.exbrain.volumetry import CLASSES
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.imaging.field import Field
from NeuroSegLib.imaging.resample import resample


def measurements(analysis: ExbrainAnalysis, scan: Scan, scale: float) -> dict[str, Any]:
    """The fitted model, in the units of the corrected T1."""
    model, voxel_ml = analysis.model, analysis.corrected.grid.voxel_ml
    return {
        "means": dict(zip(TISSUE_KEYS.values(), (model.means * scale + scan.offset).tolist(), strict=True)),
        "sds": dict(zip(TISSUE_KEYS.values(), (model.sds * scale).tolist(), strict=True)),
        "class_weights": dict(zip(CLASSES, analysis.class_weights.tolist(), strict=True)),
        "thresholds": {name: level * scale + scan.offset for name, level in asdict(analysis.thresholds).items()},
        "fit_correlation": model.correlation(analysis.histogram),
        "mask_volumes_ml": {
            key: float(np.count_nonzero(analysis.labels == label) * voxel_ml) for label, key in TISSUE_KEYS.items()
        },
        "already_stripped": analysis.stripped,
        "quality": analysis.quality.measurements,
    }


def histogram_plot(analysis: ExbrainAnalysis, scan: Scan, scale: float) -> Plot:
    """The intracranial histogram with the penta-Gaussian and its classes."""
    histogram = analysis.histogram
    x = histogram.centres * scale + scan.offset
    classes = 100 * histogram.centres[1] * analysis.model.densities(histogram.centres)
    series = [
        Series("Histogram", x, 100 * histogram.shares, (0.45, 0.45, 0.45), "points"),
        Series("Fitted model", x, classes.sum(axis=0), (0.1, 0.1, 0.1)),
        *(Series(s.name, x, curve, s.color) for s, curve in zip(TISSUE_SEGMENTS, classes[::2], strict=True)),
        Series("Partial volume", x, classes[1::2].sum(axis=0), (0.55, 0.4, 0.7), "dashed"),
    ]
    return Plot("Intracranial histogram", "Corrected intensity", "Voxels (%)", series)


def images(analysis: ExbrainAnalysis, scan: Scan, scale: float, labels: Volume) -> dict[str, Image]:
    """The masks, the processed scans and the fuzzy maps."""

    def mask(above: int) -> Volume:
        return labels.like((labels.array > above).view(np.uint8))

    def corrected() -> Volume:
        values, offset = _gain(analysis.bias_field, scale, labels.grid), np.float32(scan.offset)
        values *= scan.source.array - offset if offset else scan.source.array
        values += offset
        np.copyto(values, offset, where=~np.isfinite(values))
        return labels.like(values)

    def stripped() -> Volume:
        image = corrected()
        np.multiply(image.array, labels.array > CSF, out=image.array)
        return image

    def probability(label: int) -> Volume:
        return resample(
            analysis.corrected.like(fuzzy_map(analysis.tissues, analysis.means, label)),
            labels.grid,
            for_output=True,
        )

    return {
        "brain_mask": Image("Brain mask", "mask", partial(mask, CSF)),
        "intracranial_mask": Image("Intracranial mask", "mask", partial(mask, 0)),
        "t1_corrected": Image("Corrected T1", "intensity", corrected),
        "t1_stripped": Image("Stripped T1", "intensity", stripped),
        **{
            f"probability_{TISSUE_KEYS[s.label]}": Image(
                f"{s.name} probability", "probability", partial(probability, s.label)
            )
            for s in TISSUE_SEGMENTS
        },
    }


def _gain(bias_field: Field, scale: float, grid: Grid) -> Array:
    """What removes the bias field, evaluated coarsely because the input's grid may be large."""
    coarse = grid.upright().with_spacing(2.0)
    coarse = coarse.cropped(tuple(slice(-1, n + 1) for n in coarse.shape))
    return resample(Volume(scale * np.exp(-bias_field.on(coarse)), coarse.affine), grid, for_output=True).array
