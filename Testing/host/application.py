"""Stand-ins for Slicer's application object, main window and module manager."""

import sys
import types
from typing import ClassVar

import slicer
from PyQt5 import QtCore, QtGui, QtWidgets

from Testing.host.pythonqt import Property, StandIn, wrap


class qSlicerScriptedLoadableModuleWidget(StandIn, QtWidgets.QWidget):
    _entered = False
    isEntered = property(lambda self: self._entered)

    def self(self):
        return self._widget

    def reload(self):
        name = type(self._widget).__name__
        self._make(getattr(sys.modules[name.removesuffix("Widget")], name))

    def _make(self, widget_class):
        self._widget = widget_class(wrap(self))
        setattr(slicer.modules, widget_class.__name__, self._widget)
        self._widget.setup()


class qSlicerScriptedLoadableModule(StandIn, QtCore.QObject):
    title = Property("")
    categories = Property(())
    contributors = Property(())
    dependencies = Property(())
    helpText = Property("")
    acknowledgementText = Property("")
    icon = Property(None)
    name = property(lambda self: self._name)
    path = property(lambda self: self._path)

    def __init__(self, name, path, widget_class):
        super().__init__()
        self._name, self._path, self._widget_class, self._panel = name, path, widget_class, None

    def widgetRepresentation(self):
        if self._panel is None:
            self._panel = qSlicerScriptedLoadableModuleWidget()
            QtWidgets.QVBoxLayout(self._panel)
            self._panel._make(self._widget_class)
        return self._panel

    def _call(self, method):
        getattr(self.widgetRepresentation()._widget, method, lambda: None)()


class qSlicerLayoutManager(StandIn, QtCore.QObject):
    """There are no views here."""

    _centred = 0

    def resetThreeDViews(self):
        self._centred += 1

    def resetSliceViews(self):
        pass


class QFileDialog:
    """As in PythonQt, the answer is the name alone, and empty for Cancel."""

    _answers: ClassVar = []

    @classmethod
    def getSaveFileName(cls, parent, caption, proposal, patterns):
        return str(cls._answers.pop(0))


class QDesktopServices:
    """Opens nothing."""

    _opened: ClassVar = []

    @classmethod
    def openUrl(cls, url):
        cls._opened.append(url.toLocalFile())


class MainWindow(StandIn, QtWidgets.QMainWindow):
    def __init__(self):
        super().__init__(objectName="qSlicerMainWindow")
        self._modules, self._current = {}, None

    def moduleSelector(self):
        return types.SimpleNamespace(selectModule=self._select)

    def _select(self, name):
        if self._current:
            self._current._panel._entered = False
            self._current._call("exit")
        self._current = self._modules[name]
        self._current.widgetRepresentation()._entered = True
        self._current._call("enter")


class qSlicerApplication(StandIn, QtWidgets.QApplication):
    _signals = ("startupCompleted()",)

    def __init__(self, logic):
        super().__init__(["Slicer"])
        self.setFont(QtGui.QFont(self.font().family(), 9))
        self._logic, self._layouts, self._window = logic, qSlicerLayoutManager(), MainWindow()

    def applicationLogic(self):
        return self._logic

    def mrmlScene(self):
        return slicer.mrmlScene

    def layoutManager(self):
        return self._layouts

    def moduleManager(self):
        return types.SimpleNamespace(module=lambda name: wrap(self._window._modules.get(name)))

    def testingEnabled(self):
        return False
