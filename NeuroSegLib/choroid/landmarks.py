"""AC, PC and a midline point, where the user placed none."""

import numpy as np

from NeuroSegLib.choroid.head import Head
from NeuroSegLib.core.volume import Array
from NeuroSegLib.head.commissures import find_commissures
from NeuroSegLib.head.midplane import find_midplane

MIDLINE_ABOVE_MM = 35.0  # in the fissure, just above the corpus callosum
LEAST_SYMMETRY = 0.75  # the reference heads have 0.87 to 0.96
LEAST_LIKENESS = 0.5  # and 0.61 to 0.81
USUAL_AC_PC_MM = (20.0, 33.0)


def estimate_landmarks(head: Head) -> tuple[dict[str, Array], tuple[str, ...]]:
    """The three world positions, and any doubt about them."""
    plane = find_midplane(head.coarse, head.coarse.array != 0)
    found = find_commissures(head.image.like(head.image.array / head.white), plane)
    forward = found.anterior - found.posterior
    distance = float(np.linalg.norm(forward))
    midline = found.posterior + forward / 2 + MIDLINE_ABOVE_MM * np.cross(plane.normal, forward / distance)

    doubts = []
    if plane.symmetry < LEAST_SYMMETRY:
        doubts.append("The brain is far from symmetric, so the estimated midline is doubtful. Check the landmarks.")
    if found.likeness_back_to_front > found.likeness:
        doubts.append("The head seems to face backward in the scan's header, so left and right may be swapped too.")
    if found.likeness < LEAST_LIKENESS or not USUAL_AC_PC_MM[0] <= distance <= USUAL_AC_PC_MM[1]:
        doubts.append("The midline anatomy was hard to recognise. Check AC and PC, and move them if they are wrong.")
    return {"AC": found.anterior, "PC": found.posterior, "midline": midline}, tuple(doubts)
