"""Surfaces as model nodes."""

import re

import numpy as np
import slicer
import vtk
from vtkmodules.util import numpy_support

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Array, transform_points
from NeuroSegLib.scene.nodes import Node, in_scene, remove, short_name

OPACITY = 0.35  # nested surfaces show through each other
COLOR_MAP = "vtkMRMLColorTableNodeFileViridis.txt"


def make_mesh(surface: Surface, matrix: Array) -> Node:
    """A `vtkPolyData` of `surface`, carried through a 4 x 4 matrix."""
    mesh, points, cells = vtk.vtkPolyData(), vtk.vtkPoints(), vtk.vtkCellArray()
    points.SetData(numpy_support.numpy_to_vtk(transform_points(matrix, surface.vertices).astype(np.float32), deep=True))
    triangles = surface.triangles if np.linalg.det(matrix) > 0 else surface.triangles[:, ::-1]
    cells.SetData(3, numpy_support.numpy_to_vtk(triangles.ravel(), deep=True, array_type=vtk.VTK_ID_TYPE))
    mesh.SetPoints(points)
    mesh.SetPolys(cells)
    for name, values in surface.scalars.items():
        array = numpy_support.numpy_to_vtk(np.asarray(values, np.float32), deep=True)
        array.SetName(name)
        mesh.GetPointData().AddArray(array)
    normals = vtk.vtkTriangleMeshPointNormals()  # for smooth shading
    normals.SetInputData(mesh)
    normals.Update()
    return normals.GetOutput()


def set_mesh(node: Node, mesh: Node, surface: Surface) -> None:
    """Give a model node its mesh and, the first time, its look: a colour map when the surface has values."""
    node.SetAndObservePolyData(mesh)
    if node.GetDisplayNode():
        return
    node.CreateDefaultDisplayNodes()
    display = node.GetDisplayNode()
    display.SetColor(surface.color)
    display.SetVisibility2D(True)
    if surface.scalars:
        key = next(iter(surface.scalars))
        display.SetActiveScalar(key, vtk.vtkAssignAttribute.POINT_DATA)
        display.SetAndObserveColorNodeID(COLOR_MAP)
        display.SetScalarVisibility(True)
        slicer.vtkSlicerColorLogic.AddDefaultColorLegendDisplayNode(node).SetTitleText(_legend_title(key))
    else:
        display.SetOpacity(OPACITY)


def read_surface(node: Node, matrix: Array) -> Surface:
    """A copy of a model node's mesh and values, carried through a 4 x 4 matrix."""
    mesh = node.GetPolyData()
    if not mesh or mesh.GetPolys().IsHomogeneous() != 3:
        raise InputError(f"'{node.GetName()}' is no longer a mesh of triangles.", "Apply again.")
    data = mesh.GetPointData()
    arrays = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    scalars = {array.GetName(): np.array(array) for array in arrays if array.GetNumberOfComponents() == 1}
    triangles = np.array(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    vertices = transform_points(matrix, np.array(mesh.GetPoints().GetData()))
    return Surface(short_name(node), vertices, triangles, node.GetDisplayNode().GetColor(), scalars)


def _legend_title(key: str) -> str:
    """Words for a key: "thickness_mm" gives "Thickness (mm)"."""
    return re.sub(r"_(mm|ml)$", r" (\1)", key).replace("_", " ").capitalize()


class Preview:
    """A surface that is shown while the user works. It is not saved with the scene."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.node: Node = None

    def show(self, surface: Surface) -> None:
        """Show `surface`, in world coordinates, in place of the last one."""
        if not in_scene(self.node):
            self.node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLModelNode", self.name)
        set_mesh(self.node, make_mesh(surface, np.eye(4)), surface)
        for node in (self.node, self.node.GetDisplayNode()):
            node.SetSaveWithScene(False)

    def clear(self) -> None:
        """Take the surface out of the scene."""
        if in_scene(self.node):
            remove(self.node)
        self.node = None
