"""How far the brain's edge moved, in millimetres."""

import numpy as np

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.morphology import border, dilate
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.serial.boundary import BRAIN_MARGIN, BoundaryShift, share_of_brighter
from NeuroSegLib.serial.pair import Pair

PATCH_MM = 2.0  # SD of the piece of edge that each value is the mean of
LEAST_AREA_PER_MM = 0.02  # Where a patch holds less edge than this for its volume, the motion fades to zero.


def edge_motion(pair: Pair, shift: BoundaryShift, labels: Volume) -> Volume:
    """On the edge of the baseline's `labels`, the motion along the outward normal. Zero everywhere else.

    It is the volume that a patch of edge swept, over the patch's area.
    """
    overlap = shift.overlap
    spacing = overlap.grid.spacing
    tissue = share_of_brighter(np.add(*shift.matched.intensities) / 2, shift.means[0], shift.means[1], BRAIN_MARGIN)
    swept, steepness = shift.edge.copy(), np.zeros_like(tissue)
    for axis, part in enumerate(overlap.deformation.displacement):
        inward = np.gradient(tissue, float(spacing[0]), axis=axis) * shift.near_brain
        swept -= inward * resample(Volume(part, overlap.deformation.grid.affine), overlap.grid).array
        steepness += inward**2
    area = np.sqrt(steepness)
    motion = gaussian(swept, PATCH_MM, spacing) / np.maximum(gaussian(area, PATCH_MM, spacing), LEAST_AREA_PER_MM)

    in_baseline = resample(moved(Volume(motion, overlap.grid.affine), pair.alignment.to_scans[0]), labels.grid)
    brain = np.ascontiguousarray(labels.array > 1)
    return labels.like(
        in_baseline.array * (border(brain) | border(dilate(brain, labels.spacing.min(), labels.spacing)))
    )
