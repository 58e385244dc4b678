"""The intensity model: what CSF, grey and white matter look like in this scan, with white matter at 1."""

from dataclasses import dataclass, replace

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.intensities import CSF_WINDOW, GREY_BELOW, GREY_WINDOW, TissueMeans
from NeuroSegLib.head.mixture import Histogram, Mixture, histogram_of

THIN_CORTEX = 0.2  # at 2 mm, a voxel that is mostly cortex gets 0.3 of the way from CSF to grey, not 0.5
RAYLEIGH_MEAN, RAYLEIGH_SD = 1.253, 0.655  # of the noise's SD (Eqs. 9 and 10)


@dataclass(frozen=True)
class Thresholds:
    """The paper's three threshold levels."""

    background_csf: float
    csf_gm: float
    gm_wm: float


def coarseness(spacing: Array) -> float:
    """0 for voxels of 1 mm, which fit inside the cortex, rising to 1 at 2 mm, which hardly ever do."""
    return round(float(np.clip(np.prod(spacing) ** (1 / 3) - 1, 0, 1)), 2)


def fit_brain(values: Array, start: TissueMeans) -> Mixture:
    """The tri-Gaussian of grey and white matter (Eq. 2), with the grey mean at its peak."""
    histogram = histogram_of(values)
    grey = histogram.peak(start.gm, GREY_WINDOW, below=GREY_BELOW)
    return Mixture.guess([grey, 1]).fitted(histogram, held_means=(0,))


def fit_csf(values: Array, brain: Mixture, start: TissueMeans) -> Mixture:
    """Step 2: the tri-Gaussian of sulcal and ventricular CSF and grey matter (Eq. 5), from the first peak."""
    histogram = histogram_of(values)
    first_peak = histogram.peak(start.csf, CSF_WINDOW, below=start.towards_grey(0.1))
    return Mixture.guess([first_peak, brain.means[0]], brain.sds[1]).fitted(histogram, held_means=(0, 1))


def find_thresholds(brain: Mixture, csf: Mixture, spacing: Array) -> Thresholds:
    """Steps 3.1 and 3.2. The noise is white matter's SD, and the background is Rayleigh noise.

    With uniform partial-volume classes, Eq. 11 becomes the level at which a voxel holds half of each tissue.
    """
    noise = brain.sds[1]
    background = _crossing(np.array([RAYLEIGH_MEAN * noise, csf.means[0]]), np.array([RAYLEIGH_SD * noise, csf.sds[0]]))
    grey = TissueMeans(*csf.means).towards_grey(0.5 - THIN_CORTEX * coarseness(spacing))
    return Thresholds(background, float(grey), float(brain.means.mean()))


def fit_intracranial(histogram: Histogram, brain: Mixture, csf: Mixture) -> Mixture:
    """The penta-Gaussian (Eq. 8). Thin CSF and cortex are too seldom pure for the means to be refitted."""
    start = Mixture(np.r_[csf.means[0], brain.means], np.r_[csf.sds[0], brain.sds], np.full(5, 0.2))
    return start.fitted(histogram, held_means=(0, 1, 2))


def with_equal_noise(model: Mixture, histogram: Histogram) -> Mixture:
    """The model for volumes. A free grey-matter SD swallows partial-volume voxels, and inflates grey matter."""
    start = replace(model, sds=np.full(3, model.sds[2]), weights=np.full(5, 0.2))
    return start.fitted(histogram, held_means=(0, 1, 2), hold_sds=True)


def _crossing(means: Array, sds: Array) -> float:
    """Where two Gaussians of equal weight cross between their means (Eq. 1)."""
    x = np.linspace(means[0], means[1], 2001)
    dark, bright = 0.5 * ((x - means[:, None]) / sds[:, None]) ** 2 + np.log(sds)[:, None]
    return float(x[np.abs(dark - bright).argmin()])
