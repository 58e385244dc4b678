"""BubbleModel's starts as markups."""

import json
from collections.abc import Sequence

import numpy as np
import slicer

from NeuroSegLib.bubble.start import Start, labelled_radii
from NeuroSegLib.core.result import LocatedWarning
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.scene import edits
from NeuroSegLib.scene.markups import CLOSED_CURVE, OPEN_CURVE, POINTS, add_markup, placed, read_points
from NeuroSegLib.scene.nodes import Node, require, to_world

SCAN_ROLE = "NeuroSeg.PlacedOn"
PLACED_ATTRIBUTE = "NeuroSeg.Placed"  # on a markup that was placed automatically: its points and its warnings


def read_start(nodes: Node | Sequence[Node]) -> Start | None:
    """The drawing in a markups node, or in (contour, curve) or (contour, curve, seeds); None if there is none."""
    nodes = list(nodes) if isinstance(nodes, tuple | list) else [nodes]
    for node in filter(None, nodes):
        require(node, "vtkMRMLMarkupsNode", "drawing", "a curve or a point list")
    if nodes[0] and nodes[0].IsA(POINTS):
        nodes = [None, None, nodes[0]]
    contour, curve, seeds = (node if node and placed(node) else None for node in [*nodes, None, None][:3])
    if not (contour or curve or seeds):
        return None
    return Start(
        warnings=_warnings(contour) if is_as_placed(contour) else (),
        contour=read_points(contour) if contour else None,
        closed=bool(contour and contour.IsA(CLOSED_CURVE)),
        curve=read_points(curve) if curve else None,
        seeds=read_points(seeds) if seeds else None,
        radii_mm=labelled_radii(map(seeds.GetNthControlPointLabel, placed(seeds))) if seeds else (),
    )


def add_start(start: Start, side: str, volume_node: Node) -> tuple[Node, Node]:
    """An automatic start's contour and curve as ordinary markups, under the scan's parent transform."""
    assert start.contour is not None and start.curve is not None
    to_local, nodes = np.linalg.inv(to_world(volume_node)), []
    for part, node_class, points in (("contour", CLOSED_CURVE, start.contour), ("curve", OPEN_CURVE, start.curve)):
        node = add_markup(node_class, f"{volume_node.GetName()} {side} {part}", transform_points(to_local, points))
        node.SetAndObserveTransformNodeID(volume_node.GetTransformNodeID())
        node.SetAttribute(PLACED_ATTRIBUTE, json.dumps({"points": edits.fingerprint(node), "warnings": start.warnings}))
        node.SetNodeReferenceID(SCAN_ROLE, volume_node.GetID())
        nodes.append(node)
    return nodes[0], nodes[1]


def starts_on(volume_node: Node) -> list[Node]:
    """The markups that `add_start` made for a scan."""
    curves = slicer.util.getNodesByClass(OPEN_CURVE)  # A closed curve is one too.
    return [node for node in curves if node.GetNodeReference(SCAN_ROLE) == volume_node]


def placed_on(node: Node) -> Node:
    """The scan for which `add_start` made a markup, or None."""
    return node.GetNodeReference(SCAN_ROLE)


def is_as_placed(node: Node) -> bool:
    """Whether `add_start` made this markup, and no point of it was changed since."""
    note = node and node.GetAttribute(PLACED_ATTRIBUTE)
    return bool(note) and edits.same(edits.fingerprint(node), json.loads(note)["points"])


def _warnings(contour: Node) -> tuple[str, ...]:
    centre = read_points(contour).mean(axis=0)
    return tuple(
        LocatedWarning(text, centre) for text in json.loads(contour.GetAttribute(PLACED_ATTRIBUTE))["warnings"]
    )
