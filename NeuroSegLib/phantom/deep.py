"""The synthetic head's nuclei, ventricles and commissures. Positions are millimetres from the AC."""

import numpy as np

from NeuroSegLib.phantom.shapes import Canvas, Region, ellipsoid, tube
from NeuroSegLib.phantom.structures import Structure

AC = (0.0, 0.0, 0.0)
PC = (0.0, -26.0, 0.0)
MIDLINE = (0.0, -13.0, 50.0)
SEPTUM_MM = 2.0
WALL_MM = 4.5  # White matter round the atrium and the occipital horn, which keeps the sulci out of them.

# Rows are a position and a radius. The corpus callosum's are in the midsagittal plane, from rostrum to splenium.
CORPUS_CALLOSUM = [(16, 0, 2), (26, 7, 5.5), (19, 19, 3.5), (0, 25, 3), (-22, 25, 3), (-37, 15, 6)]
LATERAL_VENTRICLE = [(9, 18, 7, 5), (7, 4, 15, 6), (9, -18, 18, 5), (21, -37, 15, 7), (25, -46, 9, 6), (24, -64, 5, 2)]
CHOROID_PLEXUS = [(8, -10, 15, 1.5), (12, -23, 16, 2.4), (21, -37, 13.5, 4), (24, -43, 9.5, 3)]
FORNIX = [(0, -3, 6, 1.5), (0, -9, 14, 2), (0, -28, 19, 2)]
AQUEDUCT = [(0, -21, -3, 1.3), (0, -29, -10, 1.1), (0, -37, -24, 1.5), (0, -43, -33, 5.5), (0, -46, -48, 1.5)]


def draw_deep(canvas: Canvas, atrophy_mm: float) -> None:
    """Paint what lies round the ventricles, and then the ventricles."""
    region = canvas.region((-38, -72, -54), (38, 38, 34))
    both = region.mirrored
    side, y, z = both
    canvas.paint(Structure.WHITE_MATTER, region, tube(both, LATERAL_VENTRICLE[3:]) - WALL_MM)
    canvas.paint(Structure.CORPUS_CALLOSUM, region, np.maximum(tube((y, z), CORPUS_CALLOSUM), side - 14))
    canvas.paint(Structure.DEEP_GREY, region, ellipsoid(both, (10, -16, 6), (10, 15, 9)))  # thalamus
    canvas.paint(Structure.DEEP_GREY, region, tube(both, [(13, 13, 5, 6), (15, 0, 16, 4), (17, -20, 20, 2)]))  # caudate
    canvas.paint(Structure.DEEP_GREY, region, ellipsoid(both, (26, 1, 1), (6, 16, 10)))  # putamen
    canvas.paint(Structure.DEEP_GREY, region, ellipsoid(both, (0, 1, -5), (7, 12, 11)))  # hypothalamus and septal area
    canvas.paint(Structure.OUTER_CSF, region, ellipsoid(both, (0, -35, 0), (7, 8, 7)))  # quadrigeminal cistern
    canvas.paint(Structure.OUTER_CSF, region, ellipsoid(both, (0, -10, -15), (8, 9, 6)))  # interpeduncular cistern
    canvas.paint(Structure.OUTER_CSF, region, tube(both, [(6, -38, -2, 3), (12, -33, -10, 3)]))  # ambient cistern

    lateral = np.maximum(tube(both, LATERAL_VENTRICLE) - atrophy_mm, SEPTUM_MM / 2 - side)
    third = np.maximum(ellipsoid((y, z), (-12.5, 2), (13.5, 9)), side - 2 - atrophy_mm)
    canvas.paint(Structure.VENTRICLE, region, np.minimum(np.minimum(lateral, third), tube(both, AQUEDUCT)))
    canvas.paint(Structure.CHOROID_PLEXUS, region, tube(both, CHOROID_PLEXUS))
    canvas.paint(Structure.WHITE_MATTER, region, tube(both, FORNIX))
    _draw_commissures(canvas, region)


def _draw_commissures(canvas: Canvas, region: Region) -> None:
    anterior = tube(region.mirrored, [(*AC, 2.0), (10, 0, 0, 1.8), (22, -4, -6, 1.5)])
    posterior = tube(region.mirrored, [(*PC, 1.6), (7, -25, -2, 1.6)])
    canvas.paint(Structure.COMMISSURE, region, np.minimum(anterior, posterior))
