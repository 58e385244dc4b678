"""What TissueSVM reads from the scene: a user's labels, and labelled scans."""

from collections.abc import Mapping

import slicer

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.segments import (
    MaskSource,
    find_segments,
    read_tissues,
    reference_volume,
    segment_names,
    segmentation_of,
)
from NeuroSegLib.scene.volumes import read_volume
from NeuroSegLib.tissue.labelling import meaning_of, parse_mapping, tissue_labels
from NeuroSegLib.tissue.parameters import SEQUENCES

ROLE = "NeuroSeg.{}"  # of a reference from labels to a sequence


def read_labels(source: MaskSource, grid: Grid, mapping: str, name: str) -> Volume:
    """A label map, or a segmentation on `grid`, as `tissue_labels` gives them. `name` is used in errors."""
    if isinstance(source, slicer.vtkMRMLVolumeNode):
        return tissue_labels(read_volume(source, name), mapping)
    node, rules = segmentation_of(source, name), parse_mapping(mapping)
    known = {id: tissue.label for tissue in TISSUE_SEGMENTS for id in find_segments(node, [tissue.term])}
    meanings = {
        title: meaning_of(node.GetSegmentation().GetSegment(id).GetLabelValue(), title, rules, known.get(id))
        for id, title in segment_names(node).items()
    }
    return read_tissues(node, grid, meanings)


def link_sequences(labels: Node, sequences: Mapping[str, Node]) -> None:
    """Note on a labels node which scans it belongs to. The note is saved with the scene."""
    for key in SEQUENCES:
        node = sequences.get(key)
        labels.SetNodeReferenceID(ROLE.format(key), node.GetID() if node else None)


def linked_nodes(labels: Node) -> dict[str, Node]:
    """The labels with their scans: those linked, or else the T1 that a segmentation was made for."""
    nodes = {key: node for key in SEQUENCES if (node := labels.GetNodeReference(ROLE.format(key)))}
    if "t1" not in nodes and labels.IsA("vtkMRMLSegmentationNode") and reference_volume(labels):
        nodes["t1"] = reference_volume(labels)
    if "t1" not in nodes:
        raise InputError(
            f"It is not known which scan '{labels.GetName()}' belongs to.",
            "Choose its scans under Inputs and it under Labels, and press Add this scan.",
        )
    return nodes | {"labels": labels}


def read_labelled_scan(nodes: Mapping[str, Node], mapping: str) -> dict[str, Volume]:
    """The volumes of "t1", "labels" and any of "ir" and "flair"."""
    if unknown := set(nodes) - {"labels", *SEQUENCES}:
        raise InputError(f"A labelled scan has the key {min(unknown)!r}.", "Use t1, labels, ir and flair.")
    volumes = {
        key: read_volume(nodes.get(key), f"{title} scan")
        for key, title in SEQUENCES.items()
        if key == "t1" or nodes.get(key)
    }
    return volumes | {"labels": read_labels(nodes.get("labels"), volumes["t1"].grid, mapping, "label node")}
