"""Stand-ins for the Slicer widgets that the panels use. They watch the real scene."""

import slicer
import vtk
from PyQt5 import QtGui, QtWidgets, sip

from Testing.host.ctk_widgets import lay_out
from Testing.host.pythonqt import Property, StandIn

SEGMENT_EVENTS = (
    slicer.vtkSegmentation.SegmentAdded,
    slicer.vtkSegmentation.SegmentRemoved,
    slicer.vtkSegmentation.SegmentModified,
    slicer.vtkSegmentation.ContainedRepresentationNamesModified,
)


class Watching(StandIn):
    """Calls `_refresh` on the events of one VTK object, for as long as the widget lives."""

    _watched, _tags = None, ()

    def _watch(self, subject, events):
        for tag in self._tags:
            self._watched.RemoveObserver(tag)
        self._watched = subject
        self._tags = [subject.AddObserver(event, self._notice) for event in events] if subject else []
        self._refresh()

    def _notice(self, *_):
        if not sip.isdeleted(self):
            self._refresh()


class qMRMLNodeComboBox(StandIn, QtWidgets.QWidget):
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
        self._scene, self._current, self._nodes = None, None, []
        self._box = QtWidgets.QComboBox()
        self._box.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLength)
        self._box.activated.connect(lambda row: self.setCurrentNode(self._nodes[row]))
        lay_out(self, self._box)

    def setMRMLScene(self, scene):
        @vtk.calldata_type(vtk.VTK_OBJECT)
        def removing(caller, event, node):
            self._refresh(leaving=node)

        self._scene = scene
        tags = [
            scene.AddObserver(scene.NodeAboutToBeRemovedEvent, removing, -10),  # Slicer's own priority
            scene.AddObserver(scene.NodeAddedEvent, lambda *_: self._refresh()),
        ]
        self.destroyed.connect(lambda: [scene.RemoveObserver(tag) for tag in tags])
        self._refresh()

    def currentNode(self):
        return self._current

    def setCurrentNode(self, node):
        self._refresh()
        self._select(node if node in self._nodes else None)

    def _accepts(self, node):
        kinds = [node.IsA(kind) if self.showChildNodeTypes else node.GetClassName() == kind for kind in self.nodeTypes]
        return any(kinds) and not node.GetHideFromEditors()

    def _refresh(self, leaving=None):
        row, was_empty = self._box.currentIndex(), not self._nodes
        listed = [node for node in self._scene.GetNodes() if self._accepts(node)] if self._scene else []
        self._nodes = [None] * self.noneEnabled + [node for node in listed if node is not leaving]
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
            self._emit("currentNodeChanged(vtkMRMLNode*)", node)


class qMRMLCheckableNodeComboBox(qMRMLNodeComboBox):
    _signals = (*qMRMLNodeComboBox._signals, "checkedNodesChanged()")
    _checked = frozenset()

    def checkedNodes(self):
        return [node for node in self._nodes if node in self._checked]

    def check(self, node):
        self._tick(self._checked | {node})

    def uncheck(self, node):
        self._tick(self._checked - {node})

    def _tick(self, checked):
        if checked != self._checked:
            self._checked = checked
            self._emit("checkedNodesChanged()")


class qMRMLSegmentSelectorWidget(Watching, QtWidgets.QWidget):
    """Only with `multiSelection`. As in Slicer, the chosen IDs outlive a change of node."""

    _signals = ("currentNodeChanged(vtkMRMLNode*)", "segmentSelectionChanged(QStringList)")
    multiSelection = Property(False)

    def __init__(self, parent=None):
        super().__init__(parent)
        self._ids, self._names, self._picker = [], QtWidgets.QComboBox(), qMRMLNodeComboBox()
        self._names.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToMinimumContentsLength)
        self._picker.nodeTypes = ["vtkMRMLSegmentationNode"]
        self._picker._emit = self._node_changed
        layout = QtWidgets.QFormLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addRow(self._picker)
        layout.addRow(self._names)

    noneEnabled = property(
        lambda self: self._picker.noneEnabled, lambda self, on: setattr(self._picker, "noneEnabled", on)
    )

    def setMRMLScene(self, scene):
        self._picker.setMRMLScene(scene)

    def currentNode(self):
        return self._picker.currentNode()

    def setCurrentNode(self, node):
        self._picker.setCurrentNode(node)

    def selectedSegmentIDs(self):
        assert self.multiSelection
        return list(self._ids)

    def setSelectedSegmentIDs(self, ids):
        assert self.multiSelection
        if not self.currentNode():
            return
        segmentation = self.currentNode().GetSegmentation()
        before, self._ids = self._ids, [id for id in segmentation.GetSegmentIDs() if id in ids]
        self._names.clear()
        self._names.addItem(", ".join(segmentation.GetSegment(id).GetName() for id in self._ids) or "None")
        if self._ids != before:
            self._emit("segmentSelectionChanged(QStringList)", list(self._ids))

    def _node_changed(self, signature, node):
        self._watch(node, SEGMENT_EVENTS)
        self._emit(signature, node)

    def _refresh(self):
        node = self.currentNode()
        filled = bool(node and node.GetSegmentation().GetNumberOfSegments())
        self._names.setVisible(filled)
        if filled and self.multiSelection:
            self.setSelectedSegmentIDs(self._ids)


class qMRMLSegmentationShow3DButton(Watching, QtWidgets.QPushButton):
    def __init__(self, parent=None):
        super().__init__("Show 3D", parent, checkable=True, enabled=False)
        self.toggled.connect(self._show)

    def setSegmentationNode(self, node):
        self._watch(node, SEGMENT_EVENTS)

    def _show(self, on):
        (self._watched.CreateClosedSurfaceRepresentation if on else self._watched.RemoveClosedSurfaceRepresentation)()

    def _refresh(self):
        self.setEnabled(bool(self._watched))
        blocked = self.blockSignals(True)
        self.setChecked(
            bool(self._watched and self._watched.GetSegmentation().ContainsRepresentation("Closed surface"))
        )
        self.blockSignals(blocked)


class qMRMLTableView(Watching, QtWidgets.QTableView):
    def __init__(self, parent=None):
        super().__init__(parent)
        self.setModel(QtGui.QStandardItemModel(self))

    def mrmlTableNode(self):
        return self._watched

    def setMRMLTableNode(self, node):
        self._watch(node, [vtk.vtkCommand.ModifiedEvent])

    def _refresh(self):
        node, model = self._watched, self.model()
        model.clear()
        if node:
            columns = range(node.GetNumberOfColumns())
            model.setHorizontalHeaderLabels([node.GetColumnName(column) for column in columns])
            for row in range(node.GetNumberOfRows()):
                model.appendRow([QtGui.QStandardItem(node.GetCellText(row, column)) for column in columns])
        self.resizeColumnsToContents()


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


CLASSES = (
    qMRMLNodeComboBox,
    qMRMLCheckableNodeComboBox,
    qMRMLSegmentSelectorWidget,
    qMRMLSegmentationShow3DButton,
    qMRMLTableView,
    qMRMLSegmentEditorWidget,
)
