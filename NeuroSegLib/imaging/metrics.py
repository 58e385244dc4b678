"""How well a mask agrees with a reference: overlap, distance between the boundaries, and volume."""

import numpy as np
from scipy.spatial import KDTree

from NeuroSegLib.core.volume import Array, Grid
from NeuroSegLib.imaging.morphology import border


def dice(mask: Array, reference: Array) -> float | None:
    """The Dice coefficient, from 0 to 1; None if both are empty."""
    total = np.count_nonzero(mask) + np.count_nonzero(reference)
    return float(2 * np.count_nonzero(mask & reference) / total) if total else None


def hausdorff_95_mm(mask: Array, reference: Array, grid: Grid) -> float | None:
    """The 95th percentile of the distances from one boundary to the other, in the worse direction.

    A boundary is the centres of a mask's outermost voxels. None if either mask is empty.
    """
    if not mask.any() or not reference.any():
        return None
    first, second = (border(np.pad(m, 1)) for m in (mask, reference))
    return max(_directed_95_mm(first, second, grid), _directed_95_mm(second, first, grid))


def volume_difference_percent(mask: Array, reference: Array) -> float | None:
    """The absolute difference in volume, in per cent of the reference's; None if that is empty."""
    expected = np.count_nonzero(reference)
    return float(100 * abs(np.count_nonzero(mask) - expected) / expected) if expected else None


def _directed_95_mm(source: Array, target: Array, grid: Grid) -> float:
    tree = KDTree(grid.to_world(np.argwhere(target)), balanced_tree=False, compact_nodes=False)
    distances, _ = tree.query(grid.to_world(np.argwhere(source & ~target)))
    return float(np.percentile(np.append(distances, np.zeros(np.count_nonzero(source & target))), 95))
