"""The part of a panel that shows a run's verdict, warnings and tables, and leads on to the views and to files."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import qt
import slicer
from slicer.i18n import tr as _

from NeuroSegLib.core.result import LocatedWarning, View
from NeuroSegLib.files.folder import write_atomically
from NeuroSegLib.panel import views
from NeuroSegLib.panel.controls import narrow, row
from NeuroSegLib.panel.section import Section
from NeuroSegLib.panel.status import WARNING_STYLE, set_text
from NeuroSegLib.panel.tables import ask_for_file
from NeuroSegLib.scene.keeping import keep_run
from NeuroSegLib.scene.nodes import short_name
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.report import read_result, report_page

if TYPE_CHECKING:
    from NeuroSegLib.panel.widget import MethodWidget


class Results:
    """Shows `outputs`, and is hidden when there are none."""

    def __init__(self, section: Section, panel: "MethodWidget") -> None:
        self.section, self._panel = section, panel
        self.outputs: Outputs | None = None
        button = section.loose_button
        self.verdict = section.note("")
        self.warnings = section.note("", WARNING_STYLE)
        self.placeChoice, self.plotChoice = narrow(qt.QComboBox()), narrow(qt.QComboBox())
        self.placeButton = button(_("Go to"), _("Move the slice views to this place."), self._go_to_place)
        self._places = row(self.placeChoice, self.placeButton)
        section.form.addRow(self._places)
        self.table = section.table()
        self.plotButton = button(_("Show plot"), _("Show this plot beside the slices."), self._show_plot)
        self._plots = row(self.plotChoice, self.plotButton)
        self.show3DButton = button(_("Show 3D"), _("Show the segments as surfaces."), self._toggle_3d)
        self.show3DButton.checkable = True
        self.editButton = button(_("Edit in Segment Editor"), _("Correct the segments by hand."), self._edit)
        self.reportButton = button(_("Report..."), _("Save a page with pictures, and open it."), self._report)
        self.keepName = qt.QLineEdit()
        self.keepButton = button(
            _("Keep run"), _("Keep this run under that name. The next is then compared with it."), self._keep
        )
        actions = row(self.editButton, self.show3DButton, self.reportButton)
        for widget in (self._plots, actions, row(self.keepName, self.keepButton)):
            section.form.addRow(widget)
        self.show(None)

    def show(self, outputs: Outputs | None) -> None:
        """Show other outputs, or the same ones anew."""
        self.outputs = outputs
        self.section.widget.visible = outputs is not None
        self.show3DButton.checked = bool(outputs and views.shown_in_3d(outputs))
        self.table.show(*(outputs.tables.values() if outputs else ()))
        if not outputs:
            return
        set_text(self.verdict, outputs.measurements.get("quality", {}).get("verdict", ""))
        set_text(self.warnings, "\n\n".join(outputs.warnings))
        _offer(self._places, self.placeChoice, [place.title for place in _places(outputs)])
        _offer(self._plots, self.plotChoice, [short_name(node) for node in outputs.plots.values()])
        kept = _("Kept as {name}").format(name=outputs.kept_as)
        self.keepName.placeholderText = kept if outputs.kept_as else _("A name for this run")
        self.reportButton.enabled = self.keepButton.enabled = not self._panel.running

    @property
    def _run(self) -> Outputs:
        assert self.outputs, "The buttons are hidden while there are no outputs."
        return self.outputs

    def _go_to_place(self) -> None:
        views.look_at(self._run, _places(self._run)[self.placeChoice.currentIndex])
        self.show(self._run)

    def _show_plot(self) -> None:
        slicer.modules.plots.logic().ShowChartInLayout(list(self._run.plots.values())[self.plotChoice.currentIndex])

    def _toggle_3d(self) -> None:
        with slicer.util.WaitCursor():
            views.show_in_3d(self._run, self.show3DButton.checked)

    def _edit(self) -> None:
        views.bring_to_front(self._run)
        views.open_segment_editor(self._run.shown[0], self._run.source)

    def _keep(self) -> None:
        keep_run(self._run, self.keepName.text)
        self.keepName.clear()
        self._panel.status.say(_("Kept. The next run is compared with it, in a table of its own."))

    def _report(self) -> None:
        run = self._run
        if path := ask_for_file(_("Save the report"), run.segmentation.GetName(), _("Web pages"), ".html"):
            result = read_result(run, self._panel.parameterClass(run.method))
            name = run.source.GetName()
            self._panel.start(lambda progress: report_page(result, name), lambda page: self._open_report(path, page))

    def _open_report(self, path: Path, page: bytes) -> None:
        write_atomically(path, page)
        self._panel.status.say(_("Wrote {path}.").format(path=path))
        qt.QDesktopServices.openUrl(qt.QUrl.fromLocalFile(str(path)))


def _places(outputs: Outputs) -> list[View]:
    """The places of the warnings, and then the method's own views."""
    located = [warning for warning in outputs.located_warnings() if isinstance(warning, LocatedWarning)]
    return [*(View(str(warning), warning.position) for warning in located), *outputs.views()]


def _offer(holder: Any, box: Any, titles: Sequence[str]) -> None:
    chosen = box.currentIndex
    box.clear()
    box.addItems([_(title) for title in titles])
    box.currentIndex = chosen if 0 <= chosen < len(titles) else 0
    holder.visible = bool(titles)
