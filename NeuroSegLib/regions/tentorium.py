"""The tentorium, as the smooth dark sheet between the cerebrum and the cerebellum.

Positions are millimetres beside, in front of and above the AC. They were read off the labels of the reference heads.
"""

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.head.acpc import Frame

FOSSA = ((0, 66), (-112, 0), (-85, 15))  # The posterior fossa, with a margin.
# The usual height is the lower of two profiles, and dips toward the petrous ridge.
ACROSS = (0, 10, 25, 40, 55), (2, -10, -18, -23, -28)
BACKWARD = (-95, -58), (-28, 2)
DIP = (-45, -25), (0, -10)
NOTCH_HALF_WIDTH_MM, NOTCH_BACK_MM, FRONT_MM = 14, -42, -28  # The sheet is open round the midbrain, and ends in front.

COLUMN_MM = 2.0  # The height is found on columns this far apart.
BESIDE_MM, WHITE_MM = 3, 5  # Anatomy: grey matter lies on both sides of the sheet, and the cerebrum's white above it.
# Fitted to the reference heads.
PASSES = ((16, 11.0), (4, 7.0))  # How many millimetres the sheet may move, and the SD over which it moves as one.
MOVE_COST = 0.0004  # In tissue levels, for a square millimetre.
WHITE_ABOVE, WHITE_BELOW = 0.2, -0.5  # The weights of white matter, beside that of the sheet's darkness.
BRIGHTEST_GREY = 1.2  # A tissue level. It keeps a strip of cortex between white matter from passing for the sheet.
SMOOTHING_MM = 4.0  # An SD, of the heights.


def height_above_tentorium(level: Volume, frame: Frame) -> Array:
    """Millimetres above the sheet, for each voxel. `level` is 0 in CSF, 1 in grey and 2 in white matter."""
    (_, side), (back, front), _ = FOSSA
    x, y = np.meshgrid(np.arange(-side, side + 1, COLUMN_MM), np.arange(back, front + 1, COLUMN_MM), indexing="ij")
    height = np.minimum(np.interp(np.abs(x), *ACROSS), np.interp(y, *BACKWARD)) + np.interp(y, *DIP)
    on_sheet = (y < FRONT_MM) & ((np.abs(x) > NOTCH_HALF_WIDTH_MM) | (y < NOTCH_BACK_MM))
    to_index = np.linalg.inv(frame.to_acpc @ level.affine)
    for reach_mm, stiffness_mm in PASSES:
        offsets = np.arange(-reach_mm - WHITE_MM, reach_mm + WHITE_MM + 1)
        points = np.stack(np.broadcast_arrays(x[..., None], y[..., None], height[..., None] + offsets), axis=-1)
        columns = ndimage.map_coordinates(level.array, np.moveaxis(transform_points(to_index, points), -1, 0), order=1)
        score = ndimage.gaussian_filter(
            _like_sheet(columns) * on_sheet[..., None], stiffness_mm / COLUMN_MM, axes=(0, 1)
        )
        moves = offsets[WHITE_MM:-WHITE_MM].astype(float)
        height += ndimage.gaussian_filter(
            moves[(score - MOVE_COST * moves**2).argmax(axis=2)], SMOOTHING_MM / COLUMN_MM
        )

    i, j = (
        np.rint((frame.coordinate(level.grid, axis) - first) / COLUMN_MM).astype(np.int16).clip(0, x.shape[axis] - 1)
        for axis, first in enumerate((-side, back))
    )
    return np.asarray(frame.coordinate(level.grid, 2) - height.astype(np.float32)[i, j])


def _like_sheet(columns: Array) -> Array:
    """For each millimetre of the columns but their ends: dark between grey, with white matter above and none below."""

    def above(mm: int) -> Array:
        return columns[..., WHITE_MM + mm : columns.shape[2] - WHITE_MM + mm]

    darkness = np.minimum(above(BESIDE_MM), above(-BESIDE_MM)).clip(max=BRIGHTEST_GREY) - above(0)
    below = np.maximum(above(-BESIDE_MM), above(-WHITE_MM))
    return np.asarray(darkness + WHITE_ABOVE * (above(WHITE_MM) - 1).clip(0) + WHITE_BELOW * (below - 1).clip(0))
