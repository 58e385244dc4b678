"""A collapsible part of a panel. Each method adds a labelled row, and returns its control."""

import html
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import ctk
import qt
from slicer.i18n import tr as _

from NeuroSegLib.core.parameters import Spec
from NeuroSegLib.panel.controls import Control, P, ParameterControls, PathControl, ValueControl, push_button
from NeuroSegLib.panel.markup_picker import LandmarkPicker, MarkupPicker
from NeuroSegLib.panel.pickers import NodeList, NodePicker
from NeuroSegLib.panel.segment_picker import SegmentPicker
from NeuroSegLib.panel.status import plain_label
from NeuroSegLib.panel.tables import TableView
from NeuroSegLib.scene.segments import MaskKind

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
        self.guard = guard

    def volume(self, key: str, label: str, tip: str, *, none: str = "") -> NodePicker:
        """A scalar volume. `none` is shown when none is chosen."""
        return self.node(key, label, tip, "vtkMRMLScalarVolumeNode", none=none)

    def node(self, key: str, label: str, tip: str, *node_classes: str, none: str = "") -> NodePicker:
        """A node of exactly one of these classes."""
        return self.add(NodePicker(key, node_classes, none or _("None")), label, tip)

    def nodes(self, key: str, label: str, tip: str, *node_classes: str) -> NodeList:
        """Several nodes."""
        return self.add(NodeList(key, node_classes), label, tip)

    def segments(
        self, key: str, label: str, tip: str, kind: MaskKind, *, none: str, offer: Sequence[str] = ()
    ) -> SegmentPicker:
        """Segments that make up `kind`. The scan's newest result of the methods in `offer` is filled in."""
        return self.add(SegmentPicker(key, kind, offer, none), label, tip)

    def markup(
        self, key: str, label: str, tip: str, node_class: str, *, name: str, labels: Sequence[str] = (), none: str = ""
    ) -> MarkupPicker:
        """A point list or curve, and a button that starts placing a new one called `name`."""
        return self.add(MarkupPicker(key, node_class, name, labels, none or _("None")), label, tip)

    def landmarks(self) -> LandmarkPicker:
        """The AC-PC landmarks, which a run estimates unless they are given."""
        tip = _("AC, PC and a point high in the fissure between the hemispheres. Drag an estimate to correct it.")
        return self.add(LandmarkPicker("landmarks"), _("Landmarks"), tip)

    def table(self) -> TableView:
        """A view of a table node, with buttons that copy and save it."""
        view = TableView(self.guard)
        self.form.addRow(view.widget)
        return view

    def path(
        self, key: str, label: str, tip: str, patterns: str = "", *, folder: bool = False, save_suffix: str = ""
    ) -> PathControl:
        """A file or folder. `patterns` is like "Models (*.npz)"; with `save_suffix` the file need not exist."""
        return self.add(PathControl(key, patterns, folder=folder, save_suffix=save_suffix), label, tip)

    def option(
        self, key: str, label: str, tip: str, default: bool | str, choices: Mapping[str, str] | None = None
    ) -> ValueControl:
        """A check box, text or list for a setting that is no parameter. `choices` maps each value to its words."""
        facts: dict[str, Any] = {
            "unit": "",
            "limits": None,
            "choices": tuple(choices or ()),
            "choice_labels": choices or {},
        }
        spec = Spec(name=key, kind=type(default), default=default, label=label, help=tip, **facts)
        return self.add(ValueControl(spec), label, tip)

    def parameters(
        self, kind: type[P], *, elsewhere: "dict[str, Section] | None" = None, own: Sequence[ValueControl] = ()
    ) -> ParameterControls[P]:
        """A control for each parameter, here unless `elsewhere` names another section or `own` has one of its name."""
        controls = {control.key: control for control in own}
        for spec in (spec for spec in kind.specs() if spec.name not in controls):
            controls[spec.name] = (elsewhere or {}).get(spec.name, self)._value(spec)
        return ParameterControls(kind, controls)

    def button(self, text: str, tip: str, action: Callable[[], object]) -> Any:
        """A push button. An error in `action` is shown in the panel."""
        button = self.loose_button(text, tip, action)
        self.form.addRow(button)
        return button

    def loose_button(self, text: str, tip: str, action: Callable[[], object]) -> Any:
        """As `button`, for the caller to put into a row."""
        return push_button(text, tip, lambda: self.guard(action))

    def note(self, text: str, style: str = "") -> Any:
        """A line of guidance."""
        label = plain_label(text, style)
        self.form.addRow(label)
        return label

    def add(self, control: C, label: str, tip: str) -> C:
        """Any control."""
        control.widget.toolTip = f"<p>{html.escape(tip)}</p>"  # rich text is wrapped
        self.form.addRow(f"{label}:", control.widget)
        self._register(control)
        return control

    def _value(self, spec: Spec) -> ValueControl:
        return self.add(ValueControl(spec), _(spec.label), _(spec.help))
