"""N4 shading correction (Tustison et al. 2010): sharpen the histogram, smooth the difference, repeat.

SimpleITK's filter needs 2 to 5 s on a brain at 4 mm, where this needs 0.1 s: it solves for the spline by
least squares, with one matrix inverse for all iterations.
"""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.field import Field, FieldFitter

BINS, WIENER_NOISE = 200, 0.01  # N4's defaults.
BLUR_FWHM = 0.1  # The histogram's assumed blur, in log intensity.


def fit_n4(
    image: Volume, weights: Array, start: Field, *, knot_mm: float, stiffness: float, iterations: int = 40
) -> Field:
    """The logarithm of the shading of the voxels that have weight, from a first guess `start`."""
    used = (weights > 0) & (image.array > 0)
    fitter = FieldFitter(image.grid, weights * used, knot_mm, stiffness, degree=2)
    observed, shading, field = np.log(image.array[used]), np.zeros(used.shape), start
    for _ in range(iterations):
        shading[used] = observed - _sharpened(observed - field.on(image.grid)[used])
        field = fitter.fit(shading)
    return field


def _sharpened(values: Array) -> Array:
    """The expected unblurred value of each, given their deconvolved histogram."""
    width = max(float(np.ptp(values)), BLUR_FWHM) / (BINS - 1)
    padded = 4 * BINS  # the transforms wrap round
    centres = values.min() + (np.arange(padded) - BINS) * width
    lower, share = np.divmod((values - centres[0]) / width, 1)
    bins = lower.astype(int)
    histogram = np.bincount(bins, 1 - share, padded) + np.bincount(bins + 1, share, padded)

    blur = np.exp(-2 * (np.pi * np.fft.rfftfreq(padded, width) * BLUR_FWHM / 2.355) ** 2)
    sharp = np.fft.irfft(np.fft.rfft(histogram) * blur / (blur**2 + WIENER_NOISE)).clip(0)
    moment, mass = (np.fft.irfft(np.fft.rfft(curve) * blur) for curve in (sharp * centres, sharp))
    expected = np.divide(moment, mass, out=centres.copy(), where=mass > 1e-6)
    return np.asarray(expected[bins] * (1 - share) + expected[bins + 1] * share)
