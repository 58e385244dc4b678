"""Quality checks of the grown structures, and of the settings that they were grown with."""

import numpy as np

from NeuroSegLib.bubble.extraction import Extraction
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import Grid

HIPPOCAMPUS_ML = (1.5, 6.0)  # The paper's Table I, with its sclerotic ones, runs from 1.7 to 5.7.
# Each of these lies well beyond what any reference hippocampus shows.
LEAST_FILLED = 0.5  # The fraction of the prior that the bubble fills.
LEAST_WALLED = 0.1  # The fraction of its surface that meets other tissue.
MOST_CUT_MM2 = 30.0  # Its area on the image's edge.
THICKEST_MM = 2.5  # Anatomy: a thicker slice hides the white matter under the hippocampus.
SAGITTAL_DEGREES = 45.0  # Beyond this a plane is nearer to axial or coronal.


def check_run(grid: Grid, parameters: BubbleParameters, structures: dict[str, Extraction]) -> list[str]:
    """Warnings about the scan, the settings, or the two sides together."""
    warnings = []
    if grid.spacing.max() > THICKEST_MM:
        warnings.append(
            f"The slices are {grid.spacing.max():.1f} mm thick, so thin walls between tissues are blurred. "
            "Compare the volume only with others from such scans."
        )
    normals = [structure.normal for structure in structures.values() if structure.normal is not None]
    if parameters.width_ratio is None and normals:
        if not parameters.is_hippocampus:
            warnings.append(
                f"The prior has a hippocampus's proportions. Set a width ratio for '{parameters.structure}'."
            )
        elif min(abs(normal[0]) for normal in normals) < np.cos(np.radians(SAGITTAL_DEGREES)):
            warnings.append(
                "The automatic width is meant for a sagittal contour. For another plane, set a width ratio."
            )
    if len(structures) == 2 and structures["left"].centre[0] > structures["right"].centre[0]:
        warnings.append("The left structure lies to the right of the right one. Swap the two, or check the header.")
    return warnings + _unused_settings(parameters, contours=bool(normals), seeds=len(normals) < len(structures))


def check_structure(structure: Extraction, name: str, grid: Grid, parameters: BubbleParameters) -> list[str]:
    """Warnings about one structure, located at its centre."""
    warnings = []
    volume_ml, filled = structure.mask.sum() * grid.voxel_ml, structure.mask.sum() / max(structure.prior.sum(), 1)
    if parameters.is_hippocampus and not HIPPOCAMPUS_ML[0] <= volume_ml <= HIPPOCAMPUS_ML[1]:
        warnings.append(
            f"{volume_ml:.1f} ml is outside the usual {HIPPOCAMPUS_ML[0]:g} to {HIPPOCAMPUS_ML[1]:g} ml. "
            "Check that the drawing follows the whole hippocampus and nothing else."
        )
    if filled < LEAST_FILLED:
        warnings.append(f"the bubble filled only {filled:.0%} of its prior. Check the drawing and the tissue.")
    if structure.walled < LEAST_WALLED:
        warnings.append("the bubble met almost no other tissue, so its shape is the prior's and not the image's.")
    if _cut_mm2(structure, grid) > MOST_CUT_MM2:
        warnings.append("it is cut by the edge of the image, so its volume is too low.")
    return [LocatedWarning(f"{name}: {text}", structure.centre) for text in warnings]


def _unused_settings(parameters: BubbleParameters, *, contours: bool, seeds: bool) -> list[str]:
    """Say so where a setting was changed that this run has no use for."""
    reasons = {}
    if not seeds:
        reasons["seed_radius_mm"] = "without seed points"
    if not contours:
        reasons |= dict.fromkeys(("width_ratio", "settle"), "without a contour")
    if parameters.as_published and parameters.resistance != "hard":
        reasons["resistance"] = "as published, where other tissue is hard"
    return [
        f"{spec.label} has no effect {reasons[spec.name]}."
        for spec in parameters.specs()
        if spec.name in reasons and getattr(parameters, spec.name) != spec.default
    ]


def _cut_mm2(structure: Extraction, grid: Grid) -> float:
    area = 0.0
    for axis, side in enumerate(structure.box):
        for face, on_edge in ((0, side.start == 0), (-1, side.stop == grid.shape[axis])):
            area += on_edge * structure.mask.take(face, axis).sum() * 1000 * grid.voxel_ml / grid.spacing[axis]
    return area
