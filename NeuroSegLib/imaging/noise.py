"""Estimating noise among outliers."""

import numpy as np

from NeuroSegLib.core.volume import Array

SD_PER_MAD = 1.4826  # Of a normal distribution.


def robust_sd(values: Array) -> float:
    """The SD that the median absolute deviation implies."""
    return SD_PER_MAD * float(np.median(np.abs(values - np.median(values))))
