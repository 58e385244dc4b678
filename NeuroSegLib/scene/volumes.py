"""Volume nodes to `Volume`s and back."""

import numpy as np
import slicer
import vtk
from vtkmodules.util import numpy_support

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.scene.nodes import Node, from_vtk_matrix, require, to_vtk_matrix, to_world


def read_volume(node: Node, name: str = "scan") -> Volume:
    """A copy of a volume node's voxels, placed where its parent transforms put it. `name` is used in errors."""
    grid = read_grid(node, name)
    return Volume(voxels(node.GetImageData()).copy(order="K"), grid.affine)


def read_grid(node: Node, name: str = "scan") -> Grid:
    """Where a volume node's voxels lie in the world."""
    require(node, "vtkMRMLVolumeNode", name, "a volume")
    image = node.GetImageData()
    if not image or not image.GetNumberOfPoints():
        raise InputError(f"The {name} '{node.GetName()}' holds no image.", "Load a scan and choose it.")
    if not image.GetPointData().GetScalars() or image.GetNumberOfScalarComponents() != 1:
        raise InputError(
            f"The {name} '{node.GetName()}' has several values a voxel: colour, vectors or a series.",
            "Choose a scalar volume, or make one with the Vector to Scalar Volume module.",
        )
    grid = local_grid(node)
    return Grid(grid.shape, to_world(node) @ grid.affine)


def local_grid(node: Node) -> Grid:
    """A volume node's grid before its parent transforms."""
    matrix = vtk.vtkMatrix4x4()
    node.GetIJKToRASMatrix(matrix)
    return image_grid(node.GetImageData(), matrix)


def image_grid(image: Node, matrix: Node) -> Grid:
    """The grid of a `vtkImageData`, whose extent need not start at zero, under a matrix from IJK."""
    extent = image.GetExtent()
    box = tuple(slice(first, last + 1) for first, last in zip(extent[::2], extent[1::2], strict=True))
    return Grid(image.GetDimensions(), from_vtk_matrix(matrix)).cropped(box)


def voxels(image: Node) -> Array:
    """A view of a `vtkImageData`'s scalars in I, J, K order."""
    flat = numpy_support.vtk_to_numpy(image.GetPointData().GetScalars())
    return np.asarray(flat.reshape(image.GetDimensions(), order="F"))


def fill_image(image: Node, array: Array) -> Node:
    """Copy an array in I, J, K order into a `vtkImageData`, and return that."""
    array = array.view(np.uint8) if array.dtype == bool else array
    image.SetDimensions(array.shape)
    image.AllocateScalars(numpy_support.get_vtk_array_type(array.dtype), 1)
    voxels(image)[...] = array
    return image


def set_image(node: Node, image: Node, affine: Array) -> None:
    """Give a volume node its voxels, its geometry and a display."""
    node.SetIJKToRASMatrix(to_vtk_matrix(affine))
    node.SetAndObserveImageData(image)
    node.CreateDefaultDisplayNodes()


def add_volume(volume: Volume, name: str, node_class: str = "vtkMRMLScalarVolumeNode") -> Node:
    """Put a `Volume` into the scene."""
    node = slicer.mrmlScene.AddNewNodeByClass(node_class, slicer.mrmlScene.GenerateUniqueName(name))
    set_image(node, fill_image(vtk.vtkImageData(), volume.array), volume.affine)
    return node
