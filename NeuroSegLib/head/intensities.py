"""The intensities of CSF and grey matter, in a scan whose white matter is at 1.

The constants in millimetres follow from anatomy; the others were chosen on the reference scans.
"""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.mixture import histogram_of
from NeuroSegLib.imaging.morphology import closing, erode, fill_holes
from NeuroSegLib.imaging.sampling import Sampler
from NeuroSegLib.imaging.threads import both

SULCI_MM = 8.0  # A closing of this radius spans the sulci.
GREY_START, GREY_WINDOW, BRIGHTEST_GREY = 0.65, 0.07, 0.9  # Grey matter lies at 0.5 to 0.85 in a T1.
BRIGHTEST_CSF = 0.7  # As a share of grey matter's intensity.
LEAST_CSF_ML = 0.3  # Less pure CSF than this is too little to take a percentile of.
PURE_CSF_PERCENTILE = 35  # Below the median, because the choroid plexus and the walls only ever brighten CSF.
DARKEST_PERCENTILE = 3  # Of all deep, dark voxels, where the ventricles are too narrow to hold pure CSF.
CORTEX_MM = 6.0  # Grey matter further than this from CSF is thalamus and basal ganglia, which are brighter.
FLAT_PERCENTILE = 70  # Steeper voxels lie between two tissues.
MOST_ROUNDS, SETTLED = 8, 2e-4  # The cortex is chosen by its intensity, so the two are refined by turns.
HIDDEN_CSF = 0.03  # Flat cortex is mostly the two banks of a closed sulcus, which still holds this share of CSF.


@dataclass(frozen=True)
class TissueMeans:
    """The intensities of pure CSF and pure grey matter."""

    csf: float
    gm: float

    def towards_grey(self, fraction: float) -> float:
        """The intensity of a voxel that holds this fraction of grey matter, and the rest CSF."""
        return self.csf + fraction * (self.gm - self.csf)

    def falling(self, first: float, last: float, count: int) -> list[float]:
        """The levels of a watershed, from one fraction of grey matter down to another."""
        return [self.towards_grey(fraction) for fraction in np.linspace(first, last, count).tolist()]

    @property
    def csf_gm(self) -> float:
        """The intensity above which a voxel is mostly brain."""
        return self.towards_grey(0.5)

    @property
    def gm_wm(self) -> float:
        """The intensity above which a voxel is mostly white matter."""
        return (self.gm + 1) / 2


def rough_means(coarse: Volume, hull: Array) -> TissueMeans:
    """From the histogram's grey peak and the ventricles, within the brain's `hull` on a coarse grid."""
    grey = histogram_of(coarse.array[hull]).peak(GREY_START, GREY_WINDOW, below=BRIGHTEST_GREY)
    return TissueMeans(_csf_mean(coarse, erode(hull, SULCI_MM, coarse.spacing), grey), grey)


def pure_voxel_means(image: Volume, brain: Array, interior: Array, start: TissueMeans) -> TissueMeans:
    """From voxels that anatomy says are pure: the middle of the ventricles, and flat stretches of cortex.

    A histogram's peaks move with noise and voxel size, and thick slices have none. `interior` holds the ventricles.
    """
    sampler = Sampler(image, 2 * image.spacing.min())
    values, steepness = sampler.values().array, np.asarray(sum(slope**2 for slope in sampler.slopes()))
    csf, shallow = both(
        lambda: _csf_mean(image, interior, start.gm),
        lambda: sampler.pick(brain & ~erode(brain & (image.array > start.csf_gm), CORTEX_MM, image.spacing)),
    )
    values, steepness, grey = values[shallow], steepness[shallow], start.gm
    for _ in range(MOST_ROUNDS):
        if not (cortex := (values > (csf + grey) / 2) & (values < (grey + 1) / 2)).any():
            break
        flat = steepness[cortex] <= np.percentile(steepness[cortex], FLAT_PERCENTILE)
        before, grey = grey, float(np.median(values[cortex][flat]))
        if abs(grey - before) < SETTLED:
            break
    return TissueMeans(csf, (grey - HIDDEN_CSF * csf) / (1 - HIDDEN_CSF))


def hull_of(brain: Volume) -> Array:
    """The brain with its sulci and ventricles."""
    return fill_holes(closing(brain.array, SULCI_MM, brain.spacing))


def _csf_mean(image: Volume, interior: Array, grey: float) -> float:
    dark = interior & (image.array < BRIGHTEST_CSF * grey) & (image.array > 0)
    pure = image.array[erode(dark, 2, image.spacing)]
    if pure.size * image.grid.voxel_ml > LEAST_CSF_ML:
        return float(np.percentile(pure, PURE_CSF_PERCENTILE))
    return float(np.percentile(image.array[dark], DARKEST_PERCENTILE)) if dark.any() else 0.4 * grey
