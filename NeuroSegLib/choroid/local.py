"""The white-matter peak of each coronal slice or half slice, which the local threshold follows."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.choroid.levels import LEAST_SD, Levels
from NeuroSegLib.choroid.peaks import find_peaks
from NeuroSegLib.core.volume import Array, Grid
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import largest_component

BRIGHTEST_WHITE = 1.25  # of the smooth field's level; a brighter peak is fat or blood


@dataclass(frozen=True, eq=False)
class Slices:
    """The normalised scan: `image` as it is, the smooth level of `white` matter, and what is grey or white."""

    image: Array
    white: Array
    tissue: Array
    frame: Frame

    @property
    def middle(self) -> int:
        """The first sagittal slice of the right half."""
        return int(np.searchsorted(self.frame.positions(0), 0))

    def white_levels(self, locality: str, levels: Levels) -> Array:
        """White matter's intensity in the left and right half of each coronal slice, as (2, slices); NaN if unknown."""
        halves = [slice(None)] if locality == "slice" else [slice(self.middle), slice(self.middle, None)]
        found = np.full((len(halves), self.image.shape[1]), np.nan)
        for half, number in np.ndindex(found.shape):
            part = (halves[half], slice(number, number + 1))
            if locality == "field" and self.tissue[part].any():
                found[half, number] = levels.white * self.white[part][self.tissue[part]].mean()
            elif locality != "global" and self.tissue[part].any():
                region = largest_component(self.tissue[part])
                found[half, number] = _white_peak(self.image[part][region], self.white[part][region].mean(), levels)
        return np.broadcast_to(found, (2, found.shape[1]))

    def spread(self, values: Array, grid: Grid) -> Array:
        """For each voxel of `grid`, the one of (2, slices) `values` that belongs to its half slice."""
        positions = self.frame.positions(1)
        number = (self.frame.coordinate(grid, 1) - float(positions[0])) / float(self.frame.grid.spacing[1])
        number = np.rint(number).astype(np.int16).clip(0, len(positions) - 1)
        left, right = values.astype(np.float32)
        return np.asarray(np.where(self.frame.coordinate(grid, 0) < 0, left[number], right[number]))


def _white_peak(values: Array, expected: float, levels: Levels) -> float:
    """The highest peak, unless it is grey matter's, as it is in the first and last slices."""
    peaks = find_peaks(values, LEAST_SD * expected).peaks
    return peaks[-1] if peaks and levels.grey_white < peaks[-1] / expected < BRIGHTEST_WHITE else np.nan
