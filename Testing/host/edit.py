"""What a user does to nodes by hand, through Slicer's own logic."""

import numpy as np
import slicer

from NeuroSegLib.scene.nodes import to_vtk_matrix
from NeuroSegLib.scene.segmentation import make_labelmap
from NeuroSegLib.scene.segments import reference_volume
from NeuroSegLib.scene.volumes import local_grid


def paint(segmentation, segment_id, where, *, erase=False):
    """Paint or erase in Segment Editor. `where` is a boolean array on the grid of the segmentation's volume."""
    scene = slicer.mrmlScene
    settings = scene.AddNewNodeByClass("vtkMRMLSegmentEditorNode")
    editor = slicer.vtkSlicerSegmentEditorLogic()
    editor.SetMRMLApplicationLogic(slicer.app.applicationLogic())
    editor.SetMRMLScene(scene)
    editor.SetSegmentEditorNode(settings)
    editor.SetSegmentationNode(segmentation)
    editor.SetSourceVolumeNode(reference_volume(segmentation))
    editor.SetCurrentSegmentID(segment_id)
    brush = make_labelmap(where, local_grid(reference_volume(segmentation)).affine)
    mode = editor.ModificationModeRemove if erase else editor.ModificationModeAdd
    editor.ModifySegmentByLabelmap(segmentation, segment_id, brush, mode, list(brush.GetExtent()), False, False)
    editor.SetSegmentEditorNode(None)
    scene.RemoveNode(settings)


def put_under(matrix, *nodes):
    """Give nodes a new linear parent transform, and return it."""
    transform = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLLinearTransformNode")
    transform.SetMatrixTransformToParent(to_vtk_matrix(matrix))
    for node in nodes:
        node.SetAndObserveTransformNodeID(transform.GetID())
    return transform


def turned(degrees, shift_mm=(0, 0, 0)):
    """A turn about the superior axis, and then a shift."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    matrix = np.array([[cos, -sin, 0, 0], [sin, cos, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
    matrix[:3, 3] = shift_mm
    return matrix
