"""The panels keep their settings while scenes are imported, restored and closed, and segments come and go."""

import pytest
import slicer

from NeuroSegLib.scene.markups import CLOSED_CURVE, add_markup
from NeuroSegLib.scene.nodes import in_scene
from Testing.host import desktop


def import_a_scene(scene):
    scene.SetLoadFromXMLString(1)
    scene.SetSceneXMLString('<MRML><Text id="vtkMRMLTextNode1" name="Note"></Text></MRML>')
    assert scene.Import()
    scene.SetLoadFromXMLString(0)


def restore_with_an_import(scene):
    scene.StartState(scene.RestoreState)
    import_a_scene(scene)
    scene.EndState(scene.RestoreState)


@pytest.mark.parametrize("load", [import_a_scene, restore_with_an_import])
def test_loading_into_an_open_scene_keeps_every_panels_inputs(load, exbrain, volume_node, head, scene):
    svm, skull, bubble = map(desktop.open_module, ("TissueSVM", "SkullMorph", "BubbleModel"))
    svm.scans.value = [exbrain.segmentation]
    bubble.sides["left"].contour.value = contour = add_markup(CLOSED_CURVE, "Contour", head.contour("left"))
    desktop.wait(bubble)
    preview = bubble.sides["left"].preview.node

    load(scene)

    desktop.wait(bubble)
    assert [panel.volume.value for panel in (svm, skull, bubble)] == [volume_node] * 3
    assert svm.scans.value == [exbrain.segmentation] and skull.brain.node == exbrain.segmentation
    assert bubble.sides["left"].contour.value == contour and in_scene(preview)


def test_a_run_that_ends_during_a_load_waits_for_it(widget, scene):
    widget.applyButton.click()
    scene.StartState(scene.ImportState)
    desktop.wait_until(lambda: not widget._background._threads)
    assert widget.running and not scene.GetNumberOfNodesByClass("vtkMRMLSegmentationNode")
    scene.EndState(scene.ImportState)
    desktop.wait(widget)
    assert widget.outputs


@pytest.mark.parametrize("reopen", [False, True])
def test_apply_refuses_to_go_on_without_a_chosen_segment_that_is_gone(exbrain, tmp_path, reopen):
    widget = desktop.open_module("SkullMorph")
    exbrain.segmentation.RemoveSegment("NeuroSeg_3")
    if reopen:
        desktop.save_and_reopen(tmp_path / "scene.mrb")
    widget.applyButton.click()
    assert "no segment 'NeuroSeg_3', which is chosen for the brain mask" in widget.status.error
    desktop.tick_segment(widget.brain, "NeuroSeg_3 (deleted)")
    assert widget.brain.value.segments == ("NeuroSeg_2",) and widget.brain.button.text == "Grey matter"


def test_a_segment_that_comes_back_is_still_chosen(exbrain):
    widget, segmentation = desktop.open_module("SkullMorph"), exbrain.segmentation.GetSegmentation()
    white = slicer.vtkSegment()
    white.DeepCopy(segmentation.GetSegment("NeuroSeg_3"))
    segmentation.RemoveSegment("NeuroSeg_3")  # as undo does, and reading the file again
    segmentation.AddSegment(white, "NeuroSeg_3")
    assert widget.brain.value.segments == ("NeuroSeg_2", "NeuroSeg_3")
