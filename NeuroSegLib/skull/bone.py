"""The outer and the inner skull by thresholds and morphology (section 3.4)."""

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import dilate, erode, largest_component
from NeuroSegLib.skull.elements import cube, octagon

THINNEST_SCALP_MM = 3.0  # the paper has 1 mm, which leaves the dim skin among the dark voxels
THINNEST_SKULL_MM = 2.0  # the temporal squama
FARTHEST_BONE_MM = 14.0  # from the cranial cavity; the darkness beyond is the air of the face and the mastoids
MENINGES_MM = 2.0  # bright voxels further from the cavity are marrow


def find_outer_skull(image: Volume, cavity: Array, head: Array, threshold: float) -> Array:
    """Everything within the outer table: Eqs. 6 to 13."""
    spacing = image.spacing
    dark = (image.array <= threshold) | cube(2, spacing).dilate(cavity)  # Eqs. 6 to 8
    under_scalp = erode(cube(12, spacing).open(head), THINNEST_SCALP_MM, spacing)  # Eq. 9: no ears or nose
    allowed = under_scalp & dilate(cavity, FARTHEST_BONE_MM, spacing) | cavity
    connected = largest_component(dark & allowed)  # Eqs. 10 and 11
    return octagon(4, spacing).close(connected) & allowed  # Eqs. 12 and 13


def find_inner_skull(image: Volume, cavity: Array, outer: Array, threshold: float, max_thickness_mm: float) -> Array:
    """Everything within the inner table: Eqs. 14 to 21. `cavity` stands for the dilated brain of Eq. 17."""
    spacing = image.spacing
    allowed = erode(outer, THINNEST_SKULL_MM, spacing) & dilate(cavity, MENINGES_MM, spacing)  # Eqs. 14 and 15
    bright = (image.array >= threshold) & allowed  # Eq. 16
    opened = octagon(4, spacing).open(bright | cavity)  # Eqs. 18 and 19
    return opened | erode(outer, max_thickness_mm, spacing)  # Eqs. 20 and 21, whose printed intersection is a union
