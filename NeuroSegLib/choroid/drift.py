"""Section 2.5's last step: the local threshold, l = (g - gCSF) / (gW - gCSF) x (lW - gCSF) + gCSF.

That keeps CSF at its global level. A coil's shading scales CSF too, so the continuous field takes l = g x lW / gW.
"""

from typing import NamedTuple

import numpy as np

from NeuroSegLib.choroid.analysis import ChoroidAnalysis
from NeuroSegLib.core.volume import Array, Volume

LEAST_GAIN = 0.1  # Under extreme shading, white matter can be darker than the ventricles' CSF.


class SliceThresholds(NamedTuple):
    """For the coronal slices that hold brain. The last two are (2, slices), left and right."""

    positions_mm: Array
    thresholds: Array
    fallbacks: Array


def without_drift(analysis: ChoroidAnalysis, locality: str) -> Volume:
    """The scan on the scale of `analysis.levels`, such that any global threshold on it is the local one on the scan."""
    image, csf = analysis.head.corrected, analysis.levels.csf
    if locality == "field":
        return image
    gains = analysis.slices.at_voxels(_gains(analysis, locality), image.grid)
    return image.like(csf + (image.array * analysis.head.white / analysis.scale - csf) / gains)


def slice_thresholds(analysis: ChoroidAnalysis, locality: str, level: float) -> SliceThresholds:
    """The local thresholds in the scan's units, for the global `level`. Of a field, each half slice's mean."""
    levels, whites = analysis.levels, analysis.white_levels(locality)
    if locality == "field":
        local = level * np.nan_to_num(whites / (levels.white * analysis.scale), nan=1)
    else:
        local = levels.csf + (level - levels.csf) * _gains(analysis, locality)
    tissue, middle = analysis.slices.tissue, analysis.slices.middle
    holds_brain = np.array([half.any(axis=(0, 2)) for half in (tissue[:middle], tissue[middle:])])
    fallbacks, shown = np.isnan(whites) & holds_brain & (locality != "global"), holds_brain.any(axis=0)
    thresholds = local * analysis.scale + analysis.head.offset
    return SliceThresholds(analysis.slices.frame.positions(1)[shown], thresholds[:, shown], fallbacks[:, shown])


def _gains(analysis: ChoroidAnalysis, locality: str) -> Array:
    """(lW - gCSF) / (gW - gCSF) for each half slice; 1, which is the global threshold, where there is no lW."""
    levels = analysis.levels
    gains = (analysis.white_levels(locality) / analysis.scale - levels.csf) / (levels.white - levels.csf)
    return np.asarray(np.nan_to_num(gains, nan=1).clip(LEAST_GAIN))
