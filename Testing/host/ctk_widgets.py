"""Stand-ins for the CTK widgets that the panels use."""

from PyQt5 import QtCore, QtWidgets

from Testing.host.pythonqt import Property, StandIn

HEADER_PIXELS = 24


class ctkCollapsibleButton(StandIn, QtWidgets.QAbstractButton):
    collapsed = Property(False)

    def __init__(self, parent=None):
        super().__init__(parent)
        self.setContentsMargins(0, HEADER_PIXELS, 0, 0)

    def _refresh(self):
        self.setMaximumHeight(HEADER_PIXELS if self.collapsed else QtWidgets.QWIDGETSIZE_MAX)

    def paintEvent(self, event):
        option = QtWidgets.QStyleOptionButton()
        option.initFrom(self)
        option.rect = QtCore.QRect(0, 0, self.width(), HEADER_PIXELS)
        painter = QtWidgets.QStylePainter(self)
        painter.drawControl(QtWidgets.QStyle.CE_PushButtonBevel, option)
        flags = QtCore.Qt.AlignVCenter | QtCore.Qt.TextShowMnemonic
        painter.drawText(option.rect, flags, f"  {'▸' if self.collapsed else '▾'} {self.text()}")


class ctkPathLineEdit(StandIn, QtWidgets.QWidget):
    _signals = ("currentPathChanged(QString)",)
    Dirs, Files, Readable, Writable = 0x1, 0x2, 0x10, 0x20
    filters = Property(Dirs | Files | Readable)
    nameFilters = Property(())
    AdjustToContentsOnFirstShow, AdjustToMinimumContentsLength = 1, 2
    sizeAdjustPolicy = Property(AdjustToContentsOnFirstShow)

    def __init__(self, parent=None):
        super().__init__(parent)
        self._edit = QtWidgets.QLineEdit()
        self._edit.textChanged.connect(lambda path: self._emit("currentPathChanged(QString)", path))
        lay_out(self, self._edit, QtWidgets.QToolButton(text="..."))

    @property
    def currentPath(self):
        return self._edit.text()

    @currentPath.setter
    def currentPath(self, path):
        self._edit.setText(path)


class ctkMessageBox(StandIn, QtWidgets.QMessageBox):
    """Records its text and takes the next of the test's answers. A question with no answer is an error."""

    _asked, _answers = [], []

    def exec_(self):
        self._asked.append(self.text())
        assert self._answers, f"The user was asked unexpectedly: {self.text()}"
        yes, no = (self.Yes, self.No) if self.standardButtons() & self.Yes else (self.Ok, self.Cancel)
        return yes if self._answers.pop(0) else no


def lay_out(parent, *children):
    """Put the parts of a compound widget in a row."""
    layout = QtWidgets.QHBoxLayout(parent)
    layout.setContentsMargins(0, 0, 0, 0)
    for child in children:
        layout.addWidget(child)


CLASSES = (ctkCollapsibleButton, ctkPathLineEdit, ctkMessageBox)
