"""What all panels share, shown on an example module."""

import numpy as np
import pytest
import slicer

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.scene import markups
from NeuroSegLib.scene.settings import Settings
from NeuroSegLib.scene.volumes import add_volume
from Testing.host import desktop, example
from Testing.host.edit import paint
from Testing.host.example import WARNING, ExampleLogic, ExampleParameters, ramp
from Testing.host.pythonqt import unwrap


@pytest.fixture
def running(widget):
    """The panel, in the middle of a run."""
    widget.logic.hold.set()
    widget.applyButton.click()
    desktop.wait_until(lambda: widget.status.bar.format.startswith("Holding"))
    return widget


def let_the_thread_end(widget):
    desktop.wait_until(widget.logic.left.is_set)
    desktop.wait_until(lambda: not widget._background._timer.active)


def test_apply_waits_for_a_scan_and_the_first_one_loaded_is_chosen():
    widget = desktop.open_module("Example")
    add_volume(ramp(), "Labels", "vtkMRMLLabelMapVolumeNode")
    assert not widget.applyButton.enabled
    first, _ = add_volume(ramp(), "First"), add_volume(ramp(), "Second")
    assert widget.applyButton.enabled and widget.volume.value == first and widget.second.value is None


def test_controls_start_at_the_defaults_with_units_limits_and_tooltips(widget):
    assert widget.parameters.value == ExampleParameters()
    radius = widget.parameters["radius_mm"].widget
    assert (radius.suffix, radius.minimum, radius.maximum) == (" mm", 0, 5) and "A length." in radius.toolTip


def test_apply_runs_with_the_controls_values_and_shows_warnings_and_table(widget):
    widget.parameters["count"].widget.value = 7
    widget.parameters["mode"].widget.currentIndex = 1
    outputs = desktop.apply(widget)
    assert (outputs.parameters["count"], outputs.parameters["mode"]) == (7, "two")
    assert widget.results.warnings.text == WARNING
    assert widget.results.table.node == outputs.tables["bands"]


def test_an_automatic_value_is_shown_after_a_run_and_can_be_taken_over(widget):
    step = widget.parameters["step"]
    desktop.apply(widget)
    assert step.value is None and step.editor.value == 100 and not step.editor.enabled
    step.automatic.checked = False
    assert step.value == 100 and step.editor.enabled
    step.value = 0.001234
    assert widget.parameters.value.step == 0.001234


def test_cancel_ends_the_thread_and_leaves_the_scene_as_it_was(running, scene):
    count = scene.GetNumberOfNodes()
    assert running.status.bar.value == 48 and not running.applyButton.enabled
    running.status.cancelButton.click()
    assert running.applyButton.enabled and running.status.label.text == "Cancelled."
    let_the_thread_end(running)
    assert scene.GetNumberOfNodes() == count and running.outputs is None


def test_a_cancelled_run_that_finishes_anyway_is_dropped(widget):
    widget.applyButton.click()
    assert widget.logic.left.wait(10)
    widget.status.cancelButton.click()
    let_the_thread_end(widget)
    assert widget.outputs is None


def test_closing_the_scene_stops_the_run_and_the_panel_works_afterwards(running, scene):
    running.parameters["count"].value = 7
    scene.Clear(0)
    add_volume(ramp(), "New")  # takes the old one's ID
    let_the_thread_end(running)
    assert not scene.GetNumberOfNodesByClass("vtkMRMLSegmentationNode")
    running.logic.hold.clear()
    assert desktop.apply(running).parameters["count"] == 3


def test_deleting_the_scan_stops_the_run_and_says_so(running, node, scene):
    add_volume(ramp(), "Other")
    scene.RemoveNode(node)
    let_the_thread_end(running)
    assert "'Ramp' was deleted during the run" in running.status.error
    assert running.volume.value is None and not scene.GetNumberOfNodesByClass("vtkMRMLSegmentationNode")


def test_deleting_another_input_empties_its_picker_and_the_run_goes_on(running, scene):
    running.second.value = second = add_volume(ramp(), "Second")
    add_volume(ramp(), "Third")
    scene.RemoveNode(second)
    running.logic.hold.clear()
    desktop.wait(running)
    assert running.second.value is None and running.outputs


def test_unloading_the_module_ends_its_thread(running):
    desktop.close_panels()
    assert running.logic.left.is_set()


@pytest.mark.parametrize(
    ("error", "shown"),
    [(InputError("Cause.", "Remedy."), "Cause. Remedy."), (MemoryError(), "memory"), (KeyError("x"), "KeyError: 'x'")],
)
def test_a_failed_run_says_why_and_keeps_the_last_result(widget, monkeypatch, error, shown):
    def fail(*arguments):
        raise error

    before = desktop.apply(widget)
    monkeypatch.setattr(example, "run_example", fail)
    widget.applyButton.click()
    desktop.wait(widget)
    assert shown in widget.status.error and widget.applyButton.enabled
    assert widget.outputs.summary == before.summary


@pytest.mark.parametrize("overwrite", [True, False])
def test_a_rerun_asks_before_it_overwrites_hand_edits(widget, overwrite):
    first = desktop.apply(widget).segmentation
    desktop.apply(widget)
    assert not desktop.asked
    paint(first, "NeuroSeg_1", ramp().array > 300)
    desktop.answers.append(overwrite)
    assert (desktop.apply(widget).segmentation == first) == overwrite
    assert "Ramp Example" in desktop.asked[0]


def test_the_buttons_show_3d_the_plot_and_segment_editor(widget, node):
    assert unwrap(widget.results.section.widget).isHidden()
    outputs = desktop.apply(widget)
    widget.results.show3DButton.click()
    assert outputs.segmentation.GetClosedSurfaceInternalRepresentation("NeuroSeg_2").GetNumberOfPoints()
    widget.results.plotButton.click()
    assert slicer.app.applicationLogic().GetSelectionNode().GetActivePlotChartID() == outputs.plots["curves"].GetID()
    widget.results.editButton.click()
    editor = slicer.util.getModuleWidget("SegmentEditor").editor
    assert desktop.current_module() == "SegmentEditor"
    assert (editor.segmentationNode(), editor.sourceVolumeNode()) == (outputs.segmentation, node)


def test_a_new_result_is_not_covered_by_older_ones(widget, node):
    older = ExampleLogic().job(add_volume(ramp(), "Other")).run()
    assert desktop.apply(widget).segmentation.GetDisplayVisibility()
    assert not older.segmentation.GetDisplayVisibility()


def test_a_result_is_offered_once_and_follows_the_scan(widget, node):
    outputs = ExampleLogic().job(node).run()
    assert widget.brain.value == (outputs.segmentation, ("NeuroSeg_2", "NeuroSeg_3"))
    widget.volume.value = add_volume(ramp(), "Other")
    assert widget.brain.value is None and widget.outputs is None
    widget.volume.value = node
    assert widget.brain.value.node == widget.outputs.segmentation == outputs.segmentation
    widget.brain.selector.setCurrentNode(None)
    desktop.apply(widget)
    assert widget.brain.value is None


def test_all_settings_survive_saving_and_reopening(widget, node, tmp_path):
    outputs = desktop.apply(widget)
    widget.second.value = add_volume(ramp(), "Second")
    for name in ("CSF", "Grey matter", "White matter"):
        desktop.tick_segment(widget.brain, name)
    widget.cases.widget.check(outputs.segmentation)
    widget.points.value = outputs.landmarks
    widget.file.value = '/a b/"é";%20.npz'
    wanted = ExampleParameters(step=42.5, radius_mm=1.5, count=4, smooth=False, mode="two", name="<a & b>")
    for name, value in wanted.to_dict().items():
        widget.parameters[name].value = value

    desktop.save_and_reopen(tmp_path / "scene.mrb")

    for fresh in (False, True):
        if fresh:
            desktop.close_panels()
            widget = desktop.open_module("Example")
        assert widget.parameters.value == wanted and widget.file.value == '/a b/"é";%20.npz'
        assert (widget.volume.value.GetName(), widget.second.value.GetName()) == ("Ramp", "Second")
        assert widget.brain.value == (widget.outputs.segmentation, ("NeuroSeg_1",))
        assert widget.cases.value == [widget.outputs.segmentation] and widget.points.value == widget.outputs.landmarks
        assert widget.results.warnings.text == WARNING


def test_settings_that_cannot_be_read_fall_back_to_the_defaults(widget):
    stored = widget.logic.getParameterNode()
    Settings(stored).set_value("count", 5)
    assert widget.parameters.value.count == 5
    for key, text in (("count", "99"), ("count", "{"), ("format_version", "2")):
        Settings(stored).set_value("count", 5)
        stored.SetParameter(key, text)
        assert widget.parameters.value.count == 3


def test_draw_starts_a_curve_and_the_panel_updates_when_it_is_finished_or_moved(widget):
    desktop.wait(widget)
    widget.contour.button.click()
    curve = widget.contour.value
    assert markups.placing(curve)
    assert slicer.app.applicationLogic().GetSelectionNode().GetActivePlaceNodeID() == curve.GetID()
    for point in np.eye(3):
        curve.AddControlPoint(point.tolist())
    assert not widget.busy
    markups.interaction_node().SwitchToViewTransformMode()
    desktop.wait(widget)
    first = widget.outputs.summary["run"]
    for x in (2, 3, 4):
        curve.SetNthControlPointPosition(0, x, 0, 0)
    desktop.wait(widget)
    assert widget.outputs.summary["run"] == first + 1

    widget.contour.button.click()
    assert widget.contour.value != curve and curve.GetNumberOfControlPoints() == 3


def test_place_asks_for_the_named_points_in_turn(widget):
    widget.points.button.click()
    points = widget.points.value
    assert [points.GetNthControlPointLabel(n) for n in range(2)] == ["AC", "PC"] and not markups.placed(points)
    points.SetNthControlPointPosition(0, 1, 2, 3)
    widget.points.button.click()
    assert widget.points.value == points and list(markups.read_landmarks(points)) == ["AC"]
