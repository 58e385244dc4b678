"""Which way the head lies, from the shape of the cranial cavity alone, and whether the header agrees.

Shape holds for a stripped scan and for an infant, whose tissues have another contrast. A mirror image has the same
shape, so a header that swaps only left and right can't be noticed.
"""

from collections.abc import Iterator

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.checks.coarse_head import CoarseHead
from NeuroSegLib.head.checks.fault import Fault

# All are fitted to the reference scans.
LONG_AXIS_DEGREES = 20.0  # The cavity's long axis rises to the front by 8 to 40 degrees.
CLEAR_TAPER = 0.12  # A sum of skewnesses; the reference heads have 0.2 to 0.42.
CLEAR_BASE = 0.6  # The hollows' centre lies under the cavity's by over 1 SD of its height.
LEAST_SYMMETRY = 0.8  # Below this the midplane is too unsure to judge by.
MOST_TURN_DEGREES = 60.0  # A head may lie turned this far before the header is blamed.
DIRECTIONS = (("left", "right"), ("back", "front"), ("bottom", "top"))
MIX_UPS = {
    ("back", "top"): "back to front, as when RAS and LPS coordinates are mixed up",
    ("front", "bottom"): "upside down, as when the order of the slices is reversed",
    ("back", "bottom"): "upside down and back to front, as when both axes of a sagittal slice are reversed",
}


def head_axes(head: CoarseHead, coverage: float) -> tuple[Array, Array]:
    """The unit vectors to the head's front and top. Where the shape leaves one in doubt, it follows the header."""
    header_front, header_top = np.eye(3)[1:]
    if head.midplane.symmetry < LEAST_SYMMETRY or not head.hollows.any():
        return header_front, header_top
    normal = head.midplane.normal
    points = head.grid.to_world(np.argwhere(head.cavity)) - head.centre
    points -= np.outer(points @ normal, normal)
    _, top, front = np.linalg.eigh(np.cov(points.T))[1].T
    length, height = points @ front, points @ top

    # The cavity is an egg that tapers to the front, and its dents are all at its base.
    taper = np.mean(length / length.std() * ((length / length.std()) ** 2 - (height / height.std()) ** 2))
    base = (head.position(head.hollows) - head.centre) @ top / height.std()
    # A cut blunts the egg, so the more is missing, the clearer the taper must be.
    if abs(taper) < CLEAR_TAPER + (1 - coverage) or abs(base) < CLEAR_BASE:
        return header_front, header_top
    front, top = front * np.sign(taper), top * -np.sign(base)
    cosine, sine = np.cos(np.radians(LONG_AXIS_DEGREES)), np.sin(np.radians(LONG_AXIS_DEGREES))
    return cosine * front - sine * top, cosine * top + sine * front


def check_orientation(front: Array, top: Array) -> Iterator[Fault]:
    """Name the mix-up by which the header's axes differ from the head's."""
    face, crown = _direction(front, 1), _direction(top, 2)
    if (face, crown) == ("front", "top"):
        return
    exchanged = (
        f"turned, with the face to the {face} and the crown to the {crown}, as when the slices' plane is mistaken or "
        "the array's axes are in another order"
    )
    yield Fault(
        "the header's orientation",
        f"The header seems to have the head {MIX_UPS.get((face, crown), exchanged)}. Left and right may be swapped "
        "too, and the cut below the cerebellum misplaced. Correct the header, and run again.",
    )


def _direction(vector: Array, expected_axis: int) -> str:
    near = abs(vector[expected_axis]) > np.cos(np.radians(MOST_TURN_DEGREES))
    axis = expected_axis if near else int(np.abs(vector).argmax())
    return DIRECTIONS[axis][int(vector[axis] > 0)]
