"""What the panels look like and say."""

import gc
import re
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
import slicer
from PyQt5 import QtGui, QtWidgets

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Table
from NeuroSegLib.panel.segment_picker import SegmentPicker
from NeuroSegLib.scene import markups
from NeuroSegLib.scene.tables import put_table
from Testing.host import desktop
from Testing.host.pythonqt import unwrap

TALLEST_PIXELS = 600


@pytest.mark.parametrize("name", desktop.MODULES)
def test_a_panel_fits_a_laptop_and_shows_no_identifier(name, exbrain):
    slicer.mrmlScene.RemoveNode(exbrain.record)
    widget = desktop.open_module(name)
    panel = desktop.lay_out(widget)
    assert panel.height() <= TALLEST_PIXELS and panel.minimumSizeHint().width() <= panel.width()
    boxes = panel.findChildren(QtWidgets.QComboBox)
    assert [text for box in boxes for n in range(box.count()) if (text := box.itemText(n))[0].islower()] == []
    for picker in (control for control in widget._binding._controls if isinstance(control, SegmentPicker)):
        assert not picker.selector.removeEnabled and picker.selector.noneDisplay != "None"


@pytest.mark.parametrize("name", desktop.MODULES)
def test_all_of_a_panels_text_is_translated(name, monkeypatch):
    monkeypatch.setattr(desktop, "translate", lambda text: f"«{text}»")
    widgets = unwrap(desktop.open_module(name).parent).findChildren(QtWidgets.QWidget)
    texts = [widget.toolTip() for widget in widgets]
    texts += [widget.text() for widget in widgets if isinstance(widget, QtWidgets.QLabel | QtWidgets.QAbstractButton)]
    boxes = [widget for widget in widgets if isinstance(widget, QtWidgets.QComboBox)]
    texts += [box.itemText(n) for box in boxes for n in range(box.count())]
    assert len(texts) > 30 and [text for text in texts if re.search(r"\w", text) and "«" not in text] == []


@pytest.mark.parametrize("name", desktop.MODULES)
def test_a_module_is_under_segmentation_and_its_help_links_to_its_page_and_paper(name):
    desktop.load_module(name)
    module = getattr(slicer.modules, name.lower())
    page, paper = re.findall(r'href="([^"]+)"', module.helpText)
    assert module.categories == ("NeuroSeg", "Segmentation") and paper.startswith("https://")
    assert (desktop.CHECKOUT / "docs" / Path(url2pathname(urlparse(page).path)).name).is_file()


@pytest.mark.parametrize("name", desktop.MODULES)
@pytest.mark.parametrize("switch", ["as_published", "trust_scan"])
def test_a_switch_that_all_methods_share_is_under_advanced(name, switch):
    widget = desktop.open_module(name)
    box = widget.parameters[switch].widget
    box.click()
    assert box.parent().text == "Advanced" and getattr(widget.parameters.value, switch) is True


def test_warnings_and_errors_stay_readable_when_the_theme_is_switched(widget):
    desktop.apply(widget)
    widget.status.fail(InputError("Cause.", "Remedy."))
    panel, before = desktop.lay_out(widget), QtWidgets.QApplication.palette()
    try:
        for grey in (40, 240):
            QtWidgets.QApplication.setPalette(QtGui.QPalette(QtGui.QColor(grey, grey, grey)))
            slicer.app.processEvents()
            for label in map(unwrap, (widget.results.warnings, widget.status.errorLabel)):
                behind = (
                    panel.grab().toImage().pixelColor(label.mapTo(panel, label.rect().adjusted(2, 2, 0, 0).topLeft()))
                )
                assert abs(label.palette().color(label.foregroundRole()).lightness() - behind.lightness()) > 150
    finally:
        QtWidgets.QApplication.setPalette(before)


def test_a_table_is_as_tall_as_its_rows_and_rounded_for_reading(widget, node):
    desktop.apply(widget)
    view, heights = widget.results.table, []
    for count in (1, 8):
        rows = [("007", 1234.5678, 2.72849, 0.0882353, 5120)] * count
        view.show(put_table(node, "test", Table("Test", tuple("abcde"), rows), "Test"))
        desktop.lay_out(widget)
        heights.append(view.cells.height)
        assert not view.cells.verticalScrollBar().maximum
    assert [view.cells.item(0, n).text() for n in range(5)] == ["007", "1234.6", "2.73", "0.0882", "5120"]
    assert heights[0] < 80 and heights[1] < 11 * view.cells.rowHeight(0)


def test_a_choice_shows_words_and_stores_its_identifier(widget):
    widget.parameters["mode"].value = "two"
    assert widget.parameters["mode"].widget.currentText == "The second"
    assert widget.logic.getParameterNode().GetParameter("mode") == '"two"'


def test_a_path_has_its_home_expanded_and_a_new_model_its_suffix():
    control = desktop.open_module("TissueSVM").newModel
    control.widget.currentPath = "~/model"
    assert Path(control.value) == Path.home() / "model.npz" and control.widget.currentPath == "~/model"
    control.widget.currentPath = "~nobody-here/model.npz"
    assert control.value == "~nobody-here/model.npz"


@pytest.mark.parametrize("persistent", [0, 1])
def test_draw_and_place_set_the_place_mode_that_they_need_and_put_the_users_back(widget, persistent):
    mouse = markups.interaction_node()
    mouse.SetPlaceModePersistence(persistent)
    for picker, needed in ((widget.points, 1), (widget.contour, 0), (widget.points, 1)):
        picker.button.click()
        assert markups.placing(picker.value) and mouse.GetPlaceModePersistence() == needed
    mouse.SwitchToViewTransformMode()
    assert mouse.GetPlaceModePersistence() == persistent


def test_the_place_mode_is_put_back_after_a_garbage_collection():
    markups.interaction_node().SetPlaceModePersistence(0)
    markups.start_placing(markups.add_markup(markups.POINTS, "Points"))
    gc.collect()
    markups.interaction_node().SwitchToViewTransformMode()
    assert markups.interaction_node().GetPlaceModePersistence() == 0
