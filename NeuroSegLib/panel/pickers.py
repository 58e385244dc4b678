"""Controls that pick nodes."""

from collections.abc import Sequence
from typing import Any

import slicer

from NeuroSegLib.panel.controls import Control
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.segments import reference_volume
from NeuroSegLib.scene.settings import Settings


class NodePicker(Control):
    """One node of the given classes, or None, for which the list shows `none`.

    Listeners run inside the list's own signal, where adding or removing a node can crash Slicer. They use a `Delay`.
    """

    def __init__(self, key: str, node_classes: Sequence[str], none: str) -> None:
        self.selector = _list_only(slicer.qMRMLNodeComboBox(), node_classes)
        self.selector.noneEnabled = True
        self.selector.noneDisplay = none
        super().__init__(key, self.selector)
        self.selector.setMRMLScene(slicer.mrmlScene)
        self.selector.connect("currentNodeChanged(vtkMRMLNode*)", self.on_node)

    @property
    def node(self) -> Node:
        """The chosen node."""
        return self.selector.currentNode()

    def on_node(self) -> None:
        """Another node was chosen."""
        self.notify()

    def read(self) -> Any:
        return self.node

    def write(self, value: Any) -> None:
        self.selector.setCurrentNode(value)

    def load(self, settings: Settings) -> None:
        self.show(settings.reference(self.key))

    def save(self, settings: Settings) -> None:
        settings.set_nodes(self.key, self.node)

    def follow(self, volume: Node, previous: Node, settings: Settings) -> None:
        """Drop a segmentation that belongs to the scan chosen before."""
        is_segmentation = self.node and self.node.IsA("vtkMRMLSegmentationNode")
        if is_segmentation and previous and previous != volume and reference_volume(self.node) == previous:
            self.value = None


class NodeList(Control):
    """Any number of nodes, ticked in a list."""

    def __init__(self, key: str, node_classes: Sequence[str]) -> None:
        super().__init__(key, _list_only(slicer.qMRMLCheckableNodeComboBox(), node_classes))
        self.widget.setMRMLScene(slicer.mrmlScene)
        self.widget.connect("checkedNodesChanged()", self.notify)

    def read(self) -> Any:
        return list(self.widget.checkedNodes())

    def write(self, value: Any) -> None:
        for node in self.read():
            if node not in value:
                self.widget.uncheck(node)
        for node in value:
            self.widget.check(node)

    def load(self, settings: Settings) -> None:
        self.show(settings.nodes(self.key))

    def save(self, settings: Settings) -> None:
        settings.set_nodes(self.key, *self.value)


def _list_only(selector: Any, node_classes: Sequence[str]) -> Any:
    selector.nodeTypes = list(node_classes)
    selector.showChildNodeTypes = False  # a label map is a scalar volume, and a closed curve a curve
    selector.addEnabled = False
    selector.removeEnabled = False
    return selector
