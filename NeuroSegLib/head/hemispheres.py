"""Left and right, parted along the longitudinal fissure."""

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import bounding_box, flood

FISSURE_MM = 8.0  # Anatomy: the furthest that the fissure strays from the midsagittal plane.


def left_half(image: Volume, tissue: Array, frame: Frame, thresholds: tuple[float, ...]) -> Array:
    """The voxels left of the midline.

    The sides grow toward each other through `tissue`, at ever darker `thresholds`, and so meet in the fissure
    even where it bends. What is no tissue, or is reached by both at once, is parted by the midsagittal plane.
    """
    rightward = frame.coordinate(image.grid, 0)
    box = bounding_box(np.abs(rightward) < FISSURE_MM, 2 * image.spacing.max(), image.spacing)
    levels = [image.array[box] > threshold for threshold in (*thresholds, -np.inf)]
    markers = rightward[box] < -FISSURE_MM, rightward[box] > FISSURE_MM
    left = rightward < 0
    # A flood gives ties to its first marker, which would be a whole slice of a thick sagittal scan.
    to_left, to_right = (flood(*pair, levels, 1.5 * FISSURE_MM, image.spacing) for pair in (markers, markers[::-1]))
    left[box] = np.where(tissue[box] & (to_left != to_right), to_left, left[box])
    return left
