"""Markups nodes to world positions and back. VTK applies their parent transforms, non-linear ones too."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import slicer

from NeuroSegLib.core.volume import Array
from NeuroSegLib.scene.nodes import Node, require

POINTS = "vtkMRMLMarkupsFiducialNode"
OPEN_CURVE = "vtkMRMLMarkupsCurveNode"
CLOSED_CURVE = "vtkMRMLMarkupsClosedCurveNode"

# VTK's own hold on an observer doesn't keep it from Python's garbage collector, and calling a collected one crashes.
_observers: set[Callable[[Node, str], None]] = set()


def read_points(node: Node, name: str = "markup") -> Array:
    """World positions (n, 3) of the control points that have been placed. `name` is used in errors."""
    require(node, "vtkMRMLMarkupsNode", name, "a point list or a curve")
    return np.array([node.GetNthControlPointPositionWorld(n) for n in placed(node)], dtype=float).reshape(-1, 3)


def read_landmarks(node: Node, name: str = "point list") -> dict[str, Array]:
    """World positions of the placed control points by their labels, in order."""
    points = read_points(node, name)
    return {node.GetNthControlPointLabel(n): point for n, point in zip(placed(node), points, strict=True)}


def placed(node: Node) -> list[int]:
    """Indices of the control points that have a position: not those still to be placed, or under the mouse."""
    count = node.GetNumberOfControlPoints()
    return [n for n in range(count) if node.GetNthControlPointPositionStatus(n) == node.PositionDefined]


def add_markup(node_class: str, name: str, points: Iterable[Array] = ()) -> Node:
    """Put a point list or a curve into the scene."""
    node = slicer.mrmlScene.AddNewNodeByClass(node_class, slicer.mrmlScene.GenerateUniqueName(name))
    node.CreateDefaultDisplayNodes()
    for point in points:
        node.AddControlPoint([float(value) for value in point])
    return node


def set_landmarks(node: Node, landmarks: Mapping[str, Array]) -> None:
    """Make these a point list's only points, in its own coordinates."""
    with slicer.util.NodeModify(node):
        node.RemoveAllControlPoints()
        for label, point in landmarks.items():
            node.AddControlPoint([float(value) for value in point], label)
    node.CreateDefaultDisplayNodes()


def add_unplaced(node: Node, labels: Iterable[str]) -> None:
    """Add named points, which the user's next clicks place in turn."""
    for label in labels:
        node.UnsetNthControlPointPosition(node.AddControlPoint([0.0, 0.0, 0.0], label))


def start_placing(node: Node) -> None:
    """Let clicks in the views place the points of `node`, until a right click or the last named point.

    A point list needs persistent place mode, and with it one curve would follow another. So the mode is set for each,
    and the user's own is put back afterwards.
    """
    interaction = interaction_node()
    interaction.SwitchToViewTransformMode()
    users_own = interaction.GetPlaceModePersistence()

    def restore(caller: Node, event: str) -> None:
        interaction.RemoveObserver(tag)
        _observers.discard(restore)
        interaction.SetPlaceModePersistence(users_own)

    slicer.modules.markups.logic().SetActiveList(node)
    interaction.SetPlaceModePersistence(node.IsA(POINTS))
    interaction.SetCurrentInteractionMode(interaction.Place)
    tag = interaction.AddObserver(interaction.EndPlacementEvent, restore)
    _observers.add(restore)


def placing(node: Node) -> bool:
    """Whether clicks in the views place points of `node`."""
    active = slicer.app.applicationLogic().GetSelectionNode().GetActivePlaceNodeID()
    mode = interaction_node().GetCurrentInteractionMode()
    return bool(node and node.GetID() == active and mode == slicer.vtkMRMLInteractionNode.Place)


def interaction_node() -> Node:
    """The node that holds the mouse mode."""
    return slicer.app.applicationLogic().GetInteractionNode()
