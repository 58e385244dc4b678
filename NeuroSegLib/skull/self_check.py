"""The self-check. It measures the finished meshes, and relies on nothing about how they were made."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkDoubleArray, vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkCommonMath import vtkMatrix4x4
from vtkmodules.vtkFiltersCore import vtkImplicitPolyDataDistance
from vtkmodules.vtkFiltersModeling import vtkCollisionDetectionFilter

from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Array


@dataclass(frozen=True, eq=False)
class Gap:
    """The space between two surfaces. `depths_mm` is the distance to the inner one from each vertex of the outer."""

    depths_mm: Array
    least_mm: float
    nested: bool


def is_closed(surface: Surface) -> bool:
    """Whether it is a manifold with a sphere's topology, whose triangles all face outward."""
    count, triangles = len(surface.vertices), surface.triangles.astype(np.int64)
    starts, ends = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    forward, backward = np.sort(starts * count + ends), np.sort(ends * count + starts)
    each_edge_once_each_way = np.array_equal(forward, backward) and bool(np.diff(forward).all())
    euler_characteristic = count - len(forward) // 2 + len(triangles)
    volume = np.linalg.det((surface.vertices - surface.vertices.mean(axis=0))[triangles]).sum() / 6
    return each_edge_once_each_way and euler_characteristic == 2 and bool(volume > 0)


def measure_gap(inner: Surface, outer: Surface) -> Gap:
    """The least distance is from any vertex of either surface to the triangles of the other."""
    inner_mesh, outer_mesh = _mesh(inner), _mesh(outer)
    depths = _signed_distances(outer.vertices, inner_mesh)
    least = float(min(depths.min(), -_signed_distances(inner.vertices, outer_mesh).max()))
    return Gap(depths, least, least > 0 and not _collide(inner_mesh, outer_mesh))


def _mesh(surface: Surface) -> Any:
    points, cells, mesh = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(numpy_to_vtk(surface.vertices, deep=True))
    cells.SetData(3, numpy_to_vtkIdTypeArray(surface.triangles.astype(np.int64).ravel(), deep=True))
    mesh.SetPoints(points)
    mesh.SetPolys(cells)
    return mesh


def _signed_distances(points: Array, mesh: Any) -> Array:
    function, distances = vtkImplicitPolyDataDistance(), vtkDoubleArray()
    function.SetInput(mesh)
    function.FunctionValue(numpy_to_vtk(points, deep=True), distances)
    return np.array(vtk_to_numpy(distances))


def _collide(first: Any, second: Any) -> bool:
    """Edges can cross though every vertex is on its own side."""
    detector = vtkCollisionDetectionFilter()
    for port, mesh in enumerate((first, second)):
        detector.SetInputData(port, mesh)
        detector.SetMatrix(port, vtkMatrix4x4())
    detector.SetCollisionModeToFirstContact()
    detector.Update()
    return bool(detector.GetNumberOfContacts())
