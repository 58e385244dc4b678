"""Values as colours."""

from collections.abc import Sequence

import numpy as np

from NeuroSegLib.core.anatomy import Color
from NeuroSegLib.core.volume import Array

VIRIDIS = ((0.27, 0.0, 0.33), (0.23, 0.32, 0.55), (0.13, 0.57, 0.55), (0.37, 0.79, 0.38), (0.99, 0.91, 0.14))
BLUE_TO_RED = (
    (0.0, 0.85, 1.0),
    (0.1, 0.35, 1.0),
    (0.55, 0.55, 0.55),
    (1.0, 0.2, 0.1),
    (1.0, 0.85, 0.0),
)  # bright on a scan


def coloured(values: Array, low: float, high: float, colours: Sequence[Color]) -> Array:
    """Red, green and blue from 0 to 1, along a new last axis. `colours` are evenly spaced from `low` to `high`."""
    stops = np.linspace(low, high, len(colours))
    return np.stack([np.interp(values, stops, channel) for channel in zip(*colours, strict=True)], axis=-1)
