"""Where the brain ends below: a cut across the brainstem at the base of the cerebellum."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.morphology import closing, opening

FOLIA_MM = 4.0  # A closing of this radius makes the cerebellum solid.
STEM_MM = 9.0  # The medulla and the cord are thinner than twice this; the cerebellum is not.
CUT_BELOW_CEREBELLUM_MM = 3.2  # Not a round number, so that a level cut never falls exactly on a slice.
LONG_AXIS_PITCH_DEGREES = 15.0  # The brain's long axis rises towards the front by this much over the AC-PC line.


@dataclass(frozen=True, eq=False)
class Cut:
    """The plane of the world positions whose product with the unit vector `up` is `height_mm`."""

    up: Array
    height_mm: float

    def above(self, grid: Grid) -> Array:
        """The voxels that the cut keeps."""
        row = (self.up @ grid.affine[:3]).astype(np.float32)
        i, j, k = np.ix_(*(np.arange(n, dtype=np.float32) for n in grid.shape))
        return np.asarray(row[2] * k >= self.height_mm - row[3] - row[0] * i - row[1] * j)


def find_cut(brain: Volume, *, in_head_frame: bool = True) -> Cut:
    """From a mask on a coarse grid. In the head's own frame, the cut is the same however the head is tilted."""
    bulk = opening(closing(brain.array, FOLIA_MM, brain.spacing), STEM_MM, brain.spacing)
    indices = np.array(np.nonzero(bulk if bulk.any() else brain.array), float)
    axes, origin = brain.affine[:3, :3], brain.affine[:3, 3]
    up = _head_up(axes @ np.cov(indices) @ axes.T) if in_head_frame else np.array([0.0, 0.0, 1.0])
    return Cut(up, float((up @ axes @ indices).min() + up @ origin - CUT_BELOW_CEREBELLUM_MM))


def _head_up(covariance: Array) -> Array:
    """From the brain's principal axes: it is longest from front to back, and shortest from top to bottom."""
    axes = np.linalg.eigh(covariance)[1].T
    forward, upward = (axes[np.abs(axes[:, axis]).argmax()] for axis in (1, 2))
    if abs(forward @ upward) > 0.5 or abs(upward[0]) > 0.5:  # A round or partial brain has no clear axes.
        return np.array([0.0, 0.0, 1.0])
    pitch = np.radians(LONG_AXIS_PITCH_DEGREES)
    return np.asarray(np.cos(pitch) * upward * np.sign(upward[2]) + np.sin(pitch) * forward * np.sign(forward[1]))
