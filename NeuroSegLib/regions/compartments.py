"""The cerebral hemispheres, the halves of the cerebellum and the brainstem, each with the CSF round it."""

from enum import IntEnum

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.head.hemispheres import left_half
from NeuroSegLib.imaging.morphology import flood
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.regions.brainstem import PONS_MM, find_brainstem
from NeuroSegLib.regions.tentorium import FOSSA, FRONT_MM, height_above_tentorium

# Fitted to the reference heads.
DENOISING_MM = 0.5  # An SD.
LEVELS = (1.5, 1.15, 0.9, 0.7, 0.5, -np.inf)  # Of the watersheds: 0 is CSF, 1 grey and 2 white matter.
SHEET_ERROR_MM = 3.0  # The watershed settles what lies this near to the tentorium's smooth sheet.
PETROUS_RIDGE = (18, 30, 55), (-8, -24, -36)  # By millimetres beside the AC: how far in front the cerebellum ends.
RIDGE_ERROR_MM = 5.0


class Compartment(IntEnum):
    """A left one follows its right."""

    RIGHT_CEREBRUM = 0
    LEFT_CEREBRUM = 1
    RIGHT_CEREBELLUM = 2
    LEFT_CEREBELLUM = 3
    BRAINSTEM = 4


def find_compartments(corrected: Volume, intracranial: Array, csf: float, grey: float, frame: Frame) -> Array:
    """The `Compartment` of every voxel. `corrected` has CSF at `csf`, grey matter at `grey` and white at 1."""
    box = frame.box_on(corrected.grid, FOSSA)
    fossa = corrected.cropped(box)
    smooth = gaussian(fossa.array, DENOISING_MM, fossa.spacing)
    level = fossa.like(np.interp(smooth, (csf, grey, 1), (0, 1, 2)).astype(np.float32) * intracranial[box])
    icv_ml = np.count_nonzero(intracranial) * corrected.grid.voxel_ml

    compartments = left_half(corrected, intracranial, frame, (grey, (csf + grey) / 2)).astype(np.uint8)
    compartments[box] += _cerebellum(level, frame) * np.uint8(Compartment.RIGHT_CEREBELLUM)
    compartments[box][find_brainstem(level, frame, icv_ml, LEVELS)] = Compartment.BRAINSTEM
    return compartments


def _cerebellum(level: Volume, frame: Frame) -> Array:
    """What lies under the tentorium and behind the petrous ridges, but for the midbrain."""
    x, y, z = (frame.coordinate(level.grid, axis) for axis in range(3))
    above, in_front = height_above_tentorium(level, frame), y - np.interp(np.abs(x), *PETROUS_RIDGE)
    under = (above < -SHEET_ERROR_MM) & (in_front < -RIDGE_ERROR_MM)
    over = (above > SHEET_ERROR_MM) | (in_front > RIDGE_ERROR_MM)
    cerebellum = flood(under, over, [level.array > each for each in LEVELS], SHEET_ERROR_MM, level.spacing)
    return np.asarray(cerebellum & ((y < FRONT_MM) | (z < PONS_MM[1])))
