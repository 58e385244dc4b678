"""Section 2.5's peaks: where a histogram's convolution with the derivative of a Gaussian crosses zero downward."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array

WIDTH = 0.04  # Paper: the Gaussian's SD, as a fraction of the span from the 10th to the 90th percentile.
LEAST_AREA = 1 / 30  # Paper: a peak's share of the histogram.
BINS_AN_SD = 4
MOST_SDS = 500  # The widest histogram, which bounds the number of bins.
# Fitted to the reference heads.
LEAST_SD = 0.02  # Times white matter: the narrowest Gaussian, for a histogram that is nearly all one tissue.
FEWEST_VOXELS = 50
LEAST_RISE_SES = 2.5  # A peak's height above the valley beside it, in standard errors of the counts.


@dataclass(frozen=True, eq=False)
class PeakHistogram:
    """Smoothed counts at the intensities `centres`, and the intensities of the peaks, lowest first."""

    centres: Array
    counts: Array
    peaks: tuple[float, ...]


def find_peaks(values: Array, least_sd: float = 0.0, *, test_noise: bool = True) -> PeakHistogram:
    """The histogram of `values` with its peaks. The Gaussian is at least `least_sd` wide.

    `test_noise` is an addition to the paper: it drops the peaks that counting noise explains.
    """
    low, p10, p90, high = np.percentile(values, [0.1, 10, 90, 99.9]) if values.size else np.zeros(4)
    sd = max(WIDTH * (p90 - p10), least_sd, (high - low) / MOST_SDS)
    if values.size < FEWEST_VOXELS or sd <= 0:
        return PeakHistogram(np.empty(0), np.empty(0), ())
    bins = int(((high - low) / sd + 8) * BINS_AN_SD)
    raw, edges = np.histogram(values, bins, (low - 4 * sd, low + (bins / BINS_AN_SD - 4) * sd))
    centres = (edges[:-1] + edges[1:]).astype(float) / 2
    counts, slope = (ndimage.gaussian_filter1d(raw.astype(float), BINS_AN_SD, order=n, mode="constant") for n in (0, 1))

    tops = np.flatnonzero((slope[:-1] > 0) & (slope[1:] <= 0)).tolist()
    tops = _real_tops(tops, counts) if test_noise else tops
    areas = np.add.reduceat(raw, [0, *_valleys(tops, counts)])
    large = np.array([top for top, area in zip(tops, areas, strict=False) if area >= LEAST_AREA * values.size], int)
    crossings = centres[large] + sd / BINS_AN_SD * slope[large] / (slope[large] - slope[large + 1])
    return PeakHistogram(centres, counts, tuple(crossings.tolist()))


def _valleys(tops: list[int], counts: Array) -> list[int]:
    return [int(left + counts[left:right].argmin()) for left, right in pairwise(tops)]


def _real_tops(tops: list[int], counts: Array) -> list[int]:
    """Join a top to its higher neighbour where counting noise explains the dip between them."""
    while len(tops) > 1:
        lower, dips = np.minimum(counts[tops[:-1]], counts[tops[1:]]), counts[_valleys(tops, counts)]
        rises = (lower - dips) / np.sqrt((lower + dips + 1e-9) / (2 * np.sqrt(np.pi) * BINS_AN_SD))
        pair = int(rises.argmin())
        if rises[pair] >= LEAST_RISE_SES:
            break
        del tops[pair + int(counts[tops[pair]] > counts[tops[pair + 1]])]
    return tops
