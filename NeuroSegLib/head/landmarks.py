"""The AC, the PC and a midline point of a head, estimated or the user's, with the frame that they set."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.acpc import REMEDY, Frame, named_landmarks, normalise
from NeuroSegLib.head.commissures import find_commissures
from NeuroSegLib.head.midplane import find_midplane
from NeuroSegLib.imaging.resample import coarsened

MIDLINE_ABOVE_MM = 35.0  # Anatomy: in the fissure, just above the corpus callosum.
LEAST_SYMMETRY = 0.75  # A correlation; the reference heads have 0.87 to 0.96.
LEAST_LIKENESS = 0.5  # A correlation; the reference heads have 0.61 to 0.81.
LEAST_MIDBRAIN_LIKENESS, CLEAR_MIDBRAIN = 0.6, 0.7  # Correlations; the reference heads have 0.71 to 0.85.
USUAL_AC_PC_MM = (20.0, 34.0)  # Between the commissures' centres; the reference heads have 25 to 31.


@dataclass(frozen=True, eq=False)
class Landmarks:
    """`points` are the world positions "AC", "PC" and "midline". `warnings` say why an estimate is doubtful."""

    points: dict[str, Array]
    frame: Frame
    estimated: bool
    warnings: tuple[str, ...]


def find_landmarks(corrected: Volume, intracranial: Array, given: Mapping[str, Array] | None = None) -> Landmarks:
    """Check the `given` landmarks, or else estimate them.

    `corrected` is a T1 without its bias field, with white matter at 1, and `intracranial` a mask on its grid.
    """
    points, warnings = _estimate(corrected, intracranial) if given is None else (named_landmarks(given.items()), ())
    try:
        frame = normalise(points, corrected.like(intracranial), float(corrected.spacing.min()))
    except InputError as error:
        if given is not None:
            raise
        remedy = f"Check the scan's orientation and the brain's mask, or give landmarks. {REMEDY}"
        raise InputError("The AC and the PC could not be found in this scan.", remedy) from error
    return Landmarks(points, frame, given is None, warnings)


def _estimate(corrected: Volume, intracranial: Array) -> tuple[dict[str, Array], tuple[str, ...]]:
    plane = find_midplane(coarsened(corrected), coarsened(corrected.like(intracranial)).array > 0.5)
    commissures = find_commissures(corrected, plane)
    forward = commissures.anterior - commissures.posterior
    distance = float(np.linalg.norm(forward))
    midline = commissures.posterior + forward / 2 + MIDLINE_ABOVE_MM * np.cross(plane.normal, forward / distance)

    warnings = []
    if plane.symmetry < LEAST_SYMMETRY:
        warnings.append("The brain is far from symmetric, so the estimated midline is doubtful. Check the landmarks.")
    # Hydrocephalus spoils the midline's sketch either way round, but not the midbrain's.
    if commissures.likeness_back_to_front > commissures.likeness and commissures.midbrain_likeness < CLEAR_MIDBRAIN:
        warnings.append("The head seems to face backward in the scan's header, so left and right may be swapped too.")
    unlike = commissures.likeness < LEAST_LIKENESS or commissures.midbrain_likeness < LEAST_MIDBRAIN_LIKENESS
    if unlike or not USUAL_AC_PC_MM[0] <= distance <= USUAL_AC_PC_MM[1]:
        warnings.append("The midline anatomy was hard to recognise. Check AC and PC, and move them if they are wrong.")
    return {"AC": commissures.anterior, "PC": commissures.posterior, "midline": midline}, tuple(warnings)
