"""The control that picks the segments of a mask."""

from collections.abc import Callable, Sequence
from typing import Any

import qt
from slicer.i18n import tr as _

from NeuroSegLib.panel.controls import narrow, row
from NeuroSegLib.panel.pickers import NodePicker
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import offer
from NeuroSegLib.scene.segments import MaskKind, Selection, default_segments, segment_names
from NeuroSegLib.scene.settings import Settings


class SegmentPicker(NodePicker):
    """Segments that make up a mask, as a `Selection`, or None. Results of `methods` are offered.

    A chosen segment stays chosen when it is deleted, so that a run refuses to go on without it. Slicer's own selector
    drops it silently, and so a menu takes that selector's place.
    """

    def __init__(self, key: str, kind: MaskKind, methods: Sequence[str], none: str) -> None:
        self.kind, self.methods = kind, methods
        self._ids: tuple[str, ...] = ()
        super().__init__(key, ["vtkMRMLSegmentationNode"], none)
        self.button = narrow(qt.QPushButton())
        self.menu = qt.QMenu(self.button)
        self.menu.connect("aboutToShow()", self._fill_menu)
        self.button.setMenu(self.menu)
        self.widget = row(self.selector, self.button)
        self.widget.layout().setStretch(1, 1)

    def on_node(self) -> None:
        if not self.silent:
            self.value = self.node

    def read(self) -> Any:
        return Selection(self.node, self._ids) if self.node else None

    def write(self, value: Any) -> None:
        node, ids = value if isinstance(value, tuple) else (value, None)
        self.selector.setCurrentNode(node)
        self._ids = tuple(default_segments(node, self.kind) if ids is None else ids) if node else ()
        names = [name for id, name in self._names().items() if id in self._ids]
        self.button.text = names[0] if len(names) == 1 else _("{count} segments").format(count=len(names))
        self.button.toolTip = ", ".join(names)
        self.button.visible = bool(node)

    def load(self, settings: Settings) -> None:
        self.show((settings.reference(self.key), settings.value(self.key)))

    def save(self, settings: Settings) -> None:
        super().save(settings)
        settings.set_value(self.key, self._ids if self.node else None)

    def follow(self, volume: Node, previous: Node, settings: Settings) -> None:
        """Offer each new result for the scan once, unless the user has chosen something else."""
        super().follow(volume, previous, settings)
        offered, last = offer(volume, self.kind, self.methods), settings.reference(f"{self.key}.offered")
        if offered and offered.node != last and self.node in (None, last):
            self.value = offered
        if (offered and offered.node) != last:
            settings.set_nodes(f"{self.key}.offered", offered and offered.node)

    def _names(self) -> dict[str, str]:
        """The node's segments by ID, and then the chosen ones that it no longer has."""
        names = segment_names(self.node) if self.node else {}
        return names | {id: _("{segment} (deleted)").format(segment=id) for id in self._ids if id not in names}

    def _fill_menu(self) -> None:
        self.menu.clear()
        for id, name in self._names().items():
            action = self.menu.addAction(name.replace("&", "&&"))
            action.checkable = True
            action.checked = id in self._ids
            action.connect("triggered(bool)", self._toggler(id))

    def _toggler(self, toggled: str) -> Callable[[], None]:
        def toggle() -> None:
            self.value = (self.node, [id for id in self._names() if (id in self._ids) != (id == toggled)])

        return toggle
