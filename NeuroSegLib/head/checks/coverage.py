"""Whether the whole brain is in the scan: cuts by the field of view or by defacing, and wrap-round."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import CSF, WM
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.head.checks.coarse_head import CoarseHead, central_point
from NeuroSegLib.head.checks.fault import Fault
from NeuroSegLib.imaging.morphology import dilate, opening

CUT_CM2 = 4.0  # Anatomy: the cord's section is under 2.
BLANK_MM = 4.0  # A ball of this radius fits in a blanked region, but not in bone that was thresholded to zero.
RIND_MM = 2.5  # The layer of brain next to a blanked region. Where the brain is whole, it is all cortex.
LEAST_WHITE_CM2 = 0.5  # Of white matter laid bare; the reference heads have none.
WRAP_LEVEL = 0.3  # Of white matter's intensity: tissue, not air.
WRAP_CM2 = 10.0  # Of tissue that runs off one face of the scan and on at the opposite one.
WRAP_STEP = 1.3  # After wrap-round the two faces differ as little as neighbouring slices do, to within this factor.
MIRROR_STEP = 0.85  # Slices three apart differ more than slices two apart, to within this factor.
WRAP_REACH_MM = 10.0  # Wrapped tissue further than this from the brain, such as a nose, does no harm.


@dataclass(frozen=True, eq=False)
class CutFace:
    """Where the brain ends unnaturally: world `points`, and the area that they cover."""

    points: Array
    area_cm2: float


NO_CUT = CutFace(np.empty((0, 3)), 0.0)


def cut_by_field_of_view(corrected: Volume, labels: Array) -> CutFace:
    """The crop has a margin, so the brain reaches its faces where the scan ends. The points are the worst face's."""
    faces = []
    for axis in range(3):
        for end in (0, labels.shape[axis] - 1):
            indices = np.insert(np.argwhere(np.moveaxis(labels, axis, 0)[end] > CSF), axis, end, axis=1)
            area_cm2 = len(indices) * 10 * corrected.grid.voxel_ml / corrected.spacing[axis]
            faces.append(CutFace(corrected.grid.to_world(indices), float(area_cm2)))
    return CutFace(max(faces, key=lambda face: face.area_cm2).points, sum(face.area_cm2 for face in faces))


def cut_by_blanking(corrected: Volume, labels: Array) -> CutFace:
    """The brain next to a large region of zeros, if white matter lies bare there."""
    spacing = corrected.spacing
    rind_mm = max(RIND_MM, float(spacing.min()))
    rind = dilate(opening(corrected.array == 0, BLANK_MM, spacing), rind_mm, spacing)
    cm2_per_voxel = 10 * corrected.grid.voxel_ml / rind_mm
    if np.count_nonzero(labels[rind] == WM) * cm2_per_voxel < LEAST_WHITE_CM2:
        return NO_CUT
    indices = np.argwhere(rind & (labels > CSF))
    return CutFace(corrected.grid.to_world(indices), len(indices) * cm2_per_voxel)


def check_cuts(head: CoarseHead, by_field_of_view: CutFace, by_blanking: CutFace) -> Iterator[Fault]:
    """Name what cuts the brain."""
    causes = (
        (by_field_of_view, "The field of view", "Use a scan that covers the whole brain."),
        (by_blanking, "A blanked region, as from defacing or reslicing,", "Use the scan from before that step."),
    )
    for cut, cause, remedy in causes:
        if cut.area_cm2 > CUT_CM2:
            place = central_point(cut.points)
            text = (
                f"{cause} cuts the brain {head.words_for(place)}, over about {cut.area_cm2:.0f} square cm, so the "
                f"volumes are too small. {remedy}"
            )
            yield Fault("a cut through the brain", LocatedWarning(text, place))


def check_wrap_round(head: CoarseHead, scan: Volume, white: float) -> Iterator[Fault]:
    """Tissue that leaves the scan at one face and goes on at the opposite one, near the brain.

    `scan` is the whole field of view, in which white matter has about the intensity `white`.
    """
    cavity = scan.grid.to_index(head.grid.to_world(np.argwhere(head.cavity)[::7]))
    for axis, sides in enumerate(("left and right", "front and back", "top and bottom")):
        gaps_mm = np.minimum(cavity[:, axis], scan.array.shape[axis] - 1 - cavity[:, axis]) * scan.spacing[axis]
        if gaps_mm.min() < WRAP_REACH_MM and _runs_on(scan, axis, WRAP_LEVEL * white):
            text = (
                f"The head wraps round the field of view between {sides}: what leaves the scan on one side comes back "
                "on the other. Brain may be cut off or overlaid there. Use a scan with a larger field of view, or if "
                "the image was only shifted, shift it back."
            )
            place = central_point(scan.grid.to_world(cavity[gaps_mm < WRAP_REACH_MM]))
            yield Fault("wrap-round", LocatedWarning(text, place))


def _runs_on(scan: Volume, axis: int, level: float) -> bool:
    slices = np.moveaxis(scan.array, axis, 0)
    slices = slices[int(not slices[0].any()) : len(slices) - int(not slices[-1].any())]  # Scanners blank an edge row.
    before, last, first, after = slices[[-2, -1, 0, 1]]
    tissue = (first > level) | (last > level)
    if np.count_nonzero((first > level) & (last > level)) * 10 * scan.grid.voxel_ml / scan.spacing[axis] < WRAP_CM2:
        return False

    def step(one: Array, other: Array) -> float:
        return float(np.abs(one - other)[tissue].mean())

    seamless = step(last, first) < WRAP_STEP * (step(before, last) + step(first, after)) / 2
    # The two sides of a tightly cropped head are alike too. But as mirror images they stay alike further in.
    return seamless and step(before, after) > MIRROR_STEP * step(last, after)
