"""Any result becomes nodes, is updated by a rerun, and survives saving."""

import dataclasses

import numpy as np
import pytest
import slicer
import vtk

from NeuroSegLib.core.anatomy import GM, TISSUE_SEGMENTS, WHITE_MATTER
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Table
from NeuroSegLib.scene import tables
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.markups import read_landmarks
from NeuroSegLib.scene.outputs import find_outputs, intracranial_ml
from NeuroSegLib.scene.segments import BRAIN, find_segments, read_mask, read_tissues, segment_names
from NeuroSegLib.scene.volumes import add_volume, read_volume
from Testing.host import desktop
from Testing.host.edit import paint, put_under, turned
from Testing.host.example import WARNING, ExampleLogic, ExampleParameters, ramp, run_example


def run(node, step=None, images=None, **options):
    return ExampleLogic().job(node, ExampleParameters(step=step), images).run(**options)


def run_changed(node, **changes):
    result = dataclasses.replace(run_example(read_volume(node)), **changes)
    return Job(node, lambda progress: result).run()


def labels_of(outputs):
    return read_tissues(outputs, read_volume(outputs.source).grid).array


def erase_some(outputs):
    where = np.zeros(ramp().array.shape, bool)
    where[:, :6] = True
    paint(outputs.segmentation, find_segments(outputs.segmentation, [WHITE_MATTER])[0], where, erase=True)


def test_segments_have_the_results_voxels_names_colours_and_terminology(node):
    outputs = run(node)
    segmentation = outputs.segmentation.GetSegmentation()
    for id, expected in zip(segmentation.GetSegmentIDs(), TISSUE_SEGMENTS, strict=True):
        segment = segmentation.GetSegment(id)
        assert (segment.GetName(), segment.GetTerminology()) == (expected.name, expected.terminology)
        assert segment.GetColor() == pytest.approx(expected.color)
        exported = slicer.util.arrayFromSegmentBinaryLabelmap(outputs.segmentation, id, node).T
        assert np.array_equal(exported > 0, outputs.result.labels.array == expected.label)


def test_images_tables_plots_and_transforms_hold_the_results_values(node):
    outputs = run(node)
    assert np.array_equal(read_volume(outputs.images["half"]).array, ramp().array / 2)
    assert outputs.images["mask"].IsA("vtkMRMLLabelMapVolumeNode")
    assert np.array_equal(read_tissues(outputs.images["again"], ramp().grid).array, outputs.result.labels.array)
    table = outputs.tables["bands"]
    assert [[table.GetCellText(r, c) for c in range(3)] for r in range(2)] == [
        ["one", "100", ""],
        ["two", "200", "0.5"],
    ]
    chart = outputs.plots["curves"]
    for n, expected in enumerate(outputs.result.plots["curves"].series):
        series = chart.GetNthPlotSeriesNode(n)
        for column, values in ((series.GetXColumnName(), expected.x), (series.GetYColumnName(), expected.y)):
            assert np.array_equal(slicer.util.arrayFromTableColumn(series.GetTableNode(), column), values)
    assert slicer.util.arrayFromTransformMatrix(outputs.transforms["shift"])[0, 3] == 100


def test_a_surface_with_values_is_shown_as_a_colour_map(node):
    model = run(node).surfaces["corner"]
    heights = slicer.util.arrayFromModelPointData(model, "Height (mm)")
    assert np.allclose(heights, slicer.util.arrayFromModelPoints(model)[:, 2])
    display = model.GetDisplayNode()
    assert display.GetScalarVisibility() and display.GetActiveScalarName() == "Height (mm)"
    assert display.GetScalarRange() == (heights.min(), heights.max())


@pytest.mark.parametrize("mirror", [1, -1])
def test_outputs_land_on_a_transformed_scan_and_move_with_it(node, mirror):
    parent = put_under(turned(30, (5, -7, 11)) @ np.diag([mirror, 1, 1, 1]), node)
    put_under(turned(-10, (1, 2, 3)), parent)
    outputs = run(node)
    result = outputs.result

    assert read_volume(outputs.images["half"]).grid.matches(result.labels.grid)
    assert np.array_equal(labels_of(outputs), result.labels.array)
    assert np.allclose(read_landmarks(outputs.landmarks)["PC"], result.landmarks["PC"], atol=1e-4)
    model = outputs.surfaces["corner"]
    local = slicer.util.arrayFromModelPoints(model)
    world = [0.0] * 3
    model.TransformPointToWorld(local[1].tolist(), world)
    assert np.allclose(world, result.surfaces["corner"].vertices[1], atol=1e-4)
    normals = slicer.util.arrayFromModelPointData(model, "Normals")
    assert (np.sum(normals * (local - local.mean(axis=0)), axis=1) > 0).all()
    assert all(n.GetParentTransformNode() == parent for n in (outputs.segmentation, model, outputs.landmarks))


def test_a_rerun_updates_the_same_nodes_and_keeps_names_and_the_3d_view(node, scene):
    first = run(node)
    first.segmentation.SetName("Mine")
    first.segmentation.GetSegmentation().GetNthSegment(1).SetName("Cortex")
    first.segmentation.CreateClosedSurfaceRepresentation()
    before, count = (
        first.segmentation.GetClosedSurfaceInternalRepresentation("NeuroSeg_3").GetBounds(),
        scene.GetNumberOfNodes(),
    )

    second = run(node, step=50, images=())

    assert second.nodes == first.nodes and scene.GetNumberOfNodes() == count
    assert np.array_equal(labels_of(second), second.result.labels.array)
    assert second.segmentation.GetName() == "Mine" and "Cortex" in segment_names(second.segmentation).values()
    assert second.segmentation.GetClosedSurfaceInternalRepresentation("NeuroSeg_3").GetBounds() != before


def test_the_views_are_told_of_a_rerun_and_of_edits_after_it(node):
    segmentation, heard = run(node).segmentation, []
    segmentation.AddObserver(slicer.vtkSegmentation.SourceRepresentationModified, lambda *_: heard.append(True))
    run(node, step=50)
    assert heard
    heard.clear()
    segmentation.GetBinaryLabelmapInternalRepresentation("NeuroSeg_1").Modified()
    assert heard


def test_outputs_lie_in_one_folder_and_only_the_main_segmentation_is_shown(node, scene):
    run(node, images=())
    outputs, tree = run(node), scene.GetSubjectHierarchyNode()
    shown = [outputs.segmentation, *outputs.images.values(), *outputs.tables.values(), *outputs.surfaces.values()]
    (folder,) = {tree.GetItemParent(tree.GetItemByDataNode(n)) for n in shown}
    assert tree.GetItemName(folder) == outputs.segmentation.GetName() == "Ramp Example"
    assert outputs.tables["bands"].GetName() == "Ramp Example - Bands"
    assert outputs.segmentation.GetDisplayVisibility() and not outputs.images["again"].GetDisplayVisibility()


def test_a_saved_scene_added_to_another_keeps_each_scans_outputs_apart(node, scene, tmp_path):
    run(node, step=50)
    assert scene.WriteToMRB(str(tmp_path / "scene.mrb"))
    scene.Clear(0)
    other = run(add_volume(ramp(), "Other"), step=70)  # takes the same IDs
    assert scene.ReadFromMRB(str(tmp_path / "scene.mrb"), False)
    added = find_outputs(slicer.util.getNode("Ramp"), ["example"])
    assert added.parameters["step"] == 50 and not set(added.nodes.values()) & set(other.nodes.values())
    assert not added.edited() and not other.edited()


def test_a_rerun_removes_what_it_no_longer_makes_and_restores_what_was_deleted(node, scene):
    first = run(node)
    scene.RemoveNode(first.segmentation)
    second = run_changed(node, plots={}, segments=TISSUE_SEGMENTS[:2])
    assert len(segment_names(second.segmentation)) == 2 and second.tables == first.tables
    assert not scene.GetNumberOfNodesByClass("vtkMRMLPlotSeriesNode")
    assert scene.GetNumberOfNodesByClass("vtkMRMLTableNode") == 1


def test_each_scan_has_its_own_outputs(node):
    first, second = run(node), run(add_volume(ramp(), "Other"))
    assert not set(first.nodes.values()) & set(second.nodes.values())
    assert find_outputs(node, ["example"]).segmentation == first.segmentation


def test_hand_edits_are_kept_beside_a_rerun(node, scene):
    first = run(node)
    erase_some(first)
    edited = labels_of(first)
    assert (edited != first.result.labels.array).any()

    second = run(node)

    assert np.array_equal(labels_of(first), edited) and first.segmentation.GetName().endswith("(edited)")
    assert np.array_equal(labels_of(second), second.result.labels.array)
    assert run(node).segmentation == second.segmentation


def test_hand_edits_are_overwritten_on_request_but_the_users_own_segment_stays(node):
    first = run(node)
    own = first.segmentation.GetSegmentation().AddEmptySegment("own")
    lesion = np.zeros(ramp().array.shape, bool)
    lesion[12:15, 5:8, 3:6] = True
    paint(first.segmentation, own, lesion)

    second = run(node, step=60, overwrite_edits=True)

    assert second.segmentation == first.segmentation
    assert np.array_equal(labels_of(second), second.result.labels.array)
    assert np.array_equal(read_mask((second, ["own"]), ramp().grid, BRAIN).array, lesion)


def test_edited_volumes_models_and_landmarks_are_kept_too(node):
    first = run(node)
    slicer.util.arrayFromVolume(first.images["half"])[0, 0, 0] = 7
    slicer.util.arrayFromModelPoints(first.surfaces["corner"])[0] += 1
    first.landmarks.SetNthControlPointPosition(0, 1, 2, 3)
    second = run(node)
    replaced = {role for role in first.nodes if first.nodes[role] != second.nodes[role]}
    assert replaced == {"image.half", "surface.corner", "landmarks"}


def test_dragged_landmarks_that_the_rerun_took_are_updated_in_place(node):
    first = run(node)
    first.landmarks.SetNthControlPointPosition(0, 1, 2, 3)
    assert run_changed(node, landmarks=read_landmarks(first.landmarks)).landmarks == first.landmarks


def test_a_result_that_cannot_be_converted_changes_nothing(node, scene):
    first = run(node, step=50)
    count = scene.GetNumberOfNodes()
    with pytest.raises(ValueError, match="zip"):
        run_changed(node, tables={"bad": Table("Bad", ("a", "b"), [(1,)])})
    assert scene.GetNumberOfNodes() == count and np.array_equal(labels_of(first), first.result.labels.array)


def test_a_failure_while_adding_nodes_takes_them_out_again(node, scene, monkeypatch):
    def fail(*arguments):
        raise MemoryError

    monkeypatch.setattr(tables, "set_chart", fail)
    before = set(scene.GetNodes())
    with pytest.raises(MemoryError):
        run(node)
    assert {n.GetClassName() for n in set(scene.GetNodes()) - before} == set()


def test_an_unknown_image_is_refused_with_the_choices(node):
    with pytest.raises(InputError, match=r"no image 'hlaf'.*half, mask"):
        run(node, images=["hlaf"])


def test_a_scan_replaced_during_the_run_is_refused(node):
    job = ExampleLogic().job(node)
    node.SetAndObserveImageData(vtk.vtkImageData())
    slicer.util.updateVolumeFromArray(node, np.zeros((3, 3, 3), np.int16))
    with pytest.raises(InputError, match="replaced during the run"):
        job.run()


def test_the_icv_is_the_methods_until_the_segments_are_edited(node):
    outputs = run(node)
    assert intracranial_ml(outputs.segmentation) == 12.5
    erase_some(outputs)
    assert intracranial_ml(outputs) == pytest.approx((labels_of(outputs) > 0).sum() * ramp().grid.voxel_ml)


@pytest.mark.parametrize("edit", [False, True])
def test_saving_and_reopening_keeps_the_outputs_and_knows_edits(node, scene, tmp_path, edit):
    put_under(turned(20, (1.3, 2.7, 3.1)), node)
    first = run(node, step=150)  # leaves the third segment empty
    if edit:
        paint(first.segmentation, "NeuroSeg_3", first.result.labels.array == GM)

    desktop.save_and_reopen(tmp_path / "scene.mrb")

    reopened = find_outputs(slicer.util.getNode("Ramp"), ["example"])
    assert reopened.nodes.keys() == first.nodes.keys()
    assert (reopened.warnings, reopened.parameters["step"]) == ((WARNING,), 150)
    assert [role for role in reopened.nodes if reopened.edited(role)] == ["segmentation"] * edit
    again = run(reopened.source, overwrite_edits=True)
    assert again.nodes == reopened.nodes and np.array_equal(labels_of(again), again.result.labels.array)
