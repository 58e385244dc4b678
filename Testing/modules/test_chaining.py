"""The five modules work as one, through the scene alone."""

import numpy as np
import pytest

from NeuroSegLib.core.anatomy import GRAY_MATTER
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.scene.markups import CLOSED_CURVE, add_markup
from NeuroSegLib.scene.outputs import all_outputs
from NeuroSegLib.scene.segments import BRAIN, find_segments, read_mask, segment_names
from Testing.host import desktop
from Testing.host.edit import paint, put_under, turned

FRONTAL_POLE_MM = 45  # in front of the anterior commissure
MARGIN_MM = 6


def run(name):
    return renamed(desktop.apply(desktop.open_module(name)))


def renamed(outputs):
    """The segments get other names, which must not matter to what follows."""
    for n in range(outputs.segmentation.GetSegmentation().GetNumberOfSegments()):
        outputs.segmentation.GetSegmentation().GetNthSegment(n).SetName(f"Renamed {n}")
    return outputs


def draw_left_hippocampus(head):
    contour = add_markup(CLOSED_CURVE, "Contour", head.contour("left"))
    desktop.open_module("BubbleModel").sides["left"].contour.value = contour
    return contour


def segmented(outputs, head):
    """All that a module segmented."""
    return read_mask((outputs, list(segment_names(outputs.segmentation))), head.grid, BRAIN).array > 0


@pytest.mark.parametrize("name", ["SkullMorph", "ChoroidThreshold", "TissueSVM", "Exbrain"])
def test_exbrains_result_edited_by_hand_bounds_the_next_modules_brain(name, exbrain, head):
    renamed(exbrain)
    pole = head.grid.coordinate(1) > FRONTAL_POLE_MM + MARGIN_MM
    assert read_mask(exbrain, head.grid, BRAIN).array[pole].sum() > 1000
    for segment in segment_names(exbrain.segmentation):
        paint(exbrain.segmentation, segment, head.grid.coordinate(1) > FRONTAL_POLE_MM, erase=True)

    widget = desktop.open_module(name)
    if name == "Exbrain":  # it offers nothing to itself, and asks about the edits
        widget.intracranial.selector.setCurrentNode(exbrain.segmentation)
        desktop.answers.append(False)
    assert widget.intracranial.value == (exbrain.segmentation, tuple(segment_names(exbrain.segmentation)))
    brain = read_mask(desktop.apply(widget), head.grid, BRAIN).array > 0

    assert not brain[pole].any()
    assert brain[(head.brain.array > 0) & (head.grid.coordinate(1) < FRONTAL_POLE_MM - MARGIN_MM)].mean() > 0.9


@pytest.mark.parametrize("name", ["Exbrain", "TissueSVM"])
def test_grey_matter_and_icv_go_into_the_bubble_model_with_their_edits(name, exbrain, head):
    tissues = renamed(exbrain) if name == "Exbrain" else run(name)
    (grey,) = find_segments(tissues.segmentation, [GRAY_MATTER])
    draw_left_hippocampus(head)
    assert desktop.open_module("BubbleModel").tissue.value == (tissues.segmentation, (grey,))

    whole = run("BubbleModel")
    percent = 100 * whole.volumes_ml["left"] / tissues.volumes_ml["icv"]
    assert whole.measurements["percent_of_icv"]["left"] == pytest.approx(percent, rel=1e-3)

    truth = head.mask(Structure.LEFT_HIPPOCAMPUS).array > 0
    tail = head.grid.coordinate(1) < np.percentile(head.grid.coordinate(1)[truth], 25)
    before = segmented(whole, head)[tail].sum()
    paint(tissues.segmentation, grey, tail, erase=True)
    assert segmented(run("BubbleModel"), head)[tail].sum() < before / 2


def test_the_whole_chain_is_saved_and_reopened_and_a_rerun_piles_up_nothing(volume_node, head, scene, tmp_path):
    put_under(turned(8, (12, -5, 30)), volume_node, draw_left_hippocampus(head))
    changes = {
        "Exbrain": ("disconnection_mm", 3.5),
        "ChoroidThreshold": ("threshold", 430.0),
        "TissueSVM": ("samples", 3000),
        "BubbleModel": ("structure", "Left & <right>"),
        "SkullMorph": ("triangles", 1280),
    }
    before = {}
    for name, (parameter, value) in changes.items():
        widget = desktop.open_module(name)
        widget.parameters[parameter].value = value
        before[name] = run(name), widget.parameters.value
    desktop.close_panels()

    desktop.save_and_reopen(tmp_path / "chain.mrb")

    assert [role for outputs in all_outputs() for role in outputs.nodes if outputs.edited(role)] == []
    for name, (saved, parameters) in before.items():
        widget = desktop.open_module(name)
        assert widget.parameters.value == parameters
        assert widget.outputs.summary == saved.summary and widget.outputs.nodes.keys() == saved.nodes.keys()
    assert widget.brain.node == desktop.open_module("TissueSVM").outputs.segmentation
    nodes = {node for node in scene.GetNodes() if node.GetSaveWithScene()}
    for name, (saved, _) in reversed(before.items()):  # so that each takes its inputs as they were saved
        again = run(name)
        assert again.parameters == saved.parameters
        assert max(again.volumes_ml.values()) == pytest.approx(max(saved.volumes_ml.values()), rel=0.01), name
        if name == "BubbleModel":  # Saving changes a transform's last bits, which must not decide a voxel.
            assert again.volumes_ml == pytest.approx(saved.volumes_ml, rel=1e-9)
    assert {node for node in scene.GetNodes() if node.GetSaveWithScene()} == nodes
