"""Controls that pick a point list or a curve, and start placing one."""

from collections.abc import Callable, Sequence

import qt
from slicer.i18n import tr as _

from NeuroSegLib.core.anatomy import LANDMARKS
from NeuroSegLib.panel.controls import row
from NeuroSegLib.panel.pickers import NodePicker
from NeuroSegLib.scene import markups
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs, all_outputs
from NeuroSegLib.scene.settings import Settings
from NeuroSegLib.scene.starts import placed_on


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

    def follow(self, volume: Node, previous: Node, settings: Settings) -> None:
        """Drop a markup that was placed automatically on the scan chosen before."""
        if self.node and previous and previous != volume and placed_on(self.node) == previous:
            self.value = None

    def release(self) -> None:
        for subject, tag in self._observations:
            subject.RemoveObserver(tag)
        self._observations, self._waiting = [], False

    def _on_points(self, caller: Node, event: str) -> None:
        self._waiting = not self.silent
        self._on_mouse_mode(caller, event)

    def _on_mouse_mode(self, caller: Node, event: str) -> None:
        if self._waiting and not markups.placing(self.node):
            self._waiting = False
            for listener in self.edited:
                listener()


class LandmarkPicker(MarkupPicker):
    """AC, PC and midline, or None to have them estimated."""

    def __init__(self, key: str) -> None:
        super().__init__(key, markups.POINTS, _("Landmarks"), LANDMARKS, _("Estimate"))

    def adopt(self, outputs: Outputs) -> None:
        """Choose a run's estimates, so that the next run takes any that the user drags."""
        if outputs.landmarks and outputs.measurements.get("landmarks_estimated"):
            self.value = outputs.landmarks

    def follow(self, volume: Node, previous: Node, settings: Settings) -> None:
        """Drop the landmarks of a run on the scan chosen before."""
        earlier = (run.landmarks for run in all_outputs() if run.source == previous)
        if self.node and previous and previous != volume and self.node in earlier:
            self.value = None
