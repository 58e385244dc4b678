"""The change in each of the baseline's regions. The regions add up to the change of the whole."""

from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import bounding_box, dilate
from NeuroSegLib.imaging.resample import COARSE_MM, moved
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.regions.labels import LABELS, SIDES, both_sides
from NeuroSegLib.regions.volumes import GREY_AND_WHITE
from NeuroSegLib.serial.boundary import BoundaryShift
from NeuroSegLib.serial.deformation import DemonsLevel, deform, source_indices
from NeuroSegLib.serial.pair import Pair

VENTRICLES = (*both_sides("lateral_ventricle"), "third_ventricle", "fourth_ventricle")
# A small structure has few edges of its own to shift, so a finer deformation follows it. What it gains is taken
# from the large region named here.
SMALL_STRUCTURES = {
    **dict.fromkeys(VENTRICLES, "other_csf"),
    **{f"{side}_hippocampus": f"{side}_cerebral_gm" for side in SIDES},
}
# For each region of the brain, the large regions that get the grey and the white matter gained there.
OWNERS = {
    **{key: pair for pair in GREY_AND_WHITE.values() for key in pair},
    **{f"{side}_hippocampus": (f"{side}_cerebral_gm", f"{side}_cerebral_wm") for side in SIDES},
}
# Set on known changes in the reference rescans.
AROUND_MM = 5.0
WIDE_LEVEL = DemonsLevel(COARSE_MM, stiffness_mm=3.0, shading_mm=6.0, iterations=6)
FINE_LEVEL = DemonsLevel(1.0, stiffness_mm=1.0, shading_mm=4.0, iterations=12)


def repeat_regions(
    pair: Pair, shift: BoundaryShift, regions: Result, repeat_ml: Mapping[str, float]
) -> dict[str, float]:
    """The volumes of the baseline's `regions` at the repeat, whose total volumes are `repeat_ml`."""
    baseline_ml, volumes = pair.visits[0].analysis.volumes_ml, dict(regions.volumes_ml)
    labels = _in_halfway_space(regions.labels, pair, shift)

    # The large regions share out the boundary shift, each voxel going to the nearest.
    elsewhere = ~np.isin(labels, [LABELS[key] for key in OWNERS])
    indices = ndimage.distance_transform_edt(elsewhere, return_distances=False, return_indices=True)
    nearest = labels[tuple(indices[:, shift.compared])]
    for column, (key, gain) in enumerate({"gm": shift.brain - shift.white, "wm": shift.white}.items()):
        gains_ml = np.bincount(nearest, gain[shift.compared], 256) * baseline_ml[key] / shift.compared_voxels[key]
        for region, owners in OWNERS.items():
            volumes[owners[column]] += float(gains_ml[LABELS[region]])
    volumes["other_csf"] += repeat_ml["icv"] - sum(volumes.values())

    growths = in_parallel(partial(_growth, labels == LABELS[key], shift) for key in SMALL_STRUCTURES)
    for (key, surroundings), growth in zip(SMALL_STRUCTURES.items(), growths, strict=True):
        volumes[surroundings] -= growth * volumes[key]
        volumes[key] *= 1 + growth
    return volumes


def _in_halfway_space(labels: Volume, pair: Pair, shift: BoundaryShift) -> Array:
    inside = Volume(shift.compared, shift.overlap.grid.affine)
    indices = source_indices(shift.overlap.deformation, 0, inside, moved(labels, pair.placed[0][1]).grid)
    carried = np.zeros(inside.array.shape, np.uint8)
    carried[inside.array] = ndimage.map_coordinates(labels.array, indices, order=0)
    return carried


def _growth(structure: Array, shift: BoundaryShift) -> float:
    """The relative change in a structure's volume: the Jacobians of both deformations, summed over it."""
    if not structure.any():
        return 0.0
    scans, spacing = shift.overlap.scans, shift.overlap.grid.spacing
    box = bounding_box(structure, AROUND_MM + COARSE_MM, spacing)
    grid, structure = shift.overlap.grid.cropped(box), np.ascontiguousarray(structure[box])
    seen = scans[0].seen[box] & scans[1].seen[box]
    around = Volume(dilate(structure, AROUND_MM, spacing) & seen, grid.affine)
    images = [around.like(intensity[box]) for intensity in shift.matched.intensities]
    fine = deform(images, seen, around, (WIDE_LEVEL, FINE_LEVEL._replace(voxel_mm=float(spacing[0]))))
    share = ndimage.map_coordinates(structure, source_indices(fine, 0, around, grid), np.float32, order=1)
    before, after = (
        float(share @ (scan.jacobian[box] * jacobian.array)[around.array])
        for scan, jacobian in zip(scans, fine.jacobians, strict=True)
    )
    return (after - before) / max(before, 1)
