"""A segmented head on a coarse grid, with what several checks need: its midplane, its mirror image and its hull."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import ndimage

from NeuroSegLib.core.anatomy import CSF
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.head.intensities import SULCI_MM
from NeuroSegLib.head.midplane import Midplane, find_midplane
from NeuroSegLib.imaging.morphology import closing, fill_holes, largest_component
from NeuroSegLib.imaging.resample import coarsened, moved, resample_mask

CHECK_MM = 3.0  # Fine enough for a fault of a few millilitres.
HULL_STEP_MM, HULL_MM = 5.0, 60.0  # A closing of this radius is nearly the convex hull.
CLEAR_SYMMETRY = 0.88  # A correlation. The reference heads have 0.89 to 0.98, and 0.4 to 0.86 across a wrong axis.
OFF_CENTRE_MM = 20.0  # A place further than this from the centre is named by its side.


@dataclass(frozen=True, eq=False)
class CoarseHead:
    """`image` has white matter at 1, and `labels` are the tissues on its grid."""

    image: Volume
    labels: Array

    @classmethod
    def of(cls, corrected: Volume, labels: Array) -> "CoarseHead":
        """From the working grid."""
        return cls(coarsened(corrected, CHECK_MM), coarsened(corrected.like(labels), CHECK_MM, "nearest").array)

    @property
    def grid(self) -> Grid:
        """The coarse grid."""
        return self.image.grid

    @cached_property
    def brain(self) -> Array:
        """Grey and white matter."""
        return np.asarray(self.labels > CSF)

    @cached_property
    def cavity(self) -> Array:
        """The intracranial mask, with any sulci and holes filled."""
        return fill_holes(closing(self.labels > 0, SULCI_MM, self.grid.spacing))

    @cached_property
    def centre(self) -> Array:
        """The cavity's centre in the world."""
        return self.position(self.cavity)

    @cached_property
    def hollows(self) -> Array:
        """The dents in the cavity. In a sound head they are the bone and sinuses of the skull base."""
        grid = self.grid.with_spacing(HULL_STEP_MM)
        hull = closing(resample_mask(self.image.like(self.cavity), grid), HULL_MM, grid.spacing)
        return np.asarray(resample_mask(Volume(hull, grid.affine), self.grid) & ~self.cavity)

    @cached_property
    def midplane(self) -> Midplane:
        """The plane of symmetry, even where the header has left-right on another axis."""
        best = find_midplane(self.image, self.labels > 0)
        if best.symmetry >= CLEAR_SYMMETRY:
            return best
        for order in ([1, 0, 2], [2, 1, 0]):
            other = find_midplane(moved(self.image, np.eye(4)[[*order, 3]]), self.labels > 0)
            if other.symmetry > max(CLEAR_SYMMETRY, best.symmetry):
                best = Midplane(other.centre[order], other.normal[order], other.symmetry)
        return best

    def mirrored(self, array: Array) -> Array:
        """An array on this grid, reflected in the midplane."""
        return np.asarray(np.append(array, array.dtype.type(0))[self._mirror_indices])

    def position(self, mask: Array) -> Array:
        """The world position of a mask's centre."""
        return self.grid.to_world(np.argwhere(mask).mean(axis=0))

    def largest_part(self, mask: Array) -> tuple[float, Array]:
        """The volume in ml of a mask's largest part, and a world position in it."""
        if not mask.any():
            return 0.0, self.centre
        points = self.grid.to_world(np.argwhere(largest_component(mask)))
        return len(points) * self.grid.voxel_ml, central_point(points)

    def words_for(self, position: Array) -> str:
        """Such as "at the upper left front", as the header has the head."""
        right, front, up = (int(np.sign(d)) * (abs(d) > OFF_CENTRE_MM) for d in position - self.centre)
        side = f"{('', 'right', 'left')[right]} {('', 'front', 'back')[front]}".strip()
        if not side:
            return ("in the middle", "at the top", "at the base")[up]
        return f"at the {('', 'upper ', 'lower ')[up]}{side}"

    @cached_property
    def _mirror_indices(self) -> Array:
        """Each voxel's mirror image as a flat index, or -1 outside the grid."""
        normal, reflection = self.midplane.normal, np.eye(4)
        reflection[:3] -= 2 * np.outer(normal, np.r_[normal, -normal @ self.midplane.centre])
        indices = np.arange(self.labels.size, dtype=np.int32).reshape(self.labels.shape)
        matrix = np.linalg.inv(self.grid.affine) @ reflection @ self.grid.affine
        return np.asarray(ndimage.affine_transform(indices, matrix, order=0, cval=-1))


def central_point(points: Array) -> Array:
    """The one of `points` that is nearest to their mean, which itself may lie outside a curved set."""
    return np.asarray(points[np.linalg.norm(points - points.mean(axis=0), axis=1).argmin()])
