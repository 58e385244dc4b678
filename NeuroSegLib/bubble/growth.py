"""The expanding bubble of section II: a border voxel is absorbed while F = p - (S + N + C) is positive there.

Forces are in units of the pressure at which the free bubble fills the prior. So n is the prior's volume, and S is
the bubble's area over the prior's. N has two parts: Eq. 3's angle, and what such angles add up to, which is how far
the voxel stands out from a free bubble of the same area. On voxels the angle alone can't hold a shape.
"""

import numpy as np

from NeuroSegLib.bubble.classification import WALL
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array

NORMAL_REACH_VOXELS = 2  # The radius of the ball over which a surface normal is measured.
# The paper gives none of these. They are fitted to its phantom and to the reference hippocampi.
PRESSURE_STEP = 0.04
HIGHEST_PRESSURE = 2.25  # A bubble reaches at most the square root of this times each seed's radii.
FORCE_PER_RADIAN = 0.005  # For each unit of c_N.
SHAPE_HOLDING_WEIGHT = 30.0  # The c_N beyond which the shape term has its full weight.
FREE_DIFFERENCE = 0.2  # Up to this tissue difference, soft tissue doesn't resist.


def stiffness_of(difference: Array, form: str) -> Array:
    """The constraining force C, from each voxel's tissue difference: 0 for the same tissue, 1 for the next."""
    if form == "hard":
        return np.where(difference > WALL, np.inf, 0.0)
    excess = (difference - FREE_DIFFERENCE).clip(0) / (1 - FREE_DIFFERENCE)
    if form == "linear":
        return np.asarray(excess)
    return np.asarray(np.divide(excess, 2 * (1 - excess), out=np.full(excess.shape, np.inf), where=excess < 1))


def inflate(
    seeds: Array,
    scale: Array,
    stiffness: Array,
    normal_weight: float,
    progress: Progress = silent,
    *,
    hold_shape: bool = True,
) -> Array:
    """Grow the mask `seeds` on near-cubic voxels, raising the pressure gradually until it meets n / V.

    `scale` is the size, relative to the prior, of the free bubble whose surface passes through each voxel. Without
    `hold_shape`, N is Eq. 3 alone, and the seeds stop where they "reach their growth potential" (section III).
    """
    if not hold_shape:
        stiffness = np.where(scale <= 1, stiffness, np.inf)
    bubble = _Bubble(seeds, scale, stiffness, normal_weight, hold_shape)
    n = np.count_nonzero(scale <= 1)
    for applied in np.arange(PRESSURE_STEP, HIGHEST_PRESSURE, PRESSURE_STEP):
        progress("Growing", min(bubble.volume / n, 1))
        while bubble.expand(min(applied, n / bubble.volume)):
            pass
        if applied >= n / bubble.volume:
            break
    return bubble.mask()


def _area(mask: Array) -> int:
    """In faces of voxels."""
    return sum(int(np.count_nonzero(np.diff(np.pad(mask, 1), axis=axis))) for axis in range(3))


class _Bubble:
    """Holds flat, padded arrays, so that a neighbour is an offset and only the border is ever visited."""

    def __init__(self, seeds: Array, scale: Array, stiffness: Array, normal_weight: float, hold_shape: bool) -> None:
        reach = NORMAL_REACH_VOXELS
        self._shape = tuple(n + 2 * reach for n in seeds.shape)
        self._inside = np.pad(seeds, reach).ravel()
        self._free_area = np.pad(scale**2, reach, mode="edge").ravel()
        self._stiffness = np.pad(stiffness, reach, constant_values=np.inf).ravel()
        self._angle_weight = normal_weight * FORCE_PER_RADIAN
        self._shape_weight = np.tanh(normal_weight / SHAPE_HOLDING_WEIGHT) if hold_shape else 0.0

        steps = np.indices((2 * reach + 1,) * 3).reshape(3, -1).T - reach
        steps = steps[(steps**2).sum(axis=1) <= reach * (reach + 1)]
        offsets = steps @ (self._shape[1] * self._shape[2], self._shape[2], 1)
        self._steps, self._ball = steps.astype(np.float32), offsets
        self._faces = offsets[np.abs(steps).sum(axis=1) == 1]
        self._neighbours = offsets[np.abs(steps).max(axis=1) == 1]

        self._met = self._inside.copy()
        self._border = np.empty(0, int)
        self._extend_border(np.flatnonzero(self._inside))
        self.volume, self._area, self._prior_area = np.count_nonzero(seeds), _area(seeds), max(_area(scale <= 1), 1)

    def expand(self, pressure: float) -> bool:
        """Absorb the border voxels at which the force is outward, and tell whether there were any."""
        tension = self._area / self._prior_area
        standing_out = self._shape_weight * (self._free_area[self._border] - tension)
        force = pressure - (tension + standing_out + self._stiffness[self._border])
        pushed = np.flatnonzero(force > 0)
        pushed = pushed[force[pushed] > self._angle_weight * self._deviation(self._border[pushed])]
        absorbed = self._border[pushed]
        beside = absorbed[:, None] + self._faces
        covered = np.count_nonzero(self._inside[beside])
        self._inside[absorbed] = True
        self._area += int(np.count_nonzero(~self._inside[beside]) - covered)
        self.volume += len(absorbed)
        self._pass_on_stiffness(absorbed)
        self._border = np.delete(self._border, pushed)
        self._extend_border(absorbed)
        return bool(len(absorbed))

    def mask(self) -> Array:
        return self._inside.reshape(self._shape)[(slice(NORMAL_REACH_VOXELS, -NORMAL_REACH_VOXELS),) * 3]

    def _extend_border(self, absorbed: Array) -> None:
        beside = (absorbed[:, None] + self._faces).ravel()
        new = np.unique(beside[~self._met[beside]])
        self._met[new] = True
        self._border = np.concatenate([self._border, new[np.isfinite(self._stiffness[new])]])

    def _deviation(self, voxels: Array) -> Array:
        """Eq. 3's angle. Both normals come from the same ball of voxels, so free growth has next to none."""
        ball = voxels[:, None] + self._ball
        actual = self._inside[ball] @ self._steps
        expected = (self._free_area[ball] < self._free_area[voxels, None]) @ self._steps
        lengths = np.sqrt((actual**2).sum(axis=1) * (expected**2).sum(axis=1))
        cosine = np.divide((actual * expected).sum(axis=1), lengths, out=np.ones_like(lengths), where=lengths > 0)
        return np.asarray(np.arccos(cosine.clip(-1, 1)))

    def _pass_on_stiffness(self, absorbed: Array) -> None:
        """Tissue that gave way shares its stiffness among its stiff neighbours, so that it soon holds."""
        yielded = absorbed[self._stiffness[absorbed] > 0]
        around = yielded[:, None] + self._neighbours
        stiff = (self._stiffness[around] > 0) & ~self._inside[around]
        shares = self._stiffness[yielded] / np.maximum(stiff.sum(axis=1), 1)
        np.add.at(self._stiffness, around[stiff], np.repeat(shares, stiff.sum(axis=1)))
