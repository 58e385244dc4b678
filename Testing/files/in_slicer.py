"""Files as Slicer's own storage nodes read them."""

import slicer
import vtk

from NeuroSegLib.core.volume import Volume


def load(path, node_class, storage_class):
    """The node, with the scene that keeps it alive."""
    scene = slicer.vtkMRMLScene()
    node, storage = scene.AddNode(getattr(slicer, node_class)()), scene.AddNode(getattr(slicer, storage_class)())
    storage.SetFileName(str(path))
    assert storage.ReadData(node)
    return node, scene


def load_volume(path):
    node, _scene = load(path, "vtkMRMLScalarVolumeNode", "vtkMRMLVolumeArchetypeStorageNode")
    matrix = vtk.vtkMatrix4x4()
    node.GetIJKToRASMatrix(matrix)
    return Volume(slicer.util.arrayFromVolume(node).T.copy(), slicer.util.arrayFromVTKMatrix(matrix))
