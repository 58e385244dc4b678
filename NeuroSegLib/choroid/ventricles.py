"""Filling the ventricles, which belong to the exterior, but not the cisterns, into which they open."""

from collections.abc import Iterable

import numpy as np

from NeuroSegLib.choroid.boxes import ventricle_box
from NeuroSegLib.choroid.levels import PARAMEDIAN_MM
from NeuroSegLib.core.volume import Array, Box, Grid
from NeuroSegLib.head.acpc import Frame
from NeuroSegLib.imaging.morphology import erode, fill_holes, flood

# Boxes in millimetres beside, in front of and above the AC, for a PC at -26.
DEEP = ((-48, 48), (-95, 50), (-60, 50))  # all four ventricles with their walls
BODIES_ABOVE_MM = 10.0
ATRIA = ((18, 34), (-52, -30), (4, 22))  # either side; the plexus may part them from the bodies
ATRIUM_RADIUS_MM = 2.0
THIRD = ((-7, 7), (-24, 0), (-8, 10))
FOURTH = ((-15, 15), (-50, -30), (-45, -16))
CISTERNS = (((-12, 12), (-95, -30), (-60, 5)), ((-20, 20), (-95, 50), (-60, -8)))  # quadrigeminal, basal
PASSAGES_MM = (3.0, 2.0, 0.0)  # half widths: CSF goes to whichever marker reaches it through the widest
LONGEST_HORN_MM = 50.0


def with_ventricles(brain: Array, grid: Grid, frame: Frame) -> Array:
    """Fill the ventricles, which are holes in coronal or axial slices, and all else that the brain encloses."""
    box = _box_on(grid, frame, frame.box(*DEEP))
    fluid, deep = ~brain[box], grid.cropped(box)
    coronal, axial = (fill_holes(brain[box], across) & fluid for across in (1, 2))
    holes = coronal | axial
    x, y, z = (frame.coordinate(deep, axis) for axis in range(3))
    x = np.abs(x)

    def within(limits: Iterable[Array | tuple[float, float]]) -> Array:
        inside = [(low <= along) & (along <= high) for along, (low, high) in zip((x, y, z), limits, strict=True)]
        return np.asarray(np.logical_and.reduce(inside))

    paper_box = tuple(frame.positions(axis)[side][[0, -1]] for axis, side in enumerate(ventricle_box(frame)))
    bodies = holes & within(paper_box) & (x > PARAMEDIAN_MM) & (z > BODIES_ABOVE_MM)
    atria = erode(coronal & axial, ATRIUM_RADIUS_MM, deep.spacing) & within(ATRIA)
    cisterns = fluid & (~holes | within(CISTERNS[0]) | within(CISTERNS[1]))
    passages = (erode(fluid, radius, deep.spacing) for radius in PASSAGES_MM)
    lateral = flood(bodies | atria, cisterns, passages, LONGEST_HORN_MM, deep.spacing) & holes

    filled = brain.copy()
    filled[box] |= lateral | coronal & within(THIRD) | axial & within(FOURTH)
    return fill_holes(filled)


def _box_on(grid: Grid, frame: Frame, box: Box) -> Box:
    """The box of `grid` round one of the frame's."""
    corners = grid.to_index(frame.grid.cropped(box).corners())
    low, high = corners.min(axis=0).clip(0, grid.shape), (corners.max(axis=0) + 1).clip(0, grid.shape)
    return tuple(slice(int(start), int(stop)) for start, stop in zip(low, high, strict=True))
