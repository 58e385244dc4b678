"""Controls that pick nodes and segments."""

from collections.abc import Callable, Sequence
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from NeuroSegLib.panel.controls import Control, row
from NeuroSegLib.scene import markups
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import offer
from NeuroSegLib.scene.segments import Region, Selection, default_segments, drawn_on, segment_names
from NeuroSegLib.scene.settings import Settings


class NodePicker(Control):
    """One node of the given classes, or None."""

    def __init__(self, key: str, node_classes: Sequence[str], none: str) -> None:
        self.selector = self.make_selector(node_classes, none)
        super().__init__(key, self.selector)
        self.selector.setMRMLScene(slicer.mrmlScene)
        self.selector.connect("currentNodeChanged(vtkMRMLNode*)", self.on_node)

    def make_selector(self, node_classes: Sequence[str], none: str) -> Any:
        """The widget that lists the nodes."""
        selector = _list_only(slicer.qMRMLNodeComboBox(), node_classes)
        selector.noneEnabled = True
        selector.noneDisplay = none
        return selector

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
        if is_segmentation and previous and previous != volume and drawn_on(self.node) == previous:
            self.value = None


class SegmentPicker(NodePicker):
    """Segments that make up a `Region`, as a `Selection`, or None. Results of `methods` are offered."""

    def __init__(self, key: str, region: Region, methods: Sequence[str]) -> None:
        self.region, self.methods = region, methods
        super().__init__(key, (), "")
        self.selector.connect("segmentSelectionChanged(QStringList)", self.notify)

    def make_selector(self, node_classes: Sequence[str], none: str) -> Any:
        selector = slicer.qMRMLSegmentSelectorWidget()
        selector.noneEnabled = True
        selector.multiSelection = True
        return selector

    def on_node(self) -> None:
        if not self.silent:
            self.value = self.node

    def read(self) -> Any:
        if not self.node:
            return None
        chosen = self.selector.selectedSegmentIDs()  # may still hold another node's
        return Selection(self.node, tuple(id for id in segment_names(self.node) if id in chosen))

    def write(self, value: Any) -> None:
        node, ids = value if isinstance(value, tuple) else (value, None)
        self.selector.setCurrentNode(node)
        if node:
            self.selector.setSelectedSegmentIDs(list(default_segments(node, self.region) if ids is None else ids))

    def load(self, settings: Settings) -> None:
        self.show((settings.reference(self.key), settings.value(self.key)))

    def save(self, settings: Settings) -> None:
        super().save(settings)
        settings.set_value(self.key, self.value.segments if self.node else None)

    def follow(self, volume: Node, previous: Node, settings: Settings) -> None:
        """Offer each new result for the scan once, unless the user has chosen something else."""
        super().follow(volume, previous, settings)
        offered, last = offer(volume, self.region, self.methods), settings.reference(f"{self.key}.offered")
        if offered and offered.node != last and self.node in (None, last):
            self.value = offered
        if (offered and offered.node) != last:
            settings.set_nodes(f"{self.key}.offered", offered and offered.node)


class MarkupPicker(NodePicker):
    """A point list or a curve, with a button that starts placing one.

    `edited` lists what is called when its points change. A point list with `labels` asks for those points in turn.
    """

    def __init__(self, key: str, node_class: str, name: str, labels: Sequence[str], none: str) -> None:
        self.node_class, self.name, self.labels = node_class, name, labels
        self.edited: list[Callable[[], object]] = []
        self._observations: list[tuple[Node, int]] = []
        self._waiting = False
        super().__init__(key, [node_class], none)
        self.button = qt.QPushButton(_("Place") if node_class == markups.POINTS else _("Draw"))
        self.button.connect("clicked()", self.place)
        self.widget = row(self.selector, self.button)

    def place(self) -> None:
        """Go on with an unfinished markup, or start a new one. A finished one stays in the scene."""
        count = len(markups.placed(self.node)) if self.node else 0
        open_ended = self.node_class == markups.POINTS and not self.labels
        if not self.node or (count and count == self.node.GetNumberOfControlPoints() and not open_ended):
            self.value = markups.add_markup(self.node_class, self.name)
        if self.labels and not self.node.GetNumberOfControlPoints():
            markups.add_unplaced(self.node, self.labels)
            self.node.SetFixedNumberOfControlPoints(True)
        markups.start_placing(self.node)

    def on_node(self) -> None:
        self.release()
        if node := self.node:
            mouse = markups.interaction_node()
            points = (
                node.PointAddedEvent,
                node.PointRemovedEvent,
                node.PointModifiedEvent,
                node.TransformModifiedEvent,
            )
            watched = [(node, event, self._on_points) for event in points]
            watched.append((mouse, mouse.InteractionModeChangedEvent, self._on_mouse_mode))
            self._observations = [(subject, subject.AddObserver(event, call)) for subject, event, call in watched]
        super().on_node()

    def release(self) -> None:
        """Stop watching the node."""
        for subject, tag in self._observations:
            subject.RemoveObserver(tag)
        self._observations = []

    def _on_points(self, caller: Node, event: str) -> None:
        self._waiting = True
        self._on_mouse_mode(caller, event)

    def _on_mouse_mode(self, caller: Node, event: str) -> None:
        if self._waiting and not markups.placing() and not slicer.mrmlScene.IsBatchProcessing():
            self._waiting = False
            for listener in self.edited:
                listener()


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
