"""A sketch of an adult's hippocampus and its neighbours, and the ways in which it may deform.

Positions are millimetres lateral, forward along the long axis, and up at right angles to both. A `station` runs from
0 at the tip of the head to 1 at the tip of the tail. An angle round the axis is 0 lateral, 90 above, 180 medial and
270 below. The position and the sections are rounded means of the 20 manually labelled hippocampi of the reference
brains. The parts and the SDs come from anatomy, and were adjusted on those brains and on twelve heads at 2 mm.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np

from NeuroSegLib.core.volume import Array


class Appearance(IntEnum):
    """How a part of the sketch looks on a T1 scan."""

    GREY = 0
    WHITE = 1
    CSF = 2
    NOT_GREY = 3  # The temporal horn is CSF where it is open, and the alveus's white matter where it is closed.
    DARKER = 4  # A cleft too thin to reach CSF's intensity.


CENTRE_MM = (24.4, -23.7, -9.0)  # Lateral to, in front of and above the AC.
PITCH_DEGREES = 28.5  # The head lies lower than the tail.
LENGTH_MM = 43.5
SECTIONS = {  # By station, an ellipse: its centre (lateral, up), half width, half height, and lateral slope.
    0.03: (-2.8, -0.5, 6.0, 2.9, -0.26),
    0.12: (-2.6, 0.2, 9.5, 4.1, -0.26),
    0.25: (-1.4, 0.5, 11.0, 4.8, -0.18),
    0.5: (3.6, -0.6, 7.7, 3.7, -0.07),
    0.75: (2.0, -1.2, 7.1, 2.9, -0.14),
    0.96: (-3.9, 2.3, 7.8, 3.4, -0.27),
}
EDGE_MM = 1.0  # The hippocampus's edge is looked for between points this far inside and outside it.
# Each part has its appearance, stations, angles, millimetres outside the surface, and a number of points to sample.
EDGES = {
    "hippocampus": (Appearance.GREY, (0.02, 0.98), (0, 360), -EDGE_MM, 700),
    "its core": (Appearance.GREY, (0.05, 0.95), (0, 360), -2.5, 130),
    "its floor": (Appearance.NOT_GREY, (0.03, 0.96), (260, 310), EDGE_MM, 260),
    "the subiculum's floor": (Appearance.NOT_GREY, (0.45, 0.96), (215, 260), EDGE_MM, 130),
    "white matter below": (Appearance.WHITE, (0.03, 0.96), (260, 310), 1.8, 100),
    "temporal horn": (Appearance.NOT_GREY, (0.12, 0.96), (-30, 60), EDGE_MM, 260),
    "tip of the temporal horn": (Appearance.DARKER, (0.03, 0.15), (15, 45), EDGE_MM, 40),
    "uncal recess": (Appearance.DARKER, (0.2, 0.4), (85, 125), 0, 40),
    "fimbria": (Appearance.NOT_GREY, (0.45, 0.8), (80, 125), EDGE_MM, 65),
}
NEIGHBOURS = {  # These tell where the hippocampus lies, but not its size: a wide cistern is no large hippocampus.
    "temporal stem and thalamus": (Appearance.WHITE, (0.3, 0.8), (0, 130), 6, 130),
    "parahippocampal cortex": (Appearance.GREY, (0.1, 0.8), (240, 270), 6, 65),
    "crural cistern": (Appearance.CSF, (0, 0.12), (170, 215), 6, 40),
    "cerebral peduncle": (Appearance.WHITE, (0.25, 0.45), (160, 195), 6, 40),
    "ambient cistern": (Appearance.CSF, (0.55, 0.9), (170, 190), 3, 50),
    "atrium": (Appearance.CSF, (1.03, 1.1), (-20, 60), -2, 40),
    "forceps major": (Appearance.WHITE, (1.03, 1.1), (160, 260), -2, 40),
}
# How far hippocampi differ, as SDs of Legendre polynomials along the axis: a constant, a slope, a bow and an S.
SHIFT_SDS_MM = ((2.0, 1.2, 1.2, 0.7), (4.0, 0.9), (4.0, 2.0, 0.7, 0.5))  # Lateral, forward, up.
WIDTH_SDS, HEIGHT_SDS, SLOPE_SDS = (0.06, 0.05, 0.05), (0.06, 0.06, 0.06), (0.08, 0.08, 0.05)  # Fractions.
SKEW_SDS = (0.1,)  # Forward over lateral: a section need not be square to the axis.
# Atrophy changes the width and the height together, and a small head the length too. Fractions.
GIRTH_SD, SIZE_SD = 0.06, 0.08
GOLDEN_RATIO = (1 + 5**0.5) / 2  # Its multiples spread points evenly round the axis.


@dataclass(frozen=True, eq=False)
class SketchPoints:
    """(n, 3) `positions` in the mean sketch, and the (m, n, 3) `modes` by which one SD of a deformation moves them."""

    positions: Array
    modes: Array

    def deformed(self, amounts: Array) -> Array:
        """The positions after (m,) deformations, each in SDs."""
        return np.asarray(self.positions + np.tensordot(amounts, self.modes, 1))


def sketch_points(
    stations: Array, degrees: Array | float, outside_mm: Array | float = 0.0, sized: Array | bool = True
) -> SketchPoints:
    """Points on the surface, or at a distance from it that stays the same as the sketch deforms.

    Points that are not `sized` stay where they are when only the sketch's size changes.
    """
    columns = np.transpose(list(SECTIONS.values()))
    lateral, up, half_width, half_height, slope = (np.interp(stations, list(SECTIONS), column) for column in columns)
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    across, above = (half_width + outside_mm) * cosine, (half_height + outside_mm) * sine
    positions = np.c_[lateral + across, LENGTH_MM * (0.5 - stations), up + above + slope * across]

    section = (
        np.array([half_width * cosine, 0 * stations, half_height * sine + slope * half_width * cosine]) * sized
    ).T
    centre_line = (np.array([lateral, positions[:, 1], up]) * sized).T
    kinds = [(axis, sds, np.ones_like(across)) for axis, sds in enumerate(SHIFT_SDS_MM)]
    kinds += [(0, WIDTH_SDS, half_width * cosine * sized), (2, HEIGHT_SDS, half_height * sine * sized)]
    kinds += [(2, SLOPE_SDS, across), (1, SKEW_SDS, across)]
    polynomials = np.polynomial.legendre.legvander((1 - 2 * stations).clip(-1, 1), 3).T
    modes = [
        np.outer(sd * polynomial * lever, np.eye(3)[axis])
        for axis, sds, lever in kinds
        for sd, polynomial in zip(sds, polynomials, strict=False)
    ]
    return SketchPoints(positions, np.array([*modes, GIRTH_SD * section, SIZE_SD * (section + centre_line)]))


@cache
def sample_points() -> tuple[SketchPoints, Array]:
    """Points spread over all the parts, and the appearance expected at each."""
    rows = [
        (
            appearance,
            np.interp((n + 0.5) / count, (0, 1), stations),
            np.interp(n * GOLDEN_RATIO % 1, (0, 1), angles),
            mm,
        )
        for appearance, stations, angles, mm, count in (EDGES | NEIGHBOURS).values()
        for n in range(count)
    ]
    appearances, stations, degrees, outside_mm = np.array(rows).T
    on_edge = np.arange(len(rows)) < sum(count for *_, count in EDGES.values())
    return sketch_points(stations, degrees, outside_mm, on_edge), appearances.astype(int)
