"""What can be done with a run: look at it, keep and compare it, and take it out of Slicer."""

import dataclasses

import numpy as np
import pytest
import qt
import slicer
import vtk

from NeuroSegLib.core.result import Image, LocatedWarning, View
from NeuroSegLib.files.report.single import result_page
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.outputs import all_outputs
from NeuroSegLib.scene.report import read_result
from NeuroSegLib.scene.segments import read_tissues, reference_volume
from NeuroSegLib.scene.tables import read_table
from NeuroSegLib.scene.volumes import add_volume, read_volume
from Testing.host import desktop
from Testing.host.edit import put_under, turned
from Testing.host.example import ExampleLogic, ExampleParameters, ramp, run_example
from Testing.host.pythonqt import unwrap


def run_changed(node, **changes):
    result = dataclasses.replace(run_example(read_volume(node)), **changes)
    return Job(node, lambda progress: result, None).run()


def visible(outputs):
    return [
        bool(n.GetDisplayVisibility()) for n in (outputs.segmentation, outputs.surfaces["corner"], outputs.landmarks)
    ]


@pytest.fixture
def red_slice(scene):
    """The nodes of one axial slice view."""
    view, layers = (scene.AddNewNodeByClass(kind) for kind in ("vtkMRMLSliceNode", "vtkMRMLSliceCompositeNode"))
    return view, layers


def test_nothing_of_one_scan_stays_over_another(widget, node):
    first = desktop.apply(widget)
    widget.volume.value = add_volume(ramp(), "Other")
    desktop.wait(widget)
    assert not any(visible(first))
    second = desktop.apply(widget)
    widget.volume.value = node
    desktop.wait(widget)
    assert all(visible(first)) and not any(visible(second))


def test_show_3d_is_pressed_only_while_it_shows_something(widget, node):
    outputs, button = desktop.apply(widget), widget.results.show3DButton
    button.click()
    widget.volume.value = add_volume(ramp(), "Other")
    assert not button.checked
    desktop.wait(widget)
    widget.volume.value = node
    assert not button.checked and not outputs.segmentation.GetDisplayVisibility()
    button.click()
    assert button.checked and all(visible(outputs))


def test_the_3d_view_is_centred_on_a_new_result_and_not_on_a_rerun(widget):
    layouts = unwrap(slicer.app.layoutManager())
    before = layouts._centred
    desktop.apply(widget), desktop.apply(widget)
    assert layouts._centred == before + 1


def test_the_verdict_comes_first_and_a_warning_leads_to_its_place(widget, node, red_slice, tmp_path):
    put_under(turned(0, (0, 0, 100)), node)
    warnings = ("Anywhere.", LocatedWarning("A void.", (1, 2, 117)))
    run_changed(node, warnings=warnings, measurements={"quality": {"verdict": "Check the void."}})
    node.SetAndObserveTransformNodeID(None)

    desktop.lay_out(widget)
    assert widget.results.verdict.text == "Check the void." and widget.results.verdict.y < widget.results.warnings.y
    assert (widget.results.placeChoice.count, widget.results.placeChoice.currentText) == (1, "A void.")
    widget.results.placeButton.click()
    assert slicer.util.arrayFromVTKMatrix(red_slice[0].GetSliceToRAS())[:3, 3] == pytest.approx([1, 2, 17])


def test_a_signed_map_is_blue_to_red_and_clear_at_zero_also_after_reopening(widget, node, scene, tmp_path):
    motion = ramp().like((np.sign(ramp().array - 200.0) * (ramp().array > 0) / 2).astype(np.float32))
    images = {"motion": Image("Motion (mm)", "intensity", lambda: motion)}
    run_changed(node, images=images, views=(View("Motion", (0, 0, 0), image="motion"),))
    desktop.save_and_reopen(tmp_path / "scene.mrb")
    layers, outputs = scene.AddNewNodeByClass("vtkMRMLSliceCompositeNode"), widget.outputs

    widget.results.placeButton.click()

    assert layers.GetForegroundVolumeID() == outputs.images["motion"].GetID()
    assert not outputs.segmentation.GetDisplayVisibility()
    pipeline = outputs.images["motion"].GetDisplayNode().GetOutputImageDataConnection().GetProducer()
    pipeline.Update()
    values = read_volume(outputs.images["motion"]).array.ravel("F")
    colors = np.array(pipeline.GetOutput().GetPointData().GetScalars())
    withdrawn, still, advanced = (colors[values == mm][0] for mm in (-0.5, 0, 0.5))
    assert withdrawn[[0, 2]].tolist() == [0, 255] and advanced[[0, 2]].tolist() == [255, 0]
    assert (still[3], bool(withdrawn[3]), bool(advanced[3])) == (0, True, True)
    desktop.apply(widget)
    assert layers.GetForegroundVolumeID() is None


def test_a_kept_run_stays_and_the_next_is_compared_with_it(widget, node, tmp_path):
    first = run_changed(node, volumes_ml={"icv": 10.0})
    widget.results.keepButton.click()
    assert "no name" in widget.status.error
    widget.results.keepName.text = "wide"
    widget.results.keepButton.click()
    desktop.save_and_reopen(tmp_path / "scene.mrb")
    widget.parameters["step"].value = 50.0

    desktop.apply(widget)
    second = desktop.apply(widget)

    _, kept = all_outputs()
    assert kept.tables["bands"].GetName() == "Ramp Example (wide) - Bands" and not any(visible(kept))
    before, after = (read_tissues(run, ramp().grid).array for run in (kept, second))
    assert np.array_equal(before, first.result.labels.array)
    table = read_table(second.tables["compared_1"])
    rows = {row[0]: row[1:] for row in table.rows}
    assert table.title == "Compared with wide" and rows["icv (ml)"][2] == 2.5 and rows["Step"][:2] == ("automatic", 50)
    dice = 2 * ((before == 3) & (after == 3)).sum() / ((before == 3).sum() + (after == 3).sum())
    assert rows["Dice of White matter"][1] == pytest.approx(dice, abs=1e-5)
    widget.results.keepName.text = "wide"
    widget.results.keepButton.click()
    assert "Another run" in widget.status.error


def test_a_table_is_copied_and_saved_with_all_its_digits(widget, tmp_path):
    widget.parameters["step"].value = 50.25
    desktop.apply(widget)
    widget.results.table.copyButton.click()
    assert qt.QApplication.clipboard().text() == "Band\tFrom\tNote\none\t50.25\t\ntwo\t100.5\t0.5\n"
    desktop.file_names.extend(["", tmp_path / "bands", tmp_path / "bands"])
    widget.results.table.saveButton.click()
    assert not list(tmp_path.iterdir()) and not widget.status.error
    widget.results.table.saveButton.click()
    assert (tmp_path / "bands.csv").read_text("utf-8-sig").splitlines()[1] == "one,50.25,"
    desktop.answers.append(False)
    widget.results.table.saveButton.click()
    assert "Replace it?" in desktop.asked[0]


def test_the_panels_report_has_the_commands_pictures(widget, tmp_path):
    computed = ExampleLogic().job(widget.volume.value).run().result
    desktop.save_and_reopen(tmp_path / "scene.mrb")
    desktop.file_names.append(tmp_path / "report.html")

    widget.results.reportButton.click()
    desktop.wait(widget)

    assert desktop.opened == [str(tmp_path / "report.html")]
    ours, commands = (tmp_path / "report.html").read_bytes(), result_page(computed, ramp(), {})
    assert ours.count(b"<img") == commands.count(b"<img") > 3 and b"doubt" in ours
    stored = read_result(widget.outputs, ExampleParameters)
    assert np.array_equal(read_tissues(widget.outputs, stored.labels.grid).array, stored.labels.array)
    assert np.allclose(stored.surfaces["corner"].vertices, computed.surfaces["corner"].vertices)
    assert [series.style for series in stored.plots["curves"].series] == ["line", "dashed", "points"]


def test_results_lie_under_the_scans_study_ready_for_dicom_export(node, scene):
    tree = scene.GetSubjectHierarchyNode()
    study = tree.CreateStudyItem(tree.CreateSubjectItem(tree.GetSceneItemID(), "Patient"), "Study")
    tree.CreateItem(study, node)
    node.SetAttribute("DICOM.instanceUIDs", "1.2.3 1.2.4")
    ExampleLogic().job(node, images=()).run()
    outputs = ExampleLogic().job(node).run()

    for segmentation in (outputs.segmentation, outputs.images["again"]):
        item = tree.GetItemByDataNode(segmentation)
        assert tree.GetItemParent(item) == study and reference_volume(segmentation) == node
        assert tree.GetItemAttribute(item, "DICOM.ReferencedInstanceUIDs") == "1.2.3 1.2.4"
    others = (outputs.tables["bands"], outputs.images["half"])
    (folder,) = {tree.GetItemParent(tree.GetItemByDataNode(other)) for other in others}
    assert tree.GetItemParent(folder) == study
    tag, segment = vtk.reference(""), outputs.segmentation.GetSegmentation().GetNthSegment(0)
    assert segment.GetTag("DICOM.SegmentAlgorithmType", tag) and tag.get() == "AUTOMATIC"
    assert segment.GetTag("DICOM.SegmentAlgorithmName", tag) and tag.get().startswith("NeuroSeg")
