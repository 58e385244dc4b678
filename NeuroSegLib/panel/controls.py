"""Controls for plain values. Each has a `widget` and a `value`, and keeps the value in the module's settings."""

import math
import os
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import ctk
import qt
from slicer.i18n import tr as _

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters, Spec
from NeuroSegLib.scene.settings import Settings

NO_LIMITS = (-1e9, 1e9)
SIGNIFICANT_DIGITS = 4

P = TypeVar("P", bound=Parameters)


class Control:
    """Base of the controls. `changed` lists what is called when the user, or code, sets the value."""

    def __init__(self, key: str, widget: Any) -> None:
        self.key = key
        self.widget = widget
        self.changed: list[Callable[[], object]] = []
        self.silent = False

    @property
    def value(self) -> Any:
        """What the control holds."""
        return self.read()

    @value.setter
    def value(self, value: Any) -> None:
        self.show(value)
        self.notify()

    def show(self, value: Any) -> None:
        """Set the value without telling anyone."""
        was_silent, self.silent = self.silent, True
        try:
            self.write(value)
        finally:
            self.silent = was_silent

    def notify(self) -> None:
        """Call the listeners."""
        if not self.silent:
            for listener in self.changed:
                listener()

    def read(self) -> Any:
        """Take the value from the widget."""
        raise NotImplementedError

    def write(self, value: Any) -> None:
        """Put a value into the widget."""
        raise NotImplementedError

    def load(self, settings: Settings) -> None:
        """Show the stored value."""
        raise NotImplementedError

    def save(self, settings: Settings) -> None:
        """Store the value."""
        settings.set_value(self.key, self.value)

    def release(self) -> None:
        """Stop watching nodes."""


class ValueControl(Control):
    """A check box, list, number or text, as its `Spec` asks. An automatic value has a check box beside it."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.editor, self._property, signal = _editor(spec)
        self.automatic = qt.QCheckBox(_("Automatic")) if spec.automatic else None
        super().__init__(spec.name, row(self.editor, self.automatic) if self.automatic else self.editor)
        self.editor.connect(signal, self.notify)
        if self.automatic:
            self.automatic.connect("toggled(bool)", self._on_automatic)
        self.show(spec.default)

    def read(self) -> Any:
        if self.automatic and self.automatic.checked:
            return None
        value = getattr(self.editor, self._property)
        return self.spec.choices[value] if self.spec.choices else value

    def write(self, value: Any) -> None:
        if self.automatic:
            self.automatic.checked = value is None
        if value is not None:
            self._fill(value)

    def load(self, settings: Settings) -> None:
        try:
            self.show(self.spec.checked(settings.value(self.key, self.spec.default)))
        except InputError:  # stored by a release with other limits
            self.show(self.spec.default)

    def suggest(self, value: object) -> None:
        """Show the value that the method chose, so that the user starts from it when taking over."""
        if self.read() is None and isinstance(value, int | float) and self.spec.kind in (int, float):
            blocked = self.editor.blockSignals(True)
            self._fill(self.spec.kind(value))
            self.editor.blockSignals(blocked)

    def _fill(self, value: Any) -> None:
        if self.spec.kind is float and value and not self.spec.limits:  # an intensity, of any scale
            magnitude = math.floor(math.log10(abs(value)))
            self.editor.decimals = max(2, SIGNIFICANT_DIGITS - 1 - magnitude)
            self.editor.singleStep = 10.0 ** (magnitude - 1)
        setattr(self.editor, self._property, self.spec.choices.index(value) if self.spec.choices else value)

    def _on_automatic(self, automatic: bool) -> None:
        self.editor.enabled = not automatic
        self.notify()


class PathControl(Control):
    """A file or a folder. The value is text with ~ expanded, and empty when none is chosen.

    A file with a `save_suffix` need not exist, and gets that suffix if it was typed without.
    """

    def __init__(self, key: str, patterns: str, *, folder: bool, save_suffix: str) -> None:
        super().__init__(key, ctk.ctkPathLineEdit())
        self._suffix = save_suffix
        kinds = ctk.ctkPathLineEdit
        access = kinds.Writable if save_suffix else kinds.Readable
        self.widget.filters = (kinds.Dirs if folder else kinds.Files) | access
        self.widget.sizeAdjustPolicy = kinds.AdjustToMinimumContentsLength
        self.widget.nameFilters = [patterns] if patterns else []
        self.widget.connect("currentPathChanged(QString)", self.notify)

    def read(self) -> Any:
        path = os.path.expanduser(self.widget.currentPath)  # noqa: PTH111 - pathlib's raises for an unknown user
        return with_suffix(path, self._suffix)

    def write(self, value: Any) -> None:
        if self.widget.currentPath != str(value):
            self.widget.currentPath = str(value)

    def load(self, settings: Settings) -> None:
        self.show(settings.value(self.key, ""))

    def save(self, settings: Settings) -> None:
        settings.set_value(self.key, self.widget.currentPath)  # as typed, or the text would change under the cursor


class ParameterControls(Generic[P]):
    """The controls of a `Parameters` class, by name."""

    def __init__(self, kind: type[P], controls: dict[str, ValueControl]) -> None:
        self.kind = kind
        self.controls = controls

    @property
    def value(self) -> P:
        """The parameters as set in the panel."""
        return self.kind.from_dict({name: control.value for name, control in self.controls.items()})

    def __getitem__(self, name: str) -> ValueControl:
        return self.controls[name]


def row(*widgets: Any) -> Any:
    """Widgets side by side. The first takes the spare width."""
    holder = qt.QWidget()
    layout = qt.QHBoxLayout(holder)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget, int(widget is widgets[0]))
    return holder


def narrow(widget: Any) -> Any:
    """Let a widget take the width that it is given, so that a long text in it doesn't widen the panel."""
    widget.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Fixed)
    return widget


def push_button(text: str, tip: str, action: Callable[[], object]) -> Any:
    """A button that calls `action`."""
    button = qt.QPushButton(text)
    button.toolTip = tip
    button.connect("clicked()", lambda: action())
    return button


def with_suffix(path: str, suffix: str) -> str:
    """`path`, ending in `suffix` in any letter case."""
    return path if not path or path.lower().endswith(suffix) else path + suffix


def _as_words(identifier: str) -> str:
    return identifier[:1].upper() + identifier[1:].replace("-", " ").replace("_", " ")


def _editor(spec: Spec) -> tuple[Any, str, str]:
    """A widget, the property that holds its value, and the signal of a change."""
    if spec.kind is bool:
        return qt.QCheckBox(), "checked", "toggled(bool)"
    if spec.choices:
        box = qt.QComboBox()
        box.addItems([_(spec.choice_labels.get(choice) or _as_words(choice)) for choice in spec.choices])
        return box, "currentIndex", "currentIndexChanged(int)"
    if spec.kind is str:
        return qt.QLineEdit(), "text", "textChanged(QString)"
    box = qt.QSpinBox() if spec.kind is int else qt.QDoubleSpinBox()
    low, high = spec.limits or NO_LIMITS
    if spec.kind is float and spec.limits:
        magnitude = math.floor(math.log10(high - low))
        box.decimals = max(2, 2 - magnitude, len(f"{spec.default or 0:f}".rstrip("0").partition(".")[2]))
        box.singleStep = 10.0 ** (magnitude - 1)
    box.setRange(spec.kind(low), spec.kind(high))
    box.suffix = f" {spec.unit}" if spec.unit else ""
    box.keyboardTracking = False
    return box, "value", "valueChanged(int)" if spec.kind is int else "valueChanged(double)"
