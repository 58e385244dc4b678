"""The brainstem: midbrain, pons and medulla, cut from the diencephalon and at the cerebellar peduncles.

Positions are millimetres beside and above the AC, or in front of the floor of the fourth ventricle, for a head of
`USUAL_ICV_ML`. They were read off the labels of the reference heads.
"""

from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import flood

FIELD = ((0, 26), (-66, 0), (-85, 6))
USUAL_ICV_ML = 1450.0
FLOOR_HEIGHTS_MM, FLOOR_PIVOT_MM = np.arange(-44, -13), -28  # The floor is a line over these heights.
FLOOR_POSITIONS_MM, FLOOR_SLOPES = np.arange(-47, -28, 0.5), np.arange(-0.15, 0.5, 0.025)  # At the pivot; forward.
FLOOR_EDGE_MM = 1.5  # The brainstem is sampled so far in front of the line, and the ventricle so far behind.

PONS_MM = (-38, -18)  # From and to which height.
PONS_HALF_WIDTH = (12, 22), (9.5, 18)  # By distance from the floor: narrow between the peduncles, and wide in front.
MIDBRAIN_HALF_WIDTH_MM = 16
BACK = (-55, -42, -20, -10), (-9, -4, -4, -8)  # By height. The medulla bends back, and the tectum lies behind.
FRONT = (0, 10, 17), (32, 28, 20)  # By distance from the midline. The unci and the clivus lie just beyond.
CORE_HALF_WIDTH_MM, CORE_DEPTHS_MM = 7, (2, 25)
TOP = (-15, 0), (8, 2)  # By height, from the groove over the pons to the PC: how far the cut lies in front of the PC.
CORE_LEVEL, PEDUNCLE_LEVEL = 1.2, 1.4  # Tissue levels: 1 is grey and 2 white matter.
STEP_MM = 4.0  # How far the markers grow at each level.


def find_brainstem(level: Volume, frame: Frame, icv_ml: float, levels: Sequence[float]) -> Array:
    """Grow the brainstem's bright core against all that is too far from it, through the descending `levels`.

    As in the manual protocol, it ends above at the plane from the PC to the groove over the pons.
    """
    brainstem = np.zeros(level.grid.shape, bool)
    box = frame.box_on(level.grid, FIELD)
    part, size = level.cropped(box), (icv_ml / USUAL_ICV_ML) ** (1 / 3)
    x, y, z = (frame.coordinate(part.grid, axis) for axis in range(3))
    position, slope = _floor(part, frame)
    depth = (y - position - slope * (z - FLOOR_PIVOT_MM)) / size
    x, before_pc, z = np.abs(x) / size, (y - frame.pc_mm) / size, z / size

    half_width = np.where(z > PONS_MM[1], MIDBRAIN_HALF_WIDTH_MM, np.interp(depth, *PONS_HALF_WIDTH))
    within = (x < half_width) & (depth > np.interp(z, *BACK)) & (depth < np.interp(x, *FRONT))
    core = (x < CORE_HALF_WIDTH_MM) & (depth > CORE_DEPTHS_MM[0]) & (depth < CORE_DEPTHS_MM[1])
    # White matter runs on from the pons into the cerebellum with no edge, so there `half_width` alone parts them.
    bridge = (z > PONS_MM[0]) & (z < PONS_MM[1]) & (depth > 0) & (part.array > PEDUNCLE_LEVEL)
    markers = core & (part.array > CORE_LEVEL) | bridge & within
    grown = flood(markers, ~within & ~bridge, [part.array > each for each in levels], STEP_MM, part.spacing)
    below_top = before_pc < np.interp(z, *TOP, left=np.inf, right=-np.inf)
    brainstem[box] = grown & within & below_top
    return brainstem


def _floor(level: Volume, frame: Frame) -> tuple[float, float]:
    """The position and slope of the line on the midsagittal plane that is brightest in front and darkest behind."""
    position, slope, z = np.meshgrid(FLOOR_POSITIONS_MM, FLOOR_SLOPES, FLOOR_HEIGHTS_MM, indexing="ij")
    to_index = np.linalg.inv(frame.to_acpc @ level.affine)

    def sampled(forward_mm: float) -> Array:
        points = np.stack([np.zeros_like(z), position + slope * (z - FLOOR_PIVOT_MM) + forward_mm, z], axis=-1)
        indices = np.moveaxis(transform_points(to_index, points), -1, 0)
        return np.asarray(ndimage.map_coordinates(level.array, indices, order=1).mean(axis=2))

    best = np.unravel_index((sampled(FLOOR_EDGE_MM) - sampled(-FLOOR_EDGE_MM)).argmax(), position.shape[:2])
    return float(FLOOR_POSITIONS_MM[best[0]]), float(FLOOR_SLOPES[best[1]])
