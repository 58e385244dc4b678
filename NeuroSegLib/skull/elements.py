"""The paper's structuring elements (section 3.1). Its sizes are voxels of about 1 mm; here they are millimetres."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.morphology import dilate_by

FEW_ROWS = 25  # a dilation takes one pass for each row of its element; a cube with more is split in two


@dataclass(frozen=True, eq=False)
class Element:
    """A structuring element, kept as the small ones whose dilation by each other makes it (Eq. 1)."""

    parts: tuple[Array, ...]

    def dilate(self, mask: Array) -> Array:
        """Add what the element touches when its centre is in `mask`."""
        return reduce(dilate_by, self.parts, mask)

    def erode(self, mask: Array) -> Array:
        """Keep where the element fits. The image's edge erodes nothing: what it cuts runs on."""
        return ~self.dilate(~mask)

    def open(self, mask: Array) -> Array:
        """Erode, then dilate."""
        return self.dilate(self.erode(mask))

    def close(self, mask: Array) -> Array:
        """Dilate, then erode."""
        return self.erode(self.dilate(mask))


def cube(radius_mm: float, spacing: Array) -> Element:
    """C: `radius_mm` from the centre to each face, and at least one voxel."""
    x, y, z = 2 * _reach(radius_mm, spacing) + 1
    shapes = [(x, y, z)] if x * y <= FEW_ROWS else [(x, 1, z), (1, y, 1)]
    return Element(tuple(np.ones(shape, bool) for shape in shapes))


def cross(radius_mm: float, spacing: Array) -> Element:
    """R: the 3-D cross, dilated by itself until it reaches `radius_mm` along each axis."""
    x, y, z = np.ix_(*(np.abs(np.arange(-n, n + 1)) / n for n in _reach(radius_mm, spacing)))
    return Element((x + y + z <= 1 + 1e-9,))


def octagon(radius_mm: float, spacing: Array) -> Element:
    """O: a cross dilated by a cube, which is nearly a ball."""
    (centres,) = cross(radius_mm / 2, spacing).parts
    room = np.pad(centres, [(n // 2, n // 2) for n in centres.shape])
    return Element((cube(radius_mm / 2, spacing).dilate(room),))


def _reach(radius_mm: float, spacing: Array) -> Array:
    return np.asarray(np.maximum(np.round(radius_mm / spacing), 1).astype(int))
