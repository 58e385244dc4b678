"""The TissueSVM module on the synthetic head."""

import numpy as np
import pytest
import slicer

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.scene import tissues
from NeuroSegLib.scene.segmentation import add_segmentation
from NeuroSegLib.scene.segments import read_tissues
from NeuroSegLib.scene.volumes import add_volume
from NeuroSegLib.tissue import method
from NeuroSegLib.tissue.model_file import read_model
from Testing.host import desktop
from Testing.host.edit import paint, put_under, turned
from Testing.tissue.shared import analyse_once

TissueSVM = desktop.load_module("TissueSVM")
LABEL_MAP = "vtkMRMLLabelMapVolumeNode"


@pytest.fixture
def widget(volume_node, monkeypatch):
    analyse_once(monkeypatch)
    widget = desktop.open_module("TissueSVM")
    widget.parameters["samples"].value = 9000
    widget.parameters["register"].value = False
    return widget


def agreement(outputs, head):
    return (read_tissues(outputs, head.grid).array == head.tissue.array)[head.tissue.array > 0].mean()


def click(widget, button):
    assert button.enabled
    button.click()
    desktop.wait(widget)
    return widget.status.error


def test_paint_apply_correct_and_apply_again_with_the_features_kept(widget, head, scene, monkeypatch):
    moved_flair = add_volume(moved(head.flair, turned(-40, (5, 60, 0))), "FLAIR")
    put_under(np.linalg.inv(turned(-40, (5, 60, 0))), moved_flair)
    widget.flair.value, widget.classifier.value = moved_flair, TissueSVM.STROKES
    assert "no strokes" in click(widget, widget.applyButton)
    widget.paintButton.click()
    assert desktop.current_module() == "SegmentEditor"
    strokes, lines = widget.strokes.value, np.zeros(head.grid.shape, bool)
    lines[::8, :, 66] = True
    ids = strokes.GetSegmentation().GetSegmentIDs()
    for label, id in enumerate(ids, 1):
        paint(strokes, id, lines & (head.tissue.array == label))
    strokes.GetSegmentation().GetSegment(ids[0]).SetName("Renamed")
    first = desktop.apply(widget)
    assert (first.measurements["classifier"], first.measurements["sequences"]) == ("strokes", ["t1", "flair"])
    assert agreement(first, head) > 0.85

    wrong = (read_tissues(first, head.grid).array != 2) & (head.tissue.array == 2)
    wrong[:, :, :60] = wrong[:, :, 62:] = False
    paint(strokes, ids[1], wrong)
    monkeypatch.setattr(method, "preprocess", None)
    count = scene.GetNumberOfNodes()
    second = desktop.apply(widget)
    assert wrong.any() and (read_tissues(second, head.grid).array[wrong] == 2).all()
    assert second.segmentation == first.segmentation and scene.GetNumberOfNodes() == count


def test_a_scan_in_the_scene_trains_a_model_that_is_applied_and_scored(widget, head, volume_node, tmp_path):
    truth = add_volume(head.tissue.like(head.tissue.array * 10), "Truth", LABEL_MAP)
    widget.labels.value, widget.newModel.value = truth, tmp_path / "model.npz"
    widget.addButton.click()
    assert "label 10" in click(widget, widget.trainButton)
    widget.trainingLabels.value = widget.referenceLabels.value = "10=csf, 20=gm, 30=wm"
    assert not click(widget, widget.trainButton)
    assert read_model(tmp_path / "model.npz").sequences == ("t1",)

    widget.maps.value, widget.reference.value = True, truth
    outputs = desktop.apply(widget)
    assert outputs.measurements["classifier"] == "model" and len(outputs.images) == 3
    assert agreement(outputs, head) > 0.93
    assert not click(widget, widget.compareButton)
    table = widget.agreement.node
    assert table.GetCellText(3, 0) == "Brain" and 0.95 < float(table.GetCellText(3, 1)) < 1
    assert widget.logic.compare(volume_node, outputs, outputs) == table and float(table.GetCellText(3, 1)) == 1

    saved = (tmp_path / "model.npz").read_bytes()
    widget.parameters["seed"].value = 1
    desktop.answers.append(False)
    click(widget, widget.trainButton)
    assert (tmp_path / "model.npz").read_bytes() == saved

    desktop.save_and_reopen(tmp_path / "scene.mrb")
    assert widget.classifier.value == TissueSVM.MODEL and widget.agreement.node.GetNumberOfRows() == 5
    assert [tissues.linked_nodes(node)["t1"].GetName() for node in widget.scans.value] == ["T1"]


def test_a_table_and_a_segmentation_train_together_with_leave_one_out_scores(widget, head, volume_node, tmp_path):
    write_nifti(tmp_path / "a.nii", head.t1, np.float32)
    write_nifti(tmp_path / "a-labels.nii", head.tissue)
    (tmp_path / "cases.csv").write_text("t1;labels\na.nii;a-labels.nii\n")
    widget.scans.value = [add_segmentation(volume_node, "Truth", TISSUE_SEGMENTS, head.tissue)]
    widget.table.value, widget.newModel.value = tmp_path / "cases.csv", tmp_path / "model.npz"
    widget.leaveOneOut.value = True
    assert not click(widget, widget.trainButton)
    table = widget.scores.node
    assert [table.GetCellText(row, 0) for row in (0, 5, 10)] == ["a", "T1", "Median"]
    assert float(table.GetCellText(11, 2)) > 0.9


def test_segments_go_by_mapping_then_terminology_then_name(head, volume_node):
    node = add_segmentation(volume_node, "Labels", TISSUE_SEGMENTS, head.tissue)
    csf, grey, white = (node.GetSegmentation().GetNthSegment(n) for n in range(3))
    csf.SetName("Odd")
    grey.SetName("white matter, wrongly named")
    white.SetName("Left WM")
    white.SetTerminology("")
    assert np.array_equal(tissues.read_labels(node, head.grid, "", "labels").array, head.tissue.array)
    assert (tissues.read_labels(node, head.grid, "odd=ignore", "labels").array[head.tissue.array == 1] == 255).all()
    white.SetName("Tumour")
    with pytest.raises(InputError, match="'Tumour'"):
        tissues.read_labels(node, head.grid, "", "labels")


def test_unusable_choices_are_explained_and_leave_the_scene_alone(widget, head, volume_node, tmp_path):
    unlinked = add_volume(head.tissue, "Truth", LABEL_MAP)
    count = slicer.mrmlScene.GetNumberOfNodes()
    (tmp_path / "model.npz").write_text("not a model")
    widget.classifier.value = TissueSVM.MODEL
    assert "No model" in click(widget, widget.applyButton)
    widget.model.value = tmp_path / "model.npz"
    assert "damaged" in click(widget, widget.applyButton)
    widget.ir.value = volume_node
    assert "two sequences" in click(widget, widget.applyButton)
    widget.scans.value = [unlinked]
    assert "no file name" in click(widget, widget.trainButton)
    widget.newModel.value = tmp_path / "new.npz"
    assert "which scan 'Truth'" in click(widget, widget.trainButton)
    assert slicer.mrmlScene.GetNumberOfNodes() == count
