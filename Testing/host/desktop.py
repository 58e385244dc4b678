"""Starts the host, and does what Slicer and its user do: load modules, open them, wait, save and reopen."""

import functools
import importlib
import os
import sys
import tempfile
import time
import types
from pathlib import Path

import slicer
from PyQt5 import QtCore, sip

from Testing.host import application, ctk_widgets, mrml, mrml_widgets
from Testing.host.pythonqt import WrappedClass, qt_module, unwrap, wrap

CHECKOUT = Path(__file__).resolve().parents[2]
MODULES = ("Exbrain", "ChoroidThreshold", "BubbleModel", "TissueSVM", "SkullMorph")
PATIENCE_S = 200

asked = ctk_widgets.ctkMessageBox._asked
"""The text of each message box so far."""
answers = ctk_widgets.ctkMessageBox._answers
"""Append True (Yes, OK) or False (No, Cancel) before a message box opens."""
file_names = application.QFileDialog._answers
"""Append what the user types, or "" for Cancel, before a dialog asks where to save."""
opened = application.QDesktopServices._opened
"""The files that would have opened in another program."""
samples = []
"""What was registered with Sample Data."""


def translate(text):
    """What `tr` calls. A test may replace it."""
    return text


@functools.cache
def start():
    """Complete the `slicer` module, and add `qt` and `ctk`. Once a process."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    folder = tempfile.TemporaryDirectory()
    slicer.app = wrap(application.qSlicerApplication(mrml.start_mrml(folder.name)))
    qt = sys.modules["qt"] = qt_module()
    qt.QFileDialog, qt.QDesktopServices = application.QFileDialog, application.QDesktopServices
    _add_module("ctk", **{kind.__name__: WrappedClass(kind) for kind in ctk_widgets.CLASSES})
    for kind in (*mrml_widgets.CLASSES, application.qSlicerScriptedLoadableModuleWidget):
        setattr(slicer, kind.__name__, WrappedClass(kind))
    sys.modules["slicer.ScriptedLoadableModule"] = importlib.import_module("Testing.host.scripted")
    _add_module("slicer.i18n", tr=lambda text: translate(text), translate=lambda context, text: translate(text))
    _add_module("SampleData", SampleDataLogic=types.SimpleNamespace(registerCustomSampleDataSource=_register_sample))
    add_module("SegmentEditor", "", _SegmentEditorWidget)
    return folder


def load_module(name, folder=None):
    """Import `name`.py from `folder` (by default the checkout's) as Slicer does, and return the Python module."""
    if name not in _window()._modules:
        folder = Path(folder or CHECKOUT / name)
        sys.path.insert(0, str(folder))
        module = importlib.import_module(name)
        parent = add_module(name, module.__file__, getattr(module, f"{name}Widget"))
        setattr(slicer.modules, f"{name}Instance", getattr(module, name)(parent))
    return sys.modules.get(name)


def add_module(name, path, widget_class):
    """Make a module known to the application."""
    module = _window()._modules[name] = application.qSlicerScriptedLoadableModule(name, path, widget_class)
    setattr(slicer.modules, name.lower(), wrap(module))
    return wrap(module)


def finish_startup():
    """Load Sample Data, and tell the loaded modules that the application has started."""
    add_module("SampleData", "", None)
    unwrap(slicer.app)._emit("startupCompleted()")


def open_module(name):
    """Switch to a module, and return its Python widget."""
    load_module(name)
    slicer.util.selectModule(name)
    return slicer.util.getModuleWidget(name)


def current_module():
    """The name of the module that is open."""
    return _window()._current.name


def close_panels():
    """Clean up and destroy every panel, as quitting does."""
    _window()._current = None
    for module in _window()._modules.values():
        if module._panel is not None:
            module._call("cleanup")
            sip.delete(module._panel)
            module._panel = None


def wait_until(condition):
    """Run the event loop until `condition()` holds."""
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "The condition never came true."
        slicer.app.processEvents()
        time.sleep(0.001)


def wait(widget):
    """Run the event loop until a panel has no run under way or pending."""
    wait_until(lambda: not widget.busy)


def apply(widget):
    """Click Apply and wait. Returns the outputs that the panel then shows; fails if it shows an error."""
    assert widget.applyButton.enabled, "Apply is disabled."
    widget.applyButton.click()
    wait(widget)
    assert not widget.status.error, widget.status.error
    return widget.outputs


def save_and_reopen(path):
    """Save the scene as an .mrb, close it, and load that file."""
    assert slicer.mrmlScene.WriteToMRB(str(path))
    slicer.mrmlScene.Clear(0)
    assert slicer.mrmlScene.ReadFromMRB(str(path), False)


def tick_segment(picker, name):
    """Open a segment picker's menu, and click one of its entries."""
    menu = unwrap(picker.menu)
    menu.aboutToShow.emit()
    next(action for action in menu.actions() if action.text() == name).trigger()


def render(widget, path, width=460):
    """Draw a panel into a PNG file."""
    assert lay_out(widget, width).grab().save(str(path))


def lay_out(widget, width=460):
    """Give a panel the least height that it needs at this width, and return its PyQt5 widget."""
    panel = unwrap(widget.parent)
    panel.setFixedWidth(width)
    panel.show()
    for _ in range(3):  # wrapped text settles a pass after the layout
        QtCore.QCoreApplication.processEvents()
        panel.resize(width, max(panel.heightForWidth(width), panel.minimumSizeHint().height()))
    return panel


class _SegmentEditorWidget:
    def __init__(self, parent):
        self.editor = slicer.qMRMLSegmentEditorWidget(parent)

    def setup(self):
        pass


def _register_sample(*, category, sampleName, uris, fileNames, nodeNames, customDownloader, thumbnailFileName):
    assert isinstance(uris, str), "Sample Data takes the length of uris"
    samples.append(types.SimpleNamespace(**locals()))


def _add_module(name, **members):
    sys.modules[name] = types.ModuleType(name)
    vars(sys.modules[name]).update(members)


def _window():
    return unwrap(slicer.app)._window
