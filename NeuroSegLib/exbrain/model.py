"""The paper's fits of the intensity distributions, and its thresholds (Eqs. 1 to 11). White matter is near 1."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.intensities import TissueMeans
from NeuroSegLib.head.mixture import HALF_AND_HALF, Histogram, Mixture, histogram_of
from NeuroSegLib.imaging.morphology import ball

KERNEL_MM = 1.5  # The radius of step 2's median filter and of step 3's dilations.
RAYLEIGH_MEAN = 1.253  # The background's mean over the noise's SD. Eq. 9 prints 1, which is not Rayleigh's mean.
RAYLEIGH_SD = 0.655  # Eq. 10.
CSF_PEAK_WINDOW = 0.03  # SD of the window through which the first peak is sought.


@dataclass(frozen=True)
class Thresholds:
    """The paper's three threshold levels."""

    background_csf: float
    csf_gm: float
    gm_wm: float


@dataclass(frozen=True, eq=False)
class IntensityFit:
    """What steps 2, 3.1 and 3.2 find, and the `median`-filtered image in which step 3 goes on."""

    means: TissueMeans
    white_sd: float
    thresholds: Thresholds
    median: Volume


def fit_intensities(image: Volume, brain: Array, sulci: Array, start: TissueMeans) -> IntensityFit:
    """Fit the brain's histogram and that of its sulci and ventricles, and derive the thresholds."""
    median = image.like(ndimage.median_filter(image.array, footprint=ball(KERNEL_MM, image.spacing)))
    tissue = _fit_brain(image.array[brain], start)
    csf = _fit_csf(median.array[sulci], tissue, start)
    background = _background_threshold(_noise(tissue), csf.means[0], csf.sds[0])
    thresholds = Thresholds(background, _with_partial_volume(csf), _with_partial_volume(tissue))
    return IntensityFit(TissueMeans(*csf.means.tolist()), float(tissue.sds[1]), thresholds, median)


def midway_thresholds(mixture: Mixture) -> Thresholds:
    """Those of a penta-Gaussian whose partial-volume classes are uniform: Eq. 11 then lies midway between tissues."""
    csf, gm, wm = mixture.means.tolist()
    return Thresholds(_background_threshold(mixture.sds[2], csf, mixture.sds[0]), (csf + gm) / 2, (gm + wm) / 2)


def fit_intracranial(histogram: Histogram, means: TissueMeans, *, hold_means: bool) -> Mixture:
    """The paper's penta-Gaussian (Eq. 8)."""
    guess = Mixture.guess([means.csf, means.gm, 1], proportions=HALF_AND_HALF)
    if hold_means:
        return guess.with_likeliest_widths(histogram)
    return guess.fitted_by_simplex(histogram)


def _fit_brain(values: Array, start: TissueMeans) -> Mixture:
    """Exbrain v.1: the tri-Gaussian of grey and white matter (Eq. 2)."""
    return Mixture.guess([start.gm, 1], proportions=HALF_AND_HALF).fitted_by_simplex(histogram_of(values))


def _fit_csf(values: Array, brain: Mixture, start: TissueMeans) -> Mixture:
    """Step 2: the tri-Gaussian of sulcal and ventricular CSF and grey matter (Eq. 5), from the first peak."""
    histogram, grey = histogram_of(values), float(brain.means[0])
    first_peak = min(histogram.peak(start.csf, CSF_PEAK_WINDOW, below=start.csf_gm), grey / 2)
    guess = Mixture.guess([first_peak, grey], brain.sds[0], HALF_AND_HALF)
    return guess.fitted_by_simplex(histogram, held=(1,), within=(RAYLEIGH_MEAN * _noise(brain), grey))


def _background_threshold(noise: float, csf_mean: float, csf_sd: float) -> float:
    """Step 3.2: between Rayleigh noise (Eqs. 9 and 10) and CSF."""
    return _crossing(np.array([RAYLEIGH_MEAN * noise, csf_mean]), np.array([RAYLEIGH_SD * noise, csf_sd]), np.ones(2))


def _noise(brain: Mixture) -> float:
    """Eq. 4."""
    return float(np.sqrt(np.mean(brain.sds**2)))


def _with_partial_volume(mixture: Mixture) -> float:
    """Eq. 11."""
    pure, mixed = mixture.weights[::2], mixture.weights[1]
    return float(_crossing(mixture.means, mixture.sds, pure) * pure.sum() + mixture.means.mean() * mixed)


def _crossing(means: Array, sds: Array, weights: Array) -> float:
    """Where the two Gaussians of Eq. 1 cross between their means."""
    x = np.linspace(means[0], means[1], 2001)
    dark, bright = 0.5 * ((x - means[:, None]) / sds[:, None]) ** 2 + np.log(sds / (weights + 1e-9))[:, None]
    return float(x[np.abs(dark - bright).argmin()])
