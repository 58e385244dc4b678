"""The stand-in fails where PythonQt would."""

import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ctk
import pytest
import qt
import slicer
from PyQt5 import sip

from Testing.host import application, ctk_widgets, desktop, mrml_widgets
from Testing.host.pythonqt import Property, unwrap


def test_a_property_is_an_attribute_that_hides_its_getter():
    box = qt.QSpinBox()
    box.setValue(3)
    box.value += 1
    assert box.value == 4
    with pytest.raises(TypeError, match="not callable"):
        box.value()
    with pytest.raises(AttributeError, match="not writable"):
        box.cleanText = "5"
    assert box.layout() is None


def test_both_ways_of_connecting_work_and_can_be_undone():
    button, heard = qt.QPushButton(), []
    button.clicked.connect(lambda: heard.append("attribute"))
    button.connect("clicked( bool )", heard.append)
    button.click()
    assert button.disconnect("clicked(bool)", heard.append)
    button.click()
    assert heard == ["attribute", False, "attribute"]


@pytest.mark.parametrize("signature", ["valueChanged(int)", "valueChanged()", "valuechanged(double)"])
def test_a_wrong_signature_is_refused(signature):
    with pytest.raises(ValueError, match="no signal"):
        qt.QDoubleSpinBox().connect(signature, print)


def test_a_slot_gets_as_many_arguments_as_it_has_parameters_even_with_defaults():
    box, heard = qt.QCheckBox(), []
    box.connect("toggled(bool)", lambda: heard.append("none"))
    box.connect("toggled(bool)", lambda side="left": heard.append(side))
    box.checked = True
    assert heard == ["none", True]


def test_an_error_in_a_slot_goes_to_the_hook_and_not_to_the_sender(monkeypatch):
    button, errors = qt.QPushButton(), []
    monkeypatch.setattr(sys, "excepthook", lambda kind, *_: errors.append(kind))
    button.connect("clicked()", lambda: 1 / 0)
    button.click()
    assert errors == [ZeroDivisionError]


def test_nothing_can_be_added_to_a_widget_and_no_signal_declared():
    with pytest.raises(AttributeError, match="new attributes"):
        qt.QLabel().side = "left"
    assert not any(hasattr(qt, name) for name in ("Signal", "pyqtSignal", "pyqtSlot", "QtCore"))


def test_slicers_widgets_show_no_plain_cpp_methods():
    assert not hasattr(slicer.qMRMLNodeComboBox(), "setNodeTypes")
    assert not hasattr(slicer.qMRMLNodeComboBox(), "_box")
    assert not hasattr(ctk.ctkCollapsibleButton(), "setCollapsed")


def test_a_deleted_widget_raises():
    label = qt.QLabel()
    sip.delete(unwrap(label))
    with pytest.raises(ValueError, match="destroyed"):
        label.text = "late"


def test_a_timers_single_shot_is_a_method_and_no_property():
    with pytest.raises(AttributeError, match="singleShot"):
        qt.QTimer().singleShot = True


def test_a_string_list_arrives_as_a_tuple():
    selector = slicer.qMRMLNodeComboBox()
    selector.nodeTypes = ["vtkMRMLModelNode"]
    assert selector.nodeTypes == ("vtkMRMLModelNode",)


def test_widgets_belong_to_the_main_thread():
    label = qt.QLabel()
    with ThreadPoolExecutor() as pool, pytest.raises(RuntimeError, match="main thread"):
        pool.submit(lambda: label.clear()).result()


def test_an_unexpected_question_fails_and_an_expected_one_is_answered():
    with pytest.raises(AssertionError, match="unexpectedly"):
        slicer.util.confirmYesNoDisplay("Really?")
    desktop.answers.extend([True, False])
    assert slicer.util.confirmYesNoDisplay("Really?")
    assert not slicer.util.confirmOkCancelDisplay("Really?")


# Slicer shows these through its PythonQt decorators, which a list made from the classes' headers lacks.
DECORATED = {"testingEnabled", "widgetRepresentation"}
STAND_INS = (
    *mrml_widgets.CLASSES,
    ctk_widgets.ctkCollapsibleButton,
    ctk_widgets.ctkPathLineEdit,
    application.qSlicerApplication,
    application.qSlicerLayoutManager,
    application.qSlicerScriptedLoadableModule,
)


@pytest.mark.parametrize("kind", STAND_INS, ids=lambda kind: kind.__name__)
def test_a_stand_in_offers_nothing_that_slicers_class_lacks(kind, data):
    listing = Path(os.environ.get("NEUROSEG_WIDGET_API", data.parent / "slicer" / "widget-api.json"))
    if not listing.is_file():
        pytest.skip("no list of Slicer's widget members: set NEUROSEG_WIDGET_API to its file")
    api, name = json.loads(listing.read_text()), kind.__name__
    properties, methods, signals = set(), set(DECORATED), set()
    while name in api:
        properties |= set(api[name]["properties"])
        methods |= {method.partition("(")[0] for method in api[name]["methods"]}
        signals |= set(api[name]["signals"])
        name = api[name]["base"]

    ours = [base for base in kind.__mro__ if base.__module__.startswith("Testing.")]
    members = {name: member for base in ours for name, member in vars(base).items() if not name.startswith("_")}
    assert {name for name, member in members.items() if isinstance(member, Property | property)} <= properties
    assert {name for name, member in members.items() if callable(member)} - {"paintEvent"} <= methods - properties
    assert set(kind._signals) <= signals
