"""A collapsible part of a panel. Each method adds a labelled row, and returns its control."""

import html
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import ctk
import qt
from slicer.i18n import tr as _

from NeuroSegLib.core.parameters import Spec
from NeuroSegLib.panel.controls import Control, P, ParameterControls, PathControl, ValueControl
from NeuroSegLib.panel.pickers import MarkupPicker, NodeList, NodePicker, SegmentPicker
from NeuroSegLib.panel.status import plain_label
from NeuroSegLib.scene.segments import Region

C = TypeVar("C", bound=Control)


class Section:
    """`key` names a control's value in the saved scene, so it must never change. `tip` is the tooltip."""

    def __init__(
        self, title: str, register: Callable[[Control], None], guard: Callable[[Callable[[], object]], None]
    ) -> None:
        self.widget = ctk.ctkCollapsibleButton()
        self.widget.text = title
        self.form = qt.QFormLayout(self.widget)
        self._register = register
        self._guard = guard

    def volume(self, key: str, label: str, tip: str, *, none: str = "") -> NodePicker:
        """A scalar volume. `none` is shown when none is chosen."""
        return self.node(key, label, tip, "vtkMRMLScalarVolumeNode", none=none)

    def node(self, key: str, label: str, tip: str, *node_classes: str, none: str = "") -> NodePicker:
        """A node of exactly one of these classes."""
        return self.add(NodePicker(key, node_classes, none or _("None")), label, tip)

    def nodes(self, key: str, label: str, tip: str, *node_classes: str) -> NodeList:
        """Several nodes."""
        return self.add(NodeList(key, node_classes), label, tip)

    def segments(self, key: str, label: str, tip: str, region: Region, *, offer: Sequence[str] = ()) -> SegmentPicker:
        """Segments that make up `region`. The scan's newest result of the methods in `offer` is filled in."""
        return self.add(SegmentPicker(key, region, offer), label, tip)

    def markup(
        self, key: str, label: str, tip: str, node_class: str, *, name: str, labels: Sequence[str] = (), none: str = ""
    ) -> MarkupPicker:
        """A point list or curve, and a button that starts placing a new one called `name`."""
        return self.add(MarkupPicker(key, node_class, name, labels, none or _("None")), label, tip)

    def path(
        self, key: str, label: str, tip: str, patterns: str = "", *, folder: bool = False, save: bool = False
    ) -> PathControl:
        """A file or folder. `patterns` is like "Models (*.npz)"; with `save` the file need not exist."""
        return self.add(PathControl(key, patterns, folder=folder, save=save), label, tip)

    def option(self, key: str, label: str, tip: str, default: bool | str, choices: Sequence[str] = ()) -> ValueControl:
        """A check box, text or list for a setting that is no parameter of the method."""
        facts: dict[str, Any] = {"unit": "", "limits": None, "choices": tuple(choices)}
        return self._value(Spec(name=key, kind=type(default), default=default, label=label, help=tip, **facts))

    def parameters(self, kind: type[P], *, elsewhere: "dict[str, Section] | None" = None) -> ParameterControls[P]:
        """A control for each parameter, here unless `elsewhere` names another section for it."""
        return ParameterControls(kind, {s.name: (elsewhere or {}).get(s.name, self)._value(s) for s in kind.specs()})

    def button(self, text: str, tip: str, action: Callable[[], object]) -> Any:
        """A push button. An error in `action` is shown in the panel."""
        button = qt.QPushButton(text)
        button.toolTip = tip
        button.connect("clicked()", lambda: self._guard(action))
        self.form.addRow(button)
        return button

    def note(self, text: str) -> Any:
        """A line of guidance."""
        label = plain_label(text)
        self.form.addRow(label)
        return label

    def add(self, control: C, label: str, tip: str) -> C:
        """Any control."""
        control.widget.toolTip = f"<p>{html.escape(tip)}</p>"  # rich text is wrapped
        self.form.addRow(f"{label}:", control.widget)
        self._register(control)
        return control

    def _value(self, spec: Spec) -> ValueControl:
        return self.add(ValueControl(spec), spec.label, spec.help)
