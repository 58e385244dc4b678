"""All that Exbrain finds in one scan. The other methods start from here."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.exbrain.classify import Tissues
from NeuroSegLib.exbrain.model import Thresholds
from NeuroSegLib.exbrain.volumetry import Fractions
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.head.mixture import Histogram, Mixture
from NeuroSegLib.head.quality import Quality
from NeuroSegLib.head.skull_base import Cut
from NeuroSegLib.imaging.field import Field
from NeuroSegLib.imaging.resample import resample


@dataclass(frozen=True, kw_only=True, eq=False)
class ExbrainAnalysis:
    """The arrays lie on the grid of `corrected`, a crop of the scan's working grid.

    `corrected` is the scan divided by the exponential of `bias_field`, which puts white matter at 1. `model` is the
    penta-Gaussian of its intracranial `histogram`. `measured` is grey and white matter where their volumes were summed.
    """

    corrected: Volume
    bias_field: Field
    stripped: bool
    cut: Cut
    means: TissueMeans
    thresholds: Thresholds
    histogram: Histogram
    model: Mixture
    tissues: Tissues
    measured: tuple[Volume, Volume]
    class_weights: Array
    volumes_ml: dict[str, float]
    quality: Quality
    warnings: tuple[str, ...]

    @property
    def labels(self) -> Array:
        """1 CSF, 2 grey matter, 3 white matter."""
        return self.tissues.labels

    @property
    def brain(self) -> Array:
        """Grey and white matter."""
        return np.asarray(self.labels > CSF)

    @property
    def intracranial(self) -> Array:
        """Brain and CSF."""
        return np.asarray(self.labels > 0)

    def fractions(self) -> Fractions:
        """The partial volumes of grey and white matter, which add up to `volumes_ml`."""
        grid, scaled = self.corrected.grid, []
        for key, fraction in zip(("gm", "wm"), self.measured, strict=True):
            array = resample(fraction, grid).array * self.intracranial
            scaled.append(array * np.float32(self.volumes_ml[key] / max(array.sum(dtype=float) * grid.voxel_ml, 1e-9)))
        return Fractions(*scaled)

    @cached_property
    def white_level(self) -> float:
        """The scan's own intensity that `corrected` calls 1: the geometric mean of the bias field in the brain."""
        sample = resample(self.corrected.like(self.brain), self.corrected.grid.with_spacing(4), "nearest")
        return float(np.exp(self.bias_field.on(sample.grid)[sample.array].mean()))
