"""The Exbrain module on the synthetic head."""

import numpy as np
import pytest
import slicer

from NeuroSegLib.core.anatomy import LANDMARKS
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.scene.markups import POINTS, add_markup, set_landmarks
from NeuroSegLib.scene.segments import INTRACRANIAL, read_mask, read_tissues, segment_names
from NeuroSegLib.scene.volumes import add_volume, read_volume
from Testing.host import desktop
from Testing.host.edit import paint, put_under, turned

Exbrain = desktop.load_module("Exbrain")


def test_apply_gives_segments_table_plot_and_the_chosen_images(volume_node, head):
    widget = desktop.open_module("Exbrain")
    for option in widget.imageOptions:
        option.widget.click()

    outputs = desktop.apply(widget)

    assert outputs.source == volume_node
    assert list(segment_names(outputs.segmentation).values()) == ["CSF", "Grey matter", "White matter"]
    assert outputs.volumes_ml["tbv"] == pytest.approx(head.volumes_ml["tbv"], rel=0.05)
    assert len(outputs.images) == 7 and all(read_volume(n).grid.matches(head.grid) for n in outputs.images.values())
    assert widget.results.table.node.GetNumberOfRows() >= 5
    assert next(iter(outputs.plots.values())).GetNumberOfPlotSeriesNodes() >= 2


def test_a_scan_stored_askew_and_put_right_by_a_transform_gives_the_same_result(exbrain, head):
    matrix = turned(70, (40, -25, 300))
    askew = add_volume(moved(head.t1, np.linalg.inv(matrix)), "Askew")
    put_under(matrix, askew)
    transformed = Exbrain.ExbrainLogic().process(askew)
    assert transformed.volumes_ml == pytest.approx(exbrain.volumes_ml, rel=0.002)
    assert (read_tissues(transformed, head.grid).array == read_tissues(exbrain, head.grid).array).mean() > 0.998


def test_regions_take_an_edited_mask_and_dragged_landmarks_and_go_when_unticked(exbrain, head, scene):
    widget = desktop.open_module("Exbrain")
    widget.regions.widget.click()
    first = desktop.apply(widget)
    regions = first.images["regions"]
    assert first.segmentation == exbrain.segmentation and not first.segmentation.GetDisplayVisibility()
    assert regions.GetDisplayVisibility() and len(segment_names(regions)) == 16
    assert first.volumes_ml["tbv"] == exbrain.volumes_ml["tbv"] and first.volumes_ml["left_lateral_ventricle"] > 1
    assert widget.results.table.node == first.tables["regions"] and widget.results.placeChoice.count >= 3
    assert np.array_equal(read_mask(regions, head.grid, INTRACRANIAL).array, read_tissues(first, head.grid).array > 0)

    pole = head.grid.coordinate(1) > 45
    for segment in segment_names(regions):
        paint(regions, segment, pole, erase=True)
    widget.intracranial.value = regions
    widget.landmarks.value.SetNthControlPointPosition(0, 0, 2, 1)
    desktop.answers.append(True)
    second = desktop.apply(widget)
    assert second.measurements["landmarks_ras_mm"]["AC"] == [0, 2, 1] and second.landmarks == first.landmarks
    assert not read_mask(regions, head.grid, INTRACRANIAL).array[head.grid.coordinate(1) > 50].any()

    widget.regions.value, widget.intracranial.value = False, None
    third = desktop.apply(widget)
    assert "regions" not in third.images and third.segmentation.GetDisplayVisibility()


def test_cancel_leaves_the_scene_as_it_was(volume_node, scene):
    widget = desktop.open_module("Exbrain")
    count = scene.GetNumberOfNodes()
    widget.applyButton.click()
    widget.status.cancelButton.click()
    desktop.wait_until(lambda: not widget._background._timer.active)
    assert scene.GetNumberOfNodes() == count and widget.applyButton.enabled


def test_what_is_no_head_is_refused_in_the_panel(head, scene):
    add_volume(head.t1.like(np.ones_like(head.t1.array)), "Constant")
    widget = desktop.open_module("Exbrain")
    count = scene.GetNumberOfNodes()
    widget.applyButton.click()
    desktop.wait(widget)
    assert widget.status.error and "fault" not in widget.status.error and scene.GetNumberOfNodes() == count


def test_the_scan_itself_is_refused_as_its_repeat(volume_node):
    widget = desktop.open_module("Exbrain")
    widget.repeat.value = volume_node
    widget.applyButton.click()
    assert "baseline itself" in widget.status.error


def test_sample_data_offers_the_synthetic_head(head, monkeypatch):
    monkeypatch.setattr("NeuroSegLib.phantom.head.synthetic_head", lambda: head)  # 2 mm, for speed
    desktop.finish_startup()
    source = desktop.samples[-1]
    source.customDownloader(source)
    for sequence in ("t1", "ir", "flair"):
        loaded = read_volume(slicer.util.getNode(f"SyntheticHead {sequence.upper()}"))
        assert np.array_equal(loaded.array, getattr(head, sequence).array) and loaded.grid.matches(head.grid)


def test_a_repeat_scan_gives_the_change_both_segmentations_and_the_registration(volume_node, head, tmp_path):
    later = synthetic_head(spacing_mm=2.0, noise_seed=1, atrophy_mm=0.3, shift_mm=(3, -2, 1))
    widget = desktop.open_module("Exbrain")
    widget.repeat.value = add_volume(later.t1, "Later")
    widget.parameters["years"].widget.value = 2
    widget.regions.value, widget.landmarks.value = True, add_markup(POINTS, "Landmarks")
    set_landmarks(widget.landmarks.value, {name: head.landmarks[name] for name in LANDMARKS})

    outputs = desktop.apply(widget)

    assert outputs.measurements["change_percent"]["tbv"] < -2 and outputs.measurements["change_percent"]["csf"] > 2
    assert set(outputs.images) == {"repeat_labels", "repeat_registered", "difference", "edge_motion", "regions"}
    assert not outputs.measurements["landmarks_estimated"] and outputs.tables["regions"].GetNumberOfRows() >= 16
    assert widget.results.placeChoice.count == len(outputs.views()) == 1 and "colors.edge_motion" in outputs.nodes
    assert outputs.measurements["change_percent_per_year"]["tbv"] == outputs.measurements["change_percent"]["tbv"] / 2
    assert len(segment_names(outputs.images["repeat_labels"])) == 3
    matrix = slicer.util.arrayFromTransformMatrix(outputs.transforms["repeat_to_baseline"])
    assert matrix[:3, 3] == pytest.approx([-3, 2, -1], abs=0.5)
    desktop.file_names.append(tmp_path / "report.html")
    widget.results.reportButton.click()
    desktop.wait(widget)
    assert "edge moved" in (tmp_path / "report.html").read_text("utf-8")
