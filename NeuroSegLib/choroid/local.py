"""The white-matter peak of each coronal slice or half slice, which the local threshold follows."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.choroid.levels import GlobalLevels
from NeuroSegLib.choroid.peaks import LEAST_SD, find_peaks
from NeuroSegLib.core.volume import Array, Grid
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import largest_component

BRIGHTEST_WHITE = 1.25  # Times the bias field. Physics: a brighter peak is fat or blood.


@dataclass(frozen=True, eq=False)
class CoronalSlices:
    """The normalised scan: `corrected` and its bias field `white`, and the `tissue` that is grey or white."""

    corrected: Array
    white: Array
    tissue: Array
    frame: Frame
    check_peaks: bool

    @property
    def middle(self) -> int:
        """The first sagittal slice of the right half."""
        return int(np.searchsorted(self.frame.positions(0), 0))

    def white_levels(self, locality: str, levels: GlobalLevels) -> Array:
        """White matter's intensity in the left and right half of each coronal slice, as (2, slices); NaN if unknown."""
        halves = [slice(None)] if locality == "slice" else [slice(self.middle), slice(self.middle, None)]
        whites = np.full((len(halves), self.corrected.shape[1]), np.nan)
        for half, number in np.ndindex(whites.shape):
            part = (halves[half], slice(number, number + 1))
            if locality == "field" and self.tissue[part].any():
                whites[half, number] = levels.white * self.white[part][self.tissue[part]].mean()
            elif locality != "global" and self.tissue[part].any():
                region = largest_component(self.tissue[part])
                whites[half, number] = self._white_peak(self.corrected[part][region], self.white[part][region], levels)
        return np.broadcast_to(whites, (2, whites.shape[1]))

    def at_voxels(self, values: Array, grid: Grid) -> Array:
        """For each voxel of `grid`, the one of (2, slices) `values` that belongs to its half slice."""
        positions = self.frame.positions(1)
        number = (self.frame.coordinate(grid, 1) - float(positions[0])) / float(self.frame.grid.spacing[1])
        number = np.rint(number).astype(np.int16).clip(0, len(positions) - 1)
        left, right = values.astype(np.float32)
        return np.asarray(np.where(self.frame.coordinate(grid, 0) < 0, left[number], right[number]))

    def _white_peak(self, corrected: Array, white: Array, levels: GlobalLevels) -> float:
        """The highest peak. When checked, it must not be grey matter's, as it is in the first and last slices."""
        expected = float(white.mean())
        peaks = find_peaks(corrected * white, LEAST_SD * expected, test_noise=self.check_peaks).peaks
        if not peaks or (self.check_peaks and not levels.grey_white < peaks[-1] / expected < BRIGHTEST_WHITE):
            return np.nan
        return peaks[-1]
