"""The AC-PC landmarks that a user gives to a method."""

from NeuroSegLib.core.volume import Array
from NeuroSegLib.scene.markups import placed, read_points
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import all_outputs


def given_landmarks(node: Node, volume_node: Node) -> dict[str, Array] | None:
    """AC, PC and midline in the world. None for no points, and for estimates, which are then made again."""
    from NeuroSegLib.head.acpc import named_landmarks

    if node is None or not len(points := read_points(node, "list of landmarks")) or are_estimates(node, volume_node):
        return None
    return named_landmarks(zip(map(node.GetNthControlPointLabel, placed(node)), points, strict=True))


def are_estimates(node: Node, volume_node: Node) -> bool:
    """Whether a run on this scan estimated these landmarks, and none was moved since."""
    runs = (outputs for outputs in all_outputs() if outputs.landmarks == node and outputs.source == volume_node)
    return any(run.measurements.get("landmarks_estimated") and not run.edited("landmarks") for run in runs)
