"""How alike the two halves of a segmented brain are."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.anatomy import CSF, WM
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.imaging.smoothing import gaussian

TILTS_DEGREES = np.arange(-28, 29, 4)
SAMPLES = 1000
REGION_MM = 9.0  # SD: wider than gyri, which never mirror each other


@dataclass(frozen=True)
class Sides:
    """`balance` is the smaller half over the larger. `one_sidedness` is the most that any region's share of
    brain, or of white matter, differs from its mirror image's: 0 for none, 1 for all against nothing."""

    balance: float
    one_sidedness: float


def compare_sides(labels: Volume) -> Sides:
    """Mirror the tissues in the plane that best mirrors the intracranial space."""
    inside = labels.array > 0
    indices = np.argwhere(inside)
    centre, sample = labels.grid.to_world(indices.mean(axis=0)), indices[:: len(indices) // SAMPLES + 1]
    to_index, last = np.linalg.inv(labels.affine), np.array(inside.shape) - 1

    def mirror(normal: Array) -> Array:
        reflection = np.eye(4)
        reflection[:3] -= 2 * np.outer(normal, np.r_[normal, -normal @ centre])
        return np.asarray(to_index @ reflection @ labels.affine)

    def overlap(normal: Array) -> float:
        return float(inside[tuple(transform_points(mirror(normal), sample).round().astype(int).clip(0, last).T)].mean())

    slopes = np.tan(np.radians(TILTS_DEGREES))
    normal = max((np.array([1, y, z]) / np.linalg.norm([1, y, z]) for y in slopes for z in slopes), key=overlap)
    mirrored = ndimage.affine_transform(labels.array, mirror(normal), order=0)
    right = (labels.grid.to_world(indices) - centre) @ normal > 0
    balances, differences = [], []
    for lowest in (CSF + 1, WM):
        tissue = labels.array >= lowest
        halves = [int(np.count_nonzero(tissue[inside] & side)) for side in (right, ~right)]
        balances.append(min(halves) / max(*halves, 1))
        differences.append(gaussian(tissue.astype(np.float32) - (mirrored >= lowest), REGION_MM, labels.spacing).max())
    return Sides(min(balances), float(max(differences)))
