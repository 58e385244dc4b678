"""The outer and the inner skull by thresholds and morphology (section 3.4). The elements' sizes are the paper's."""

from NeuroSegLib.imaging.morphology import dilate, erode, largest_component
from NeuroSegLib.skull.cranium import Boundary, Cranium
from NeuroSegLib.skull.elements import cube, octagon

SKIN_MM = 2.0  # Anatomy: the skin, which can be darker than the skull threshold.
THICKEST_BASE_MM = 14.0  # Anatomy: the darkness further from the brain is the air of the face and the mastoids.
MENINGES_MM = 2.0  # Anatomy: bright voxels further from the brain are marrow.


def find_outer_skull(cranium: Cranium, *, bounded: bool) -> Boundary:
    """Eqs. 6 to 13. If `bounded`, an addition, the bone stays under the skin, and near the brain at the base."""
    spacing, cavity = cranium.image.spacing, cranium.cavity
    dark = (cranium.image.array <= 1) | cube(1, spacing).dilate(cavity.mask.array)  # Eqs. 6 to 8
    allowed = cube(1, spacing).erode(cube(12, spacing).open(cranium.head))  # Eq. 9: no ears or nose
    if bounded:
        base = cavity.radii + THICKEST_BASE_MM
        near_brain = cranium.at(base + cranium.vault * (cranium.skin - base).clip(0)).mask.array
        allowed = erode(allowed, SKIN_MM, spacing) & near_brain | cavity.mask.array
    connected = largest_component(dark & allowed)  # Eqs. 10 and 11
    return cranium.around(octagon(4, spacing).close(connected) & allowed)  # Eqs. 12 and 13


def find_inner_skull(cranium: Cranium, outer: Boundary, *, bounded: bool) -> Boundary:
    """Eqs. 14 to 19. If `bounded`, an addition, only bright voxels near the brain are inside the skull."""
    spacing, cavity = cranium.image.spacing, cranium.cavity.mask.array
    bright = (cranium.image.array >= 1) & cube(1, spacing).erode(outer.mask.array)  # Eqs. 14 to 16
    if bounded:
        bright &= dilate(cavity, MENINGES_MM, spacing)
    return cranium.around(octagon(4, spacing).open(bright | cavity))  # Eqs. 17 to 19


def limit_thickness(cranium: Cranium, inner: Boundary, outer: Boundary, limit_mm: float) -> Boundary:
    """Eqs. 20 and 21. The paper prints an intersection, but its text asks for a greatest thickness: a union."""
    return cranium.around(inner.mask.array | octagon(limit_mm, cranium.image.spacing).erode(outer.mask.array))
