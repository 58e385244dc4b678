"""The synthetic head from the skin to the dura. Positions are millimetres right of, before and above the AC."""

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.phantom.brain import FORAMEN_MAGNUM_MM, cranial_cavity
from NeuroSegLib.phantom.shapes import Canvas, Region, blend, ellipsoid, tube
from NeuroSegLib.phantom.structures import Structure

SKULL_MM = 6.5  # on average; thinner at the temples
TABLE_MM = 2.3  # compact bone on each side of the marrow
SCALP_MM = 6.5
SKIN_MM = 1.5
FAT_MM = 3.0
TABLE_SHARE = 0.3  # The most that each table takes of a vault of chosen thickness, so that a thin one has marrow too.
MUSCLE_MM = 9.0  # The temporal muscle at its thickest.


def draw_outside(canvas: Canvas, *, vault_mm: float | None, temporal_muscle: bool, ears: bool) -> None:
    """Paint scalp, face, neck and skull, and fill the cranium with CSF. The options are `synthetic_head`'s."""
    head = canvas.region((-95, -130, -200), (95, 110, 100))
    x, y, z = head.points
    cavity = cranial_cavity(head.mirrored)
    outer_skull = cavity - (vault_mm or SKULL_MM + 1 - 2.5 * (x / 70) ** 2)
    table_mm = min(TABLE_MM, TABLE_SHARE * vault_mm) if vault_mm else TABLE_MM
    under_scalp = outer_skull
    if temporal_muscle:
        under_scalp = outer_skull - MUSCLE_MM * np.exp(-(((y - 10) / 45) ** 2) - (z / 35) ** 2) * (x / 70) ** 2
    neck = blend(ellipsoid((x, y), (0, -36), (54, 58)) + np.maximum(z + 30, 0), _face(head), 14)
    skin = blend(under_scalp - SCALP_MM, neck, 10)
    canvas.paint(Structure.SCALP, head, skin)
    canvas.paint(Structure.NECK, head, np.maximum(skin, SCALP_MM + 3 - outer_skull))
    canvas.paint(Structure.FAT, head, np.abs(skin + SKIN_MM + FAT_MM / 2) - FAT_MM / 2)
    if temporal_muscle:
        canvas.paint(Structure.TEMPORAL_MUSCLE, head, under_scalp - (outer_skull - under_scalp).clip(0, 2) + 0.5)
    if ears:
        pinna = ellipsoid(head.mirrored, (83, -28, -22), (3.5, 15, 26))
        canvas.paint(
            Structure.SCALP, head, np.minimum(pinna, tube(head.mirrored, [(70, -20, -28, 6), (80, -20, -28, 6)]))
        )
    _draw_orbits_and_airway(canvas)
    canvas.paint(Structure.SKULL, head, outer_skull)
    canvas.paint(Structure.MARROW, head, np.maximum(outer_skull + table_mm, table_mm - cavity))
    _draw_spine(canvas)
    canvas.paint(Structure.OUTER_CSF, head, np.maximum(cavity, FORAMEN_MAGNUM_MM - z))


def _face(head: Region) -> Array:
    nose = ellipsoid(head.points, (0, 82, -52), (11, 17, 22))
    return blend(ellipsoid(head.points, (0, 28, -56), (60, 54, 66)), nose, 6)


def _draw_orbits_and_airway(canvas: Canvas) -> None:
    face = canvas.region((-54, -8, -112), (54, 76, -14))
    canvas.paint(Structure.FAT, face, ellipsoid(face.mirrored, (30, 46, -36), (16, 22, 14)))
    canvas.paint(Structure.EYE, face, ellipsoid(face.mirrored, (31, 58, -36), (11.5, 11.5, 11.5)))
    canvas.paint(Structure.AIR, face, tube(face.points, [(0, 60, -58, 6), (0, 16, -58, 9), (0, 4, -100, 7)]))


def _draw_spine(canvas: Canvas) -> None:
    spine = canvas.region((-20, -62, -200), (20, -20, -48))
    x, y, z = spine.points
    from_axis = np.hypot(x, y + 41)
    for structure, radius_mm in (Structure.SKULL, 15), (Structure.SPINAL_CANAL, 10), (Structure.SPINAL_CORD, 5.5):
        canvas.paint(structure, spine, np.maximum(from_axis - radius_mm, z - FORAMEN_MAGNUM_MM - 4))
