"""Writing labels into a segmentation node."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import slicer
import vtk

from NeuroSegLib.core import anatomy
from NeuroSegLib.core.anatomy import Segment
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Box, Volume
from NeuroSegLib.scene.nodes import Node, to_vtk_matrix
from NeuroSegLib.scene.segments import LABELMAP
from NeuroSegLib.scene.volumes import fill_image, local_grid, read_grid

ID_PREFIX = "NeuroSeg_"
LOADED_ATTRIBUTE = "NeuroSeg.Loaded"  # on a segmentation that came from a study's folder
GIVEN_NAME_TAG = "NeuroSeg.GivenName"
ENVELOPES = (anatomy.SCALP, anatomy.SKULL, anatomy.CEREBROSPINAL_FLUID)  # would hide the brain in 3-D
ENVELOPE_OPACITY = 0.15


def add_segmentation(volume_node: Node, name: str, segments: Sequence[Segment], labels: Volume | None = None) -> Node:
    """Put a segmentation of `volume_node` into the scene: empty, to be painted, or with `labels` on its grid."""
    read_grid(volume_node)
    node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSegmentationNode", slicer.mrmlScene.GenerateUniqueName(name))
    node.SetAndObserveTransformNodeID(volume_node.GetTransformNodeID())
    array = labels.array if labels else np.zeros((1, 1, 1), np.uint8)
    set_segments(node, make_labelmap(array, local_grid(volume_node).affine), segments, volume_node)
    return node


def load_segmentation(path: Path, volume_node: Node, name: str) -> Node:
    """Put a result's `.seg.nrrd` into the scene as a segmentation of `volume_node`."""
    node = slicer.modules.segmentations.logic().LoadSegmentationFromFile(str(path), True, name)
    if not node:
        raise InputError(f"{path} can't be read.", "Delete its folder, and run the study again.")
    node.SetReferenceImageGeometryParameterFromVolumeNode(volume_node)
    node.SetAttribute(LOADED_ATTRIBUTE, "true")
    slicer.mrmlScene.RemoveNode(node.GetStorageNode())  # Saving the scene must not overwrite the study's own result.
    return node


def make_labelmap(labels: Array, affine: Array) -> Node:
    """A `vtkOrientedImageData` of the part of `labels` that is not zero."""
    box = occupied(labels) or (slice(0, 1),) * 3
    image = fill_image(slicer.vtkOrientedImageData(), labels[box].astype(np.uint8, copy=False))
    image.SetExtent([end for side in box for end in (side.start, side.stop - 1)])
    image.SetImageToWorldMatrix(to_vtk_matrix(affine))
    return image


def occupied(array: Array) -> Box | None:
    """The smallest box round the values that are not zero."""
    sides = [np.flatnonzero(array.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    return tuple(slice(int(side[0]), int(side[-1]) + 1) for side in sides) if sides[0].size else None


def set_segments(node: Node, labelmap: Node, segments: Sequence[Segment], volume_node: Node) -> None:
    """Make `segments` share `labelmap`. Their IDs, and names, colours and segments from the user, are kept."""
    segmentation = node.GetSegmentation()
    wanted = {f"{ID_PREFIX}{segment.label}": segment for segment in segments}
    shown_in_3d = segmentation.GetNumberOfSegments() and segmentation.ContainsRepresentation("Closed surface")
    node.CreateDefaultDisplayNodes()
    with slicer.util.NodeModify(node):
        node.SetReferenceImageGeometryParameterFromVolumeNode(volume_node)
        node.CreateBinaryLabelmapRepresentation()
        node.SetSourceRepresentationToBinaryLabelmap()
        segmentation.InvalidateNonSourceRepresentations()
        for id in segmentation.GetSegmentIDs():
            if id in wanted:
                segmentation.ClearSegment(id)  # the user's segments may stay behind in its layer
            elif id.startswith(ID_PREFIX):
                segmentation.RemoveSegment(id)
        for id, segment in wanted.items():
            _set_segment(node, id, segment, labelmap)
        labelmap.Modified()
    if shown_in_3d:
        node.CreateClosedSurfaceRepresentation()


def _set_segment(node: Node, id: str, segment: Segment, labelmap: Node) -> None:
    existing = node.GetSegmentation().GetSegment(id)
    target = existing or slicer.vtkSegment()
    given = vtk.reference("")
    if not target.GetTag(GIVEN_NAME_TAG, given) or given.get() != segment.name:
        target.SetName(segment.name)
        target.SetColor(segment.color)
        target.SetTag(GIVEN_NAME_TAG, segment.name)
    target.SetTerminology(segment.terminology)
    target.SetLabelValue(segment.label)
    target.AddRepresentation(LABELMAP, labelmap)
    if not existing:
        node.GetSegmentation().AddSegment(target, id)
        if segment.term in ENVELOPES:
            node.GetDisplayNode().SetSegmentOpacity3D(id, ENVELOPE_OPACITY)
