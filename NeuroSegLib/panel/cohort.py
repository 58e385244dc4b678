"""The section that runs a whole study from files, and opens its cases."""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qt
import slicer
from slicer.i18n import tr as _

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.panel.controls import narrow, row
from NeuroSegLib.panel.views import show_scan
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.segmentation import load_segmentation
from NeuroSegLib.scene.tables import find_table, put_table
from NeuroSegLib.scene.volumes import add_volume

if TYPE_CHECKING:
    from NeuroSegLib.cohort.batch import BatchResult

TABLE_KEY = "cohort"
CASES_ATTRIBUTE = "NeuroSeg.Cases"  # on the table node, so that cases can be opened after the scene was saved
SEGMENTATION_FILE = "segmentation.seg.nrrd"


class CohortSection:
    """Runs `neuroseg batch` on the panel's worker thread, with that panel's `SerialParameters`."""

    def __init__(self, panel: MethodWidget) -> None:
        self._panel = panel
        self._cases: list[dict[str, Any]] = []
        section = panel.section(_("A whole study"), collapsed=True)
        self.scans = section.path(
            "cohort.scans", _("Folder of scans"), _("A folder of T1 scans, or a BIDS folder."), folder=True
        )
        self.table = section.path(
            "cohort.table",
            _("Or a table"),
            _("A table with a column t1 that names each scan."),
            _("Tables") + " (*.csv *.tsv *.txt *.xlsx)",
        )
        self.output = section.path(
            "cohort.output", _("Output folder"), _("Gets each case's results, and the table of volumes."), folder=True
        )
        tip = _("Also compare each person's sessions, or each t1 of a table with its repeat.")
        self.change = section.option("cohort.change", _("Change over time"), tip, False)
        self.runButton = section.button(
            _("Run the study"), _("With this panel's parameters. After Cancel, it goes on where it stopped."), self._run
        )
        self.volumes = section.table()
        self.caseChoice = narrow(qt.QComboBox())
        self.volumes.cells.connect("cellClicked(int,int)", self._on_row)
        self.openButton = section.loose_button(_("Open case"), _("Load its scan and segments."), self._open)
        self._opening = row(self.caseChoice, self.openButton)
        section.form.addRow(self._opening)

    def refresh(self) -> None:
        """Show the last study's table, and enable what can be done."""
        node = find_table(self._panel.logic.getParameterNode(), TABLE_KEY)
        self.volumes.show(node)
        cases = json.loads(node.GetAttribute(CASES_ATTRIBUTE) or "[]") if node else []
        if cases != self._cases:
            self._cases = cases
            self.caseChoice.clear()
            self.caseChoice.addItems([case["name"] for case in cases])
        self._opening.visible = bool(cases)
        self.runButton.enabled = self.openButton.enabled = not self._panel.running

    def _on_row(self, index: int) -> None:
        self.caseChoice.currentIndex = min(index, len(self._cases) - 1)

    def _run(self) -> None:
        sources, output = [path for path in (self.scans.value, self.table.value) if path], self.output.value
        if len(sources) != 1:
            raise InputError(_("A study needs either a folder of scans or a table."), _("Choose one of the two."))
        if not output:
            raise InputError(_("The study has no output folder."), _("Choose one."))
        serial = replace(self._panel.parameters.value, years=0.0)  # The panel's interval is that of its own pair.
        parameters = [ExbrainParameters.from_dict(serial.to_dict()), serial]
        methods = [
            name for name, on in (("exbrain", True), ("regions", serial.regions), ("serial", self.change.value)) if on
        ]

        def compute(progress: Progress) -> "BatchResult":
            from NeuroSegLib.cohort.batch import run_batch

            return run_batch(sources, output, methods, parameters=parameters, progress=progress)

        self._panel.start(compute, self._show_batch)

    def _show_batch(self, batch: "BatchResult") -> None:
        node = put_table(self._panel.logic.getParameterNode(), TABLE_KEY, batch.table, f"{batch.folder.name} volumes")
        cases = [
            {
                "name": case.name,
                "t1": str(case.files.get("t1", "")),
                "folders": [str(folder) for folder in case.folders.values()],
                "messages": [*case.errors, *case.warnings],
            }
            for case in batch.cases
        ]
        node.SetAttribute(CASES_ATTRIBUTE, json.dumps(cases))
        summary = _("{count} cases are in {folder}. Failed: {failed}. With warnings: {warned}.").format(
            count=len(cases),
            folder=batch.folder,
            failed=sum(bool(case.errors) for case in batch.cases),
            warned=sum(bool(case.warnings) for case in batch.cases),
        )
        self._panel.status.say("\n".join([summary, *batch.notes]))

    def _open(self) -> None:
        case = self._cases[self.caseChoice.currentIndex]
        if not case["t1"]:
            raise InputError(_("{name} has no scan.").format(name=case["name"]), " ".join(case["messages"]))

        def read(progress: Progress) -> Volume:
            from NeuroSegLib.files.scans import read_scan

            return read_scan(case["t1"])

        self._panel.start(read, lambda scan: self._show_case(case, scan))

    def _show_case(self, case: dict[str, Any], scan: Volume) -> None:
        volume: Node = add_volume(scan, case["name"])
        files = [file for folder in case["folders"] if (file := Path(folder, SEGMENTATION_FILE)).is_file()]
        nodes = [load_segmentation(file, volume, f"{volume.GetName()} {file.parent.name}") for file in files]
        for node in nodes[:-1]:
            node.SetDisplayVisibility(False)
        self._panel.volume.value = volume
        show_scan(volume, None)
        slicer.util.resetSliceViews()
        missing = [] if files else [_("{name} has no segmentation in the output folder.").format(name=case["name"])]
        self._panel.status.say("\n".join([*missing, *case["messages"]]))
