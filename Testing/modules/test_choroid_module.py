"""The ChoroidThreshold module on the synthetic head."""

import numpy as np
import pytest
import slicer

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.scene.markups import interaction_node, read_landmarks
from NeuroSegLib.scene.segmentation import add_segmentation
from NeuroSegLib.scene.segments import BRAIN, read_mask, segment_names
from NeuroSegLib.scene.volumes import add_volume, read_volume
from Testing.host import desktop

ChoroidThreshold = desktop.load_module("ChoroidThreshold")


@pytest.fixture
def widget(volume_node, head):
    """The panel, with the true tissues as the bounding mask."""
    widget = desktop.open_module("ChoroidThreshold")
    widget.intracranial.value = add_segmentation(volume_node, "Tissues", TISSUE_SEGMENTS, head.tissue)
    return widget


def test_apply_gives_sides_landmarks_transform_plots_and_the_relative_volume(widget, head):
    assert not widget.thresholdButton.enabled
    outputs = desktop.apply(widget)
    assert list(segment_names(outputs.segmentation).values()) == ["Left brain exterior", "Right brain exterior"]
    assert widget.landmarks.value == outputs.landmarks and len(outputs.plots) == 2 and len(outputs.tables) == 3
    matrix = slicer.util.arrayFromTransformMatrix(outputs.transforms["acpc"])
    assert transform_points(matrix, read_landmarks(outputs.landmarks)["AC"]) == pytest.approx(0, abs=1e-3)
    above = read_volume(outputs.images["threshold_relative"]).array >= outputs.measurements["threshold"]
    assert np.array_equal(above, read_mask(outputs, head.grid, BRAIN).array > 0)
    widget.thresholdButton.click()
    assert desktop.current_module() == "SegmentEditor"


def test_the_contour_follows_the_threshold_without_a_new_analysis(widget, scene, monkeypatch):
    before, count = desktop.apply(widget), scene.GetNumberOfNodes()
    control = widget.parameters["threshold"]
    assert control.editor.value == pytest.approx(before.measurements["threshold"], rel=0.01)
    monkeypatch.delattr("NeuroSegLib.choroid.method.global_peaks")
    monkeypatch.delattr("NeuroSegLib.choroid.head.exbrain_for")
    control.value = 540.0
    desktop.wait(widget)
    assert widget.outputs.measurements["threshold"] == 540 and scene.GetNumberOfNodes() == count
    assert widget.outputs.volumes_ml["total"] < 0.98 * before.volumes_ml["total"]


def test_a_dragged_landmark_is_used_by_the_next_run_without_a_question(widget):
    landmarks = desktop.apply(widget).landmarks
    landmarks.SetNthControlPointPosition(0, 0, 2, 1)
    outputs = desktop.apply(widget)
    assert outputs.landmarks == landmarks and outputs.measurements["landmarks_ras_mm"]["AC"] == [0, 2, 1]
    assert not outputs.measurements["landmarks_estimated"]


def test_placed_landmarks_are_refused_until_all_three_are_there(widget, head):
    widget.landmarks.button.click()
    node = widget.landmarks.value
    for n, name in enumerate(("AC", "PC")):
        node.SetNthControlPointPosition(n, *head.landmarks[name])
    widget.applyButton.click()
    assert "no point named midline" in widget.status.error
    node.SetNthControlPointPosition(2, *head.landmarks["midline"])
    interaction_node().SwitchToViewTransformMode()
    assert desktop.apply(widget).measurements["landmarks_ras_mm"]["PC"] == pytest.approx(head.landmarks["PC"])


def test_the_plexus_is_shown_as_a_segment_with_its_volume(widget, head):
    outputs = desktop.apply(widget)
    plexus = outputs.images["plexus"]
    voxels = read_mask((plexus, list(segment_names(plexus))), head.grid, BRAIN).array
    assert plexus.GetDisplayVisibility() and outputs.segmentation.GetDisplayVisibility()
    assert voxels.sum() * head.grid.voxel_ml == pytest.approx(outputs.volumes_ml["plexus"], rel=0.1)


def test_one_scans_estimates_are_not_carried_to_another(widget, head):
    desktop.apply(widget)
    widget.volume.value = add_volume(head.t1, "Another")
    assert widget.landmarks.value is None
