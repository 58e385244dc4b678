"""Even triangulations of the unit sphere, with triangles that face outward."""

import numpy as np
from scipy import spatial

from NeuroSegLib.core.volume import Array

# MNE's `ico` option takes only meshes numbered like its own, so these orders are part of the .surf format.
RING_LONGITUDES_DEGREES = (0, 72, 144, 216, 288, 324, 36, 108, 180, 252)
ICOSAHEDRON = (
    *((0, 3, 4), (0, 4, 5), (0, 5, 1), (0, 1, 2), (0, 2, 3)),
    *((3, 2, 8), (3, 8, 9), (3, 9, 4), (4, 9, 10), (4, 10, 5)),
    *((5, 10, 6), (5, 6, 1), (1, 6, 7), (1, 7, 2), (2, 7, 8)),
    *((8, 11, 9), (9, 11, 10), (10, 11, 6), (6, 11, 7), (7, 11, 8)),
)
QUARTERS = ((0, 5, 3), (3, 4, 2), (5, 4, 3), (5, 1, 4))  # of corners 0 to 2, and midpoints of edges 20, 12 and 01


def sphere(triangle_count: int) -> tuple[Array, Array]:
    """Unit vertices and triangles. A closed mesh has an even count, so an odd one is rounded down."""
    grade = round(np.log2(triangle_count / len(ICOSAHEDRON)) / 2)
    if triangle_count == len(ICOSAHEDRON) * 4**grade:
        return _subdivided_icosahedron(grade)
    return _fibonacci_lattice(triangle_count // 2 + 2)


def _subdivided_icosahedron(grade: int) -> tuple[Array, Array]:
    heights = np.repeat([1, 1 / np.sqrt(5), -1 / np.sqrt(5), -1], [1, 5, 5, 1])
    vertices, triangles = on_sphere(heights, np.radians([0, *RING_LONGITUDES_DEGREES, 0])), np.array(ICOSAHEDRON)
    for _ in range(grade):
        edges = np.sort(triangles[:, [(2, 0), (1, 2), (0, 1)]].reshape(-1, 2))
        _, first_use, edge_of = np.unique(edges @ (len(vertices), 1), return_index=True, return_inverse=True)
        midpoint_of = len(vertices) + first_use.argsort().argsort()[edge_of]
        midpoints = vertices[edges[np.sort(first_use)]].sum(axis=1)
        vertices = np.vstack([vertices, midpoints / np.linalg.norm(midpoints, axis=1, keepdims=True)])
        triangles = np.hstack([triangles, midpoint_of.reshape(-1, 3)])[:, QUARTERS].reshape(-1, 3)
    return vertices, triangles


def _fibonacci_lattice(vertex_count: int) -> tuple[Array, Array]:
    steps = np.arange(vertex_count)
    vertices = on_sphere(1 - (2 * steps + 1) / vertex_count, steps * np.pi * (3 - np.sqrt(5)))
    triangles = spatial.ConvexHull(vertices).simplices
    inward = np.linalg.det(vertices[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return vertices, triangles


def on_sphere(heights: Array, longitudes: Array) -> Array:
    """Unit vectors, as (..., 3)."""
    across = np.sqrt(1 - heights**2)
    return np.stack([across * np.cos(longitudes), across * np.sin(longitudes), heights], axis=-1)
