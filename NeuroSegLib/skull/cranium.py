"""What is known of a head before its bone is sought, as voxels for the paper's steps and as radii for the additions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.imaging.morphology import bounding_box
from NeuroSegLib.skull.infarct import bridge_infarcts
from NeuroSegLib.skull.rays import Rays
from NeuroSegLib.skull.thresholds import SkullThresholds

MARGIN_MM = 26.0  # Anatomy: the most from the brain's box to the outer skull, where a stroke has taken part of a lobe.
COVERINGS_MM = (
    26.0,
    34.0,
)  # Anatomy: from the brain to the skin, at most over the vault and at least through an orbit.
LONG_AXIS_DEGREES = 15.0  # Anatomy: the cranial cavity's long axis rises toward the front of the AC-PC plane.
BASE_SINES = (-0.35, -0.1)  # Anatomy: of a ray's elevation toward the mastoids, and toward the inion.


class Boundary(NamedTuple):
    """A closed boundary in both forms: the voxels that it encloses, and its radius on each ray."""

    mask: Volume
    radii: Array


@dataclass(frozen=True, eq=False)
class Cranium:
    """A box round the skull. In `image` air is 0 and the skull threshold is 1, and the masks lie on its grid.

    `cavity` is known to be inside the skull, and `skin` and `field_of_view` are the radii at which each ray leaves the
    head and the scan.
    """

    image: Volume
    brain: Array
    head: Array
    rays: Rays
    cavity: Boundary
    skin: Array
    field_of_view: Array
    infarct: Array | None = None  # A world position in the deepest fluid that was bridged.

    @classmethod
    def of(cls, image: Volume, thresholds: SkullThresholds, brain: Array, cavity: Array, head: Array) -> "Cranium":
        """From the whole image and masks on its grid."""
        box = bounding_box(cavity, MARGIN_MM, image.spacing)
        near = image.cropped(box)
        near = near.like((near.array - np.float32(thresholds.air)) / np.float32(thresholds.skull - thresholds.air))
        brain, inside = np.ascontiguousarray(brain[box]), near.like(np.ascontiguousarray(cavity[box]))
        rays = Rays(near.grid.to_world(4 * np.argwhere(inside.array[::4, ::4, ::4]).mean(axis=0)))
        skin = rays.median(rays.boundary(image.like(head), first=True))
        return cls(near, brain, head[box], rays, Boundary(inside, rays.boundary(inside)), skin, rays.reach(image.grid))

    def with_infarcts_bridged(self) -> "Cranium":
        """The same, but for a cavity that takes in any deep fluid under the vault."""
        radii = bridge_infarcts(self.rays, self.upward, cavity=self.cavity.radii, skin=self.skin)
        if radii is self.cavity.radii:
            return self
        mask = self.image.like(self._fill(radii).array | self.cavity.mask.array)
        deepest = np.argmax(radii - self.cavity.radii)
        infarct = self.rays.centre + self.rays.directions[deepest] * (radii + self.cavity.radii)[deepest] / 2
        return replace(self, cavity=Boundary(mask, radii), infarct=infarct)

    def around(self, mask: Array) -> Boundary:
        """The boundary of a mask."""
        return Boundary(self.image.like(mask), self.rays.boundary(self.image.like(mask)))

    def at(self, radii: Array) -> Boundary:
        """The boundary that has these radii."""
        return Boundary(self._fill(radii), radii)

    @cached_property
    def upward(self) -> Array:
        """The sine of each ray's elevation above the AC-PC plane, roughly, however far the head nods."""
        directions = self.rays.directions
        _, y, z = (directions * self.cavity.radii[:, None] ** 2.5).T  # Gives the second moments of the solid.
        pitch = np.arctan2(2 * y @ z, y @ y - z @ z) / 2 - np.radians(LONG_AXIS_DEGREES)
        return np.asarray(directions[:, 2] * np.cos(pitch) - directions[:, 1] * np.sin(pitch))

    @cached_property
    def vault(self) -> Array:
        """For each ray, 1 where the skull lies just under the skin, falling to 0 at the skull base."""
        superficial = np.interp(self.skin - self.cavity.radii, COVERINGS_MM, (1, 0))
        return self.rays.smooth(superficial * np.interp(self.upward, BASE_SINES, (0, 1)), 4)

    @cached_property
    def _fill(self) -> Callable[[Array], Volume]:
        return self.rays.filler(self.image.grid)
