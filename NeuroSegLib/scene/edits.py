"""Telling whether a node was edited by hand since it was written, also after saving and reopening."""

import zlib

import numpy as np
import slicer

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.scene.markups import placed
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.segmentation import occupied
from NeuroSegLib.scene.segments import local_mask
from NeuroSegLib.scene.volumes import local_grid, voxels

SAME_POINT_MM = 0.001

Fingerprint = list[float]


def fingerprint(node: Node) -> Fingerprint:
    """A few numbers that change with what a user can edit in a node, but not with its name or look."""
    if node.IsA("vtkMRMLSegmentationNode"):
        return [_mask_sum(local_mask(node, id)) for id in sorted(node.GetSegmentation().GetSegmentIDs())]
    if node.IsA("vtkMRMLVolumeNode") and node.GetImageData():
        return [_volume_sum(Volume(voxels(node.GetImageData()), local_grid(node).affine))]
    if node.IsA("vtkMRMLModelNode") and node.GetMesh() and node.GetMesh().GetNumberOfPoints():
        return [zlib.crc32(slicer.util.arrayFromModelPoints(node).astype(np.float32) + 0)]  # + 0 turns -0 into 0
    if node.IsA("vtkMRMLMarkupsNode"):
        return [value for n in placed(node) for value in node.GetNthControlPointPosition(n)]
    return []


def same(first: Fingerprint, second: Fingerprint) -> bool:
    """Whether two fingerprints are of the same content."""
    return len(first) == len(second) and np.allclose(first, second, rtol=0, atol=SAME_POINT_MM)


def _mask_sum(mask: Volume | None) -> int:
    box = mask and occupied(mask.array)  # saving pads a segment, and editing another may
    return _volume_sum(mask.cropped(box)) if mask and box else 0


def _volume_sum(volume: Volume) -> int:
    from NeuroSegLib.imaging.resample import resample  # not at the top: it loads scipy

    upright = resample(volume, volume.grid.upright(), "nearest").array  # loading may reverse the slices
    return zlib.crc32(np.ascontiguousarray(upright.T).data)
