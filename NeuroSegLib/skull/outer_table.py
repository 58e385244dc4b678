"""Settling the outer skull on its edge, which the paper doesn't do.

A threshold can't tell the outer table from the dark layer under the skin of a fat-suppressed scan, and gives steps of a
voxel. So each ray scores every depth near the paper's boundary, and its neighbours vote, from wide to narrow.
"""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.skull.rays import Rays
from NeuroSegLib.skull.thresholds import SkullThresholds

STEP_MM = 0.5
ROUNDS = ((6.0, 8), (3.0, 4), (1.5, 1))  # how far a ray may move, in millimetres, and passes of voting
BRIGHTEST = 1.8  # of the skull threshold: the step from muscle to fat must not outscore that from bone to muscle
RISE = np.array([-0.5, -1, -1, -0.7, 0, 0.7, 1, 0.8, 0.5]) / 3.2  # the 2 mm outside a depth less the 2 mm inside
DARKNESS = np.array([0, 1, 1, 1, 0, 0, 0, 0, 0]) / -10  # cortical bone is darker than any other layer
SCALP_MM, SKULL_MM = 5.0, (3.0, 10.0)  # an adult's layers are rarely beyond these
COST_PER_MM_THINNER, COST_PER_MM_THICKER = 0.25, 0.03  # a full edge scores about 1
COST_PER_MM_MOVED, COSTLY_MOVE_MM = 0.02, 4.0
PERICRANIUM_MM = 0.5  # the fibrous covering is as dark as the bone
SOFTNESS = 0.03  # scores this close to the best share the choice, which places it between samples


def settle_on_outer_table(
    rays: Rays, image: Volume, thresholds: SkullThresholds, *, cavity: Array, start: Array, skin: Array
) -> tuple[Array, Array]:
    """The radii of the outer skull and the rise of intensity there, from those of the cavity, Eq. 13 and the skin."""
    skin = np.where(skin < rays.reach(image.grid) - 1, skin, np.inf)  # the image's edge is no skin
    depth = rays.median(np.minimum(start, skin - SCALP_MM) - cavity).clip(SKULL_MM[0])
    radii = rays.smooth(cavity + rays.smooth(depth, 4), 2)
    margin = len(RISE) // 2
    for reach_mm, passes in ROUNDS:
        moves = np.arange(-reach_mm - margin * STEP_MM, reach_mm + (margin + 0.5) * STEP_MM, STEP_MM)
        values = (rays.sample(image, radii[:, None] + moves) - thresholds.air) / (thresholds.skull - thresholds.air)
        rise, darkness = (
            ndimage.correlate1d(values.clip(0, BRIGHTEST), kernel)[:, margin:-margin] for kernel in (RISE, DARKNESS)
        )
        moves = moves[margin:-margin]
        cost = _cost(radii[:, None] + moves, cavity[:, None], start[:, None], skin[:, None])
        score = rays.smooth(rise + darkness - cost, passes)
        votes = np.exp((score - score.max(axis=1, keepdims=True)) / SOFTNESS)
        votes /= votes.sum(axis=1, keepdims=True)
        radii = rays.smooth(radii + rays.median((votes * moves).sum(axis=1)), min(passes, 2))
    return radii - PERICRANIUM_MM, (votes * rise).sum(axis=1)


def _cost(radii: Array, cavity: Array, start: Array, skin: Array) -> Array:
    too_thin = (SCALP_MM - (skin - radii)).clip(0) + (SKULL_MM[0] - (radii - cavity)).clip(0)
    too_thick = (radii - cavity - SKULL_MM[1]).clip(0)
    moved = np.abs(radii - start).clip(0, COSTLY_MOVE_MM)
    return np.asarray(COST_PER_MM_THINNER * too_thin + COST_PER_MM_THICKER * too_thick + COST_PER_MM_MOVED * moved)
