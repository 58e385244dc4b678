"""Stand-ins for the Slicer widgets that the panels use. They watch the real scene."""

import sys

import vtk
from PyQt5 import QtWidgets

from Testing.host.ctk_widgets import lay_out
from Testing.host.pythonqt import Property, StandIn


class qMRMLNodeComboBox(StandIn, QtWidgets.QWidget):
    """Follows qMRMLSceneModel: deaf during an import or a close, and rebuilt from nothing at their end."""

    _signals = ("currentNodeChanged(vtkMRMLNode*)",)
    nodeTypes = Property(())
    showChildNodeTypes = Property(True)
    noneEnabled = Property(False)
    noneDisplay = Property("None")
    addEnabled = Property(True)
    removeEnabled = Property(True)
    renameEnabled = Property(False)

    def __init__(self, parent=None):
        super().__init__(parent)
        self._scene, self._current, self._nodes, self._signalling = None, None, [], False
        self._box = QtWidgets.QComboBox()
        self._box.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLength)
        self._box.activated.connect(lambda row: self.setCurrentNode(self._nodes[row]))
        lay_out(self, self._box)

    def setMRMLScene(self, scene):
        def added(*_):
            self._forbid_in_a_signal()
            if not scene.IsImporting():
                self._refresh()

        @vtk.calldata_type(vtk.VTK_OBJECT)
        def removing(caller, event, node):
            self._forbid_in_a_signal()
            if not scene.IsClosing():
                self._list([other for other in self._nodes if other and other is not node])

        self._scene = scene
        tags = [  # with Slicer's own priorities
            scene.AddObserver(scene.NodeAboutToBeRemovedEvent, removing, -10),
            scene.AddObserver(scene.NodeAddedEvent, added, 10),
            *(scene.AddObserver(event, self._rebuild) for event in (scene.EndImportEvent, scene.EndCloseEvent)),
        ]
        self.destroyed.connect(lambda: [scene.RemoveObserver(tag) for tag in tags])
        self._refresh()

    def currentNode(self):
        return self._current

    def setCurrentNode(self, node):
        self._select(node if node in self._nodes else None)

    def _accepts(self, node):
        kinds = [node.IsA(kind) if self.showChildNodeTypes else node.GetClassName() == kind for kind in self.nodeTypes]
        return any(kinds) and not node.GetHideFromEditors()

    def _rebuild(self, *_):
        self._list([])
        self._refresh()

    def _refresh(self):
        self._list([node for node in self._scene.GetNodes() if self._accepts(node)] if self._scene else [])

    def _list(self, nodes):
        row, was_empty = self._box.currentIndex(), not self._nodes
        self._nodes = [None] * self.noneEnabled + nodes
        self._box.clear()
        self._box.addItems([node.GetName() if node else self.noneDisplay for node in self._nodes])
        if self._nodes and (was_empty or (self._current and self._current not in self._nodes)):
            self._select(self._nodes[max(0, min(row, len(self._nodes) - 1))])  # as any QComboBox: a neighbour
        else:
            self._select(self._current if self._current in self._nodes else None)

    def _select(self, node):
        self._box.setCurrentIndex(self._nodes.index(node) if node in self._nodes else -1)
        if node is not self._current:
            self._current = node
            self._signal("currentNodeChanged(vtkMRMLNode*)", node)

    def _signal(self, *signal):
        before, self._signalling = self._signalling, True
        self._emit(*signal)
        self._signalling = before

    def _forbid_in_a_signal(self):
        if self._signalling:
            error = AssertionError("A node was added or removed inside a list's signal, which can crash Slicer.")
            sys.excepthook(AssertionError, error, None)


class qMRMLCheckableNodeComboBox(qMRMLNodeComboBox):
    """A tick belongs to its row, so it is lost when the list is rebuilt."""

    _signals = (*qMRMLNodeComboBox._signals, "checkedNodesChanged()")
    _checked = frozenset()

    def checkedNodes(self):
        return [node for node in self._nodes if node in self._checked]

    def check(self, node):
        self._tick(self._checked | ({node} & set(self._nodes)))

    def uncheck(self, node):
        self._tick(self._checked - {node})

    def _list(self, nodes):
        super()._list(nodes)
        self._tick(self._checked & set(nodes))

    def _tick(self, checked):
        if checked != self._checked:
            self._checked = checked
            self._signal("checkedNodesChanged()")


class qMRMLSegmentEditorWidget(StandIn, QtWidgets.QWidget):
    _segmentation = _source = None

    def segmentationNode(self):
        return self._segmentation

    def setSegmentationNode(self, node):
        self._segmentation = node

    def sourceVolumeNode(self):
        return self._source

    def setSourceVolumeNode(self, node):
        assert self._segmentation, "Slicer ignores a source volume that is set before the segmentation"
        self._source = node


CLASSES = (qMRMLNodeComboBox, qMRMLCheckableNodeComboBox, qMRMLSegmentEditorWidget)
