"""Where outputs lie in the Data module, and what DICOM SEG export needs of them there."""

from collections.abc import Iterable

import slicer

from NeuroSegLib.core.version import VERSION
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.segmentation import ID_PREFIX

UNLISTED = ("vtkMRMLPlotSeriesNode", "vtkMRMLColorTableNode")  # the Data module doesn't show these
GUIDED_METHODS = ("bubble",)  # these grow from the user's drawing


def file_outputs(new: Iterable[Node], reused: Iterable[Node], source: Node, name: str) -> None:
    """Put new nodes into the last run's folder, or into a new one called `name` beside the source.

    Segmentations go straight under the scan's study if it has one, because the export takes their parent for the study.
    """
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    scan = tree.GetItemByDataNode(source)
    study = tree.GetItemAncestorAtLevel(scan, "Study") if scan else 0
    folder = folder_of(reused)
    for node in (node for node in new if node.GetClassName() not in UNLISTED):
        if study and node.IsA("vtkMRMLSegmentationNode"):
            parent = study
        else:
            beside = tree.GetItemParent(scan) if scan else tree.GetSceneItemID()
            parent = folder = folder or tree.CreateFolderItem(beside, name)
        tree.SetItemParent(tree.GetItemByDataNode(node) or tree.CreateItem(parent, node), parent)


def folder_of(nodes: Iterable[Node]) -> int:
    """The folder item that holds the first of `nodes` to be in one, or 0."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    parents = (tree.GetItemParent(item) for item in map(tree.GetItemByDataNode, nodes) if item)
    return next((int(parent) for parent in parents if tree.GetItemLevel(parent) == "Folder"), 0)


def tag_for_dicom(node: Node, source: Node, method: str, title: str) -> None:
    """Name a segmentation's images and algorithm. Without that, the export would call its segments manual."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    if images := source.GetAttribute("DICOM.instanceUIDs"):
        tree.SetItemAttribute(tree.GetItemByDataNode(node), "DICOM.ReferencedInstanceUIDs", images)
    segmentation = node.GetSegmentation()
    for segment in (segmentation.GetSegment(id) for id in segmentation.GetSegmentIDs() if id.startswith(ID_PREFIX)):
        segment.SetTag("DICOM.SegmentAlgorithmType", "SEMIAUTOMATIC" if method in GUIDED_METHODS else "AUTOMATIC")
        segment.SetTag("DICOM.SegmentAlgorithmName", f"NeuroSeg {VERSION} {title}")
