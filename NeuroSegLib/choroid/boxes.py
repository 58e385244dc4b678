"""The regions of section 2.5, over which its histograms are taken."""

from itertools import pairwise

import numpy as np

from NeuroSegLib.core.volume import Array, Box
from NeuroSegLib.head.acpc import Frame

LEVELS_ABOVE, LEVELS_BELOW = 8, 4  # Talairach's divisions above and below the AC-PC plane.
LEAST_INSIDE = 0.98  # The fraction of a box's side that lies in the mask, which is not quite smooth.


def intracranial_boxes(frame: Frame, inside: Array) -> Array:
    """In each of Talairach's sections B to H, and at each of his levels, the widest box inside the mask."""
    (back, front), (bottom, top) = (frame.positions(axis)[[0, -1]] for axis in (1, 2))
    sections = [*np.linspace(back, frame.pc_mm, 5)[1:], *np.linspace(0, front, 5)[:-1]]
    levels = [*np.linspace(bottom, 0, LEVELS_BELOW + 1)[:-1], *np.linspace(0, top, LEVELS_ABOVE + 1)]
    boxes = np.zeros(inside.shape, bool)
    for section in pairwise(sections):
        for level in pairwise(levels):
            box = frame.box((-np.inf, np.inf), section, level)
            if inside[box].size:
                fitting = np.flatnonzero(inside[box].mean(axis=(1, 2)) >= LEAST_INSIDE)
                boxes[box][fitting] = True
    return boxes


def ventricle_box(frame: Frame) -> Box:
    """Half the brain's width, from the PC to the AC, and from the AC a third of the way to the top."""
    quarter_width = float(np.ptp(frame.positions(0))) / 4
    return frame.box((-quarter_width, quarter_width), (frame.pc_mm, 0), (0, frame.positions(2)[-1] / 3))


def edge_strength(image: Array) -> Array:
    """The square of the Sobel magnitude, but for a factor."""
    strength = np.zeros(np.subtract(image.shape, 2), np.float32)
    for axis in range(3):
        slope = image
        for along in range(3):
            before, middle, after = (slope[(slice(None),) * along + (slice(n, n - 2 or None),)] for n in range(3))
            slope = after - before if along == axis else before + after + 2 * middle
        strength += slope**2
    return np.pad(strength, 1, "edge")
