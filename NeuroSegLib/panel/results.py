"""The part of a panel that shows a run's warnings and tables, and leads on to the views and Segment Editor."""

import qt
import slicer
from slicer.i18n import tr as _

from NeuroSegLib.panel.controls import row
from NeuroSegLib.panel.section import Section
from NeuroSegLib.panel.status import WARNING_STYLE
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs, all_outputs
from NeuroSegLib.scene.publish import NAME_SEPARATOR

TABLE_HEIGHT_PIXELS = 190


class Results:
    """Shows `outputs`, or is disabled when there are none."""

    def __init__(self, section: Section) -> None:
        self.section = section
        self.outputs: Outputs | None = None
        self.warnings = section.note("")
        self.warnings.styleSheet = WARNING_STYLE
        self.tableChoice = qt.QComboBox()
        self.tableChoice.connect("activated(int)", self._show_table)
        self.table = slicer.qMRMLTableView()
        self.table.setFixedHeight(TABLE_HEIGHT_PIXELS)
        self.table.horizontalHeader().stretchLastSection = True
        self.plotChoice = qt.QComboBox()
        self.plotButton = qt.QPushButton(_("Show plot"))
        self.plotButton.connect("clicked()", self._show_plot)
        self._plots = row(self.plotChoice, self.plotButton)
        self.show3DButton = slicer.qMRMLSegmentationShow3DButton()
        self.show3DButton.connect("toggled(bool)", self._centre_3d)
        self.editButton = qt.QPushButton(_("Edit in Segment Editor"))
        self.editButton.connect("clicked()", self._edit)
        for widget in (self.tableChoice, self.table, self._plots, row(self.show3DButton, self.editButton)):
            section.form.addRow(widget)
        self.show(None)

    def show(self, outputs: Outputs | None) -> None:
        """Show other outputs, or the same ones anew."""
        self.outputs = outputs
        warnings = outputs.warnings if outputs else ()
        self.warnings.text = "\n\n".join(warnings)
        self.warnings.visible = bool(warnings)
        tables, plots = (outputs.tables, outputs.plots) if outputs else ({}, {})
        for box, nodes in ((self.tableChoice, tables), (self.plotChoice, plots)):
            chosen = box.currentIndex
            box.clear()
            box.addItems([node.GetName().rpartition(NAME_SEPARATOR)[2] for node in nodes.values()])
            box.currentIndex = chosen if 0 <= chosen < len(nodes) else 0
        self.tableChoice.visible = len(tables) > 1
        self.table.visible = bool(tables)
        self._plots.visible = bool(plots)
        self._show_table()
        self.show3DButton.setSegmentationNode(outputs.segmentation if outputs else None)
        self.editButton.enabled = outputs is not None

    def _show_table(self) -> None:
        tables = list(self.outputs.tables.values()) if self.outputs else []
        self.table.setMRMLTableNode(tables[self.tableChoice.currentIndex] if tables else None)

    def _show_plot(self) -> None:
        if self.outputs:
            slicer.modules.plots.logic().ShowChartInLayout(
                list(self.outputs.plots.values())[self.plotChoice.currentIndex]
            )

    def _centre_3d(self, shown: bool) -> None:
        if shown:
            slicer.util.resetThreeDViews()

    def _edit(self) -> None:
        if self.outputs:
            open_segment_editor(self.outputs.segmentation, self.outputs.source)


def bring_to_front(outputs: Outputs) -> None:
    """Show the scan with this segmentation over it, and hide those of other runs, which would cover it."""
    slicer.util.setSliceViewerLayers(background=outputs.source)
    for other in all_outputs():
        if other.segmentation:
            other.segmentation.SetDisplayVisibility(other.segmentation == outputs.segmentation)


def open_segment_editor(segmentation: Node, volume: Node) -> None:
    """Switch to Segment Editor, set up to edit `segmentation` over `volume`."""
    segmentation.SetDisplayVisibility(True)
    slicer.util.selectModule("SegmentEditor")
    editor = slicer.util.getModuleWidget("SegmentEditor").editor
    editor.setSegmentationNode(segmentation)
    editor.setSourceVolumeNode(volume)
