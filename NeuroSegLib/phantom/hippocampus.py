"""The synthetic hippocampi, and the contour and curve that a user would draw on each."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.phantom.shapes import Canvas, Points, ellipsoid, tube
from NeuroSegLib.phantom.structures import Structure

SIDES = {"left": -1, "right": 1}
# The right one from head to tail: millimetres from the AC, and half its height there.
CENTRE_LINE = np.array([(28, -14, -21, 4.8), (30, -23, -16, 4.0), (29, -32, -10, 3.4), (26, -39, -3, 2.6)])
WIDTH_RATIO = 1.9
CONTOUR_PLANE_MM = 28.0
WHITE_SHEATH_MM = 2.5  # the alveus and the parahippocampal white matter
TEMPORAL_HORN = [(38, -12, -18, 1.6), (39, -24, -12, 1.6), (35, -36, -3, 1.8), (27, -44, 7, 3)]


def draw_hippocampi(canvas: Canvas, atrophy_mm: float) -> None:
    """Paint each hippocampus in its white matter, with the amygdala running on from its head."""
    region = canvas.region((-46, -50, -34), (46, 8, 13))
    distance = _hippocampus(region.mirrored)
    canvas.paint(Structure.WHITE_MATTER, region, distance - WHITE_SHEATH_MM)
    canvas.paint(Structure.VENTRICLE, region, tube(region.mirrored, TEMPORAL_HORN) - atrophy_mm)
    canvas.paint(Structure.AMYGDALA, region, ellipsoid(region.mirrored, (26, -5, -20), (8, 7.5, 7)))
    x = region.points[0]
    canvas.paint(Structure.LEFT_HIPPOCAMPUS, region, np.maximum(distance, x))
    canvas.paint(Structure.RIGHT_HIPPOCAMPUS, region, np.maximum(distance, -x))


def contour(side: str) -> Array:
    """Fourteen points in order round the hippocampus's sagittal section."""
    stations = _along_centre_line(6)
    stations[:, 0] = CONTOUR_PLANE_MM
    forward = np.gradient(stations, axis=0)
    forward /= np.linalg.norm(forward, axis=1, keepdims=True)
    across = np.cross(forward, (1, 0, 0))
    starts = np.vstack([stations[:1], stations, stations[-1:], stations[::-1]])
    directions = np.vstack([-forward[:1], across, forward[-1:], -across[::-1]])
    rays = starts[:, None] + np.arange(0, 10, 0.05)[:, None] * directions[:, None]
    first_outside = (_hippocampus(list(np.moveaxis(rays, -1, 0))) > 0).argmax(axis=1)
    return np.asarray(rays[np.arange(len(rays)), first_outside] * (SIDES[side], 1, 1))


def curve(side: str) -> Array:
    """Five points in one axial plane along the hippocampus's left-right course."""
    points = _along_centre_line(5)
    points[:, 2] = points[:, 2].mean()
    return np.asarray(points * (SIDES[side], 1, 1))


def _hippocampus(points: Points) -> Array:
    narrowed = CENTRE_LINE / (WIDTH_RATIO, 1, 1, 1)
    return tube((points[0] / WIDTH_RATIO, *points[1:]), narrowed.tolist())


def _along_centre_line(count: int) -> Array:
    places = np.linspace(0, len(CENTRE_LINE) - 1, count)
    return np.column_stack([np.interp(places, range(len(CENTRE_LINE)), axis) for axis in CENTRE_LINE.T[:3]])
