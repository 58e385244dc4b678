"""The four layers, and the paper's last step: the correction from the inside out, in voxels and in surfaces."""

from typing import NamedTuple

import numpy as np

from NeuroSegLib.core import anatomy
from NeuroSegLib.core.anatomy import Segment
from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.imaging.resample import resample, resample_mask
from NeuroSegLib.skull.cranium import Boundary, Cranium
from NeuroSegLib.skull.elements import cross, cube
from NeuroSegLib.skull.rays import Rays
from NeuroSegLib.skull.sphere import sphere

STEEPEST_COSINE = 0.2  # Between a ray and a triangle. A steeper one would push a spike out of the next surface.
NECK_REACH = 1.4  # Of the skull's longest radius: the scalp's surface takes in the nose, but not the shoulders.


class Layer(NamedTuple):
    """A segment and the surface round it, which lies at least `least_mm` outside the next."""

    key: str
    segment: Segment
    surface_key: str  # as MNE names the files
    surface_title: str
    least_mm: float


LAYERS = (
    Layer("brain", Segment(4, "Brain", (0.90, 0.60, 0.62), anatomy.BRAIN), "brain", "Brain", 0),
    Layer("csf", Segment(3, "CSF", (0.33, 0.62, 0.90), anatomy.CEREBROSPINAL_FLUID), "inner_skull", "Inner skull", 1),
    Layer("skull", Segment(2, "Skull", (0.95, 0.92, 0.75), anatomy.SKULL), "outer_skull", "Outer skull", 2),
    Layer("scalp", Segment(1, "Scalp", (0.80, 0.55, 0.40), anatomy.SCALP), "outer_skin", "Scalp", 2),
)


def nested_labels(masks: list[Volume], grid: Grid) -> Volume:
    """Labels on `grid` from solid masks, the brain's first, so that each layer wholly covers the next.

    The skull and the scalp are closed at the voxels' corners too, or current would leak through a hexahedral mesh.
    """
    upright = grid.upright()
    solid = np.ascontiguousarray(resample_mask(masks[0], upright))
    labels = solid.astype(np.uint8)
    for mask, element in zip(masks[1:], (cross, cube, cube), strict=True):
        solid = element(0, upright.spacing).dilate(solid)
        solid |= resample_mask(mask, upright)
        labels += solid
    return resample(Volume(labels, upright.affine), grid, "nearest")


def surface_radii(cranium: Cranium, inner: Boundary, outer: Boundary) -> list[Array]:
    """The radii of the four surfaces. The brain's passes over the gyri, without dipping into the sulci."""
    rays, pia = cranium.rays, cranium.around(cranium.brain).radii
    skin = cranium.skin.clip(0, NECK_REACH * outer.radii.max())
    return [rays.smooth(np.maximum(pia, rays.median(pia)), 1), inner.radii, outer.radii, rays.smooth(skin, 1)]


def nested_surfaces(rays: Rays, boundaries: list[Array], triangle_count: int) -> dict[str, Surface]:
    """Meshes from radii, the brain's first.

    All four have the same triangles on the same rays, so two can't cross while one's radii are all the larger.
    """
    directions, triangles = sphere(triangle_count)
    to_vertices = rays.toward(directions)
    surfaces: dict[str, Surface] = {}
    below = None
    for layer, boundary in zip(LAYERS, boundaries, strict=True):
        radii = to_vertices @ boundary
        if below is not None:
            radii = _pushed_out(radii, below, layer.least_mm, directions, triangles)
        vertices = rays.centre + radii[:, None] * directions
        surfaces[layer.surface_key] = Surface(layer.surface_title, vertices, triangles, layer.segment.color)
        below = radii
    return surfaces


def _pushed_out(radii: Array, below: Array, gap_mm: float, directions: Array, triangles: Array) -> Array:
    """A gap across a sloping surface is a longer one along the ray."""
    return np.maximum(radii, below + gap_mm / _cosines(below, directions, triangles))


def _cosines(radii: Array, directions: Array, triangles: Array) -> Array:
    """For each vertex, between its ray and the normal of its steepest triangle."""
    corners = (radii[:, None] * directions)[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    cosines = np.ones(len(radii))
    np.minimum.at(cosines, triangles, (directions[triangles] * normals[:, None]).sum(axis=2))
    return cosines.clip(STEEPEST_COSINE)
