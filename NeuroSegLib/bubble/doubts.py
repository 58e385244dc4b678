"""What makes a grown structure doubtful."""

import numpy as np

from NeuroSegLib.bubble.extraction import Extraction
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.core.volume import Grid

HIPPOCAMPUS_ML = (1.5, 6.0)  # the paper's Table I, with its sclerotic ones, runs from 1.7 to 5.7
LEAST_FILLED = 0.5  # of the prior
LEAST_WALLED = 0.1  # of the surface
MOST_CUT_MM2 = 30.0
THICKEST_MM = 2.5
SAGITTAL_DEGREES = 45.0


def general_doubts(grid: Grid, parameters: BubbleParameters, found: dict[str, Extraction]) -> list[str]:
    """Doubts about the scan, the settings, or the two sides together."""
    doubts = []
    if grid.spacing.max() > THICKEST_MM:
        doubts.append(
            f"The slices are {grid.spacing.max():.1f} mm thick, so thin walls between tissues are blurred. "
            "Compare the volume only with others from such scans."
        )
    if parameters.width_ratio is None and (normals := [e.normal for e in found.values() if e.normal is not None]):
        if not parameters.is_hippocampus:
            doubts.append(f"The prior has a hippocampus's proportions. Set a width ratio for '{parameters.structure}'.")
        elif min(abs(normal[0]) for normal in normals) < np.cos(np.radians(SAGITTAL_DEGREES)):
            doubts.append("The automatic width is meant for a sagittal contour. For another plane, set a width ratio.")
    if len(found) == 2 and _rightward(grid, found["left"]) > _rightward(grid, found["right"]):
        doubts.append("The left structure lies to the right of the right one. Swap the two, or check the header.")
    return doubts


def doubts_about(found: Extraction, name: str, grid: Grid, parameters: BubbleParameters) -> list[str]:
    """Doubts about one structure."""
    doubts = []
    volume_ml, filled = found.mask.sum() * grid.voxel_ml, found.mask.sum() / max(found.prior.sum(), 1)
    if parameters.is_hippocampus and not HIPPOCAMPUS_ML[0] <= volume_ml <= HIPPOCAMPUS_ML[1]:
        doubts.append(
            f"{name}: {volume_ml:.1f} ml is outside the usual {HIPPOCAMPUS_ML[0]:g} to {HIPPOCAMPUS_ML[1]:g} ml. "
            "Check that the drawing follows the whole hippocampus and nothing else."
        )
    if filled < LEAST_FILLED:
        doubts.append(f"{name}: the bubble filled only {filled:.0%} of its prior. Check the drawing and the tissue.")
    if found.walled < LEAST_WALLED:
        doubts.append(
            f"{name}: the bubble met almost no other tissue, so its shape is the prior's and not the image's."
        )
    if _cut_mm2(found, grid) > MOST_CUT_MM2:
        doubts.append(f"{name}: it is cut by the edge of the image, so its volume is too low.")
    return doubts


def _rightward(grid: Grid, found: Extraction) -> float:
    return float(grid.cropped(found.box).to_world(np.argwhere(found.mask).mean(axis=0))[0])


def _cut_mm2(found: Extraction, grid: Grid) -> float:
    area = 0.0
    for axis, side in enumerate(found.box):
        for face, on_edge in ((0, side.start == 0), (-1, side.stop == grid.shape[axis])):
            area += on_edge * found.mask.take(face, axis).sum() * 1000 * grid.voxel_ml / grid.spacing[axis]
    return area
