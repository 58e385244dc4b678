"""A table node in a panel: rounded for reading, and whole when it is copied or saved."""

import re
from collections.abc import Callable
from pathlib import Path

import qt
import slicer
from slicer.i18n import tr as _

from NeuroSegLib.core.result import Cell, Table
from NeuroSegLib.files.tables import write_table
from NeuroSegLib.panel.controls import narrow, push_button, row, with_suffix
from NeuroSegLib.scene.nodes import Node, short_name
from NeuroSegLib.scene.tables import read_table

TALLEST_PIXELS = 420  # a longer table scrolls


class TableView:
    """One of several table nodes, as tall as its rows. It is hidden when there is none."""

    def __init__(self, guard: Callable[[Callable[[], object]], None]) -> None:
        self._nodes: list[Node] = []
        self._filled_from: tuple[Node, int] | None = None
        self.choice = narrow(qt.QComboBox())
        self.choice.connect("activated(int)", self._fill)
        self.copyButton = push_button(_("Copy"), _("Copy the table, for a spreadsheet."), lambda: guard(self._copy))
        self.saveButton = push_button(_("Save..."), _("Save the table as CSV."), lambda: guard(self._save))
        self.cells = narrow(qt.QTableWidget())
        self.cells.setEditTriggers(qt.QAbstractItemView.NoEditTriggers)
        self.cells.setSizeAdjustPolicy(qt.QAbstractScrollArea.AdjustToContents)
        self.cells.setMaximumHeight(TALLEST_PIXELS)
        self.cells.verticalHeader().visible = False
        self.widget = qt.QWidget()
        layout = qt.QVBoxLayout(self.widget)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(row(self.choice, self.copyButton, self.saveButton))
        layout.addWidget(self.cells)
        self.show()

    @property
    def node(self) -> Node:
        """The table node on show, or None."""
        return self._nodes[self.choice.currentIndex] if self._nodes else None

    def show(self, *nodes: Node) -> None:
        """Offer these tables. Show the first that is new, or else stay with the one on show. None is skipped."""
        offered = list(filter(None, nodes))
        wanted = next((node for node in offered if node not in self._nodes), self.node)
        self._nodes = offered
        self.choice.clear()
        self.choice.addItems([_(short_name(node)) for node in self._nodes])
        self.choice.currentIndex = self._nodes.index(wanted) if wanted in self._nodes else 0
        self.widget.visible = bool(self._nodes)
        self._fill()

    def _fill(self) -> None:
        state = (self.node, self.node.GetTable().GetMTime()) if self.node else None
        if state == self._filled_from:
            return
        self._filled_from = state
        table = read_table(self.node) if self.node else Table("", (), [])
        self.cells.setRowCount(len(table.rows))
        self.cells.setColumnCount(len(table.columns))
        self.cells.setHorizontalHeaderLabels([_(name) for name in table.columns])
        for r, cells in enumerate(table.rows):
            for c, cell in enumerate(cells):
                item = qt.QTableWidgetItem(rounded(cell))
                item.setTextAlignment(
                    (qt.Qt.AlignLeft if isinstance(cell, str) else qt.Qt.AlignRight) | qt.Qt.AlignVCenter
                )
                self.cells.setItem(r, c, item)
        self.cells.resizeColumnsToContents()
        self.cells.resizeRowsToContents()
        self.cells.updateGeometry()

    def _copy(self) -> None:
        table = read_table(self.node)
        lines = ("\t".join(_whole(cell) for cell in cells) for cells in (table.columns, *table.rows))
        qt.QApplication.clipboard().setText("\n".join(lines) + "\n")

    def _save(self) -> None:
        table = read_table(self.node)
        if path := ask_for_file(_("Save the table"), self.node.GetName(), _("Tables"), ".csv"):
            write_table(path, table)


def rounded(cell: Cell) -> str:
    """Three significant digits, but never less than one decimal."""
    if isinstance(cell, float):
        return f"{cell:.1f}" if abs(cell) >= 10 else f"{cell:#.3g}"
    return "" if cell is None else str(cell)


def ask_for_file(caption: str, name: str, kind: str, suffix: str) -> Path | None:
    """The file that the user chooses to write, or None. The dialog proposes `name`."""
    proposal = re.sub(r'[\\/:*?"<>|]', "_", name) + suffix
    chosen = qt.QFileDialog.getSaveFileName(slicer.util.mainWindow(), caption, proposal, f"{kind} (*{suffix})")
    path = Path(with_suffix(chosen, suffix))
    question = _("{path} exists. Replace it?").format(path=path)
    unasked = path != Path(chosen) and path.exists()  # The dialog asked only about the name as it was typed.
    return path if chosen and (not unasked or slicer.util.confirmYesNoDisplay(question)) else None


def _whole(cell: Cell) -> str:
    return f"{cell:.7g}" if isinstance(cell, float) else " ".join(rounded(cell).split())
