"""What CSF and grey matter look like in a scan whose white matter is at 1."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.mixture import histogram_of
from NeuroSegLib.imaging.morphology import closing, erode, fill_holes

SULCI_MM = 8.0  # a closing of this radius spans the sulci
GREY_START, GREY_WINDOW, GREY_BELOW = 0.65, 0.07, 0.9  # grey matter lies at 0.5 to 0.85 in a T1
CSF_BELOW, CSF_WINDOW = 0.65, 0.03  # the first of grey matter
LEAST_CSF_ML = 0.5


@dataclass(frozen=True)
class TissueMeans:
    """Typical intensities of CSF and grey matter."""

    csf: float
    gm: float

    def towards_grey(self, fraction: float) -> float:
        """The intensity of a voxel that holds this fraction of grey matter, and the rest CSF."""
        return self.csf + fraction * (self.gm - self.csf)

    @property
    def white(self) -> float:
        """The intensity above which a voxel is mostly white matter."""
        return (self.gm + 1) / 2


def rough_means(image: Volume, brain: Array) -> TissueMeans:
    """Levels from robust statistics, for the steps before any fit."""
    hull = fill_holes(closing(brain, SULCI_MM, image.spacing))
    grey = histogram_of(image.array[hull]).peak(GREY_START, GREY_WINDOW, below=GREY_BELOW)
    dark = erode(hull, SULCI_MM, image.spacing) & (image.array < CSF_BELOW * grey) & (image.array > 0)
    pure = erode(dark, image.spacing.min(), image.spacing)
    if pure.sum() * image.grid.voxel_ml > LEAST_CSF_ML:
        return TissueMeans(float(np.percentile(image.array[pure], 40)), grey)
    return TissueMeans(float(np.percentile(image.array[dark], 10)) if dark.any() else 0.4 * grey, grey)
