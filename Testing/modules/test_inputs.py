"""Nodes as users have them give the right arrays, or a message that says why not."""

import numpy as np
import pytest
import slicer
import vtk

from NeuroSegLib.core.anatomy import CSF, GM, TISSUE_SEGMENTS, WM
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.scene import markups
from NeuroSegLib.scene.memo import Memo
from NeuroSegLib.scene.segmentation import add_segmentation
from NeuroSegLib.scene.segments import BRAIN, GREY_MATTER, INTRACRANIAL, read_mask, read_tissues
from NeuroSegLib.scene.volumes import add_volume, read_volume
from Testing.host.edit import paint, put_under, turned
from Testing.host.example import ramp, run_example

GRID = ramp().grid
LABELS = run_example(ramp()).labels


@pytest.fixture
def node():
    return add_volume(ramp(), "Ramp")


@pytest.fixture
def tissues(node):
    return add_segmentation(node, "Tissues", TISSUE_SEGMENTS, LABELS)


@pytest.fixture
def warp(scene):
    source, target = vtk.vtkPoints(), vtk.vtkPoints()
    for n, point in enumerate([(0, 0, 0), (50, 0, 0), (0, 50, 0), (0, 0, 50), (50, 50, 50)]):
        source.InsertNextPoint(point)
        target.InsertNextPoint(np.add(point, 9 * (n == 4)))
    spline = vtk.vtkThinPlateSplineTransform()
    spline.SetBasisToR()
    spline.SetSourceLandmarks(source)
    spline.SetTargetLandmarks(target)
    transform = scene.AddNewNodeByClass("vtkMRMLTransformNode", "Warp")
    transform.SetAndObserveTransformToParent(spline)
    return transform


def test_a_volume_is_read_as_a_copy_in_slicers_own_geometry(node):
    volume = read_volume(node)
    matrix = vtk.vtkMatrix4x4()
    node.GetIJKToRASMatrix(matrix)
    assert np.allclose(volume.grid.to_world([7, 4, 2]), matrix.MultiplyPoint([7, 4, 2, 1])[:3])
    assert volume.array[7, 4, 2] == node.GetImageData().GetScalarComponentAsDouble(7, 4, 2, 0) > 0
    slicer.util.arrayFromVolume(node)[:] = 0
    assert np.array_equal(volume.array, ramp().array)


def test_nested_parent_transforms_are_applied(node):
    put_under(turned(-40, (0, 3, 0)), put_under(turned(25, (8, 0, 1)), node))
    assert np.allclose(read_volume(node).affine, turned(-40, (0, 3, 0)) @ turned(25, (8, 0, 1)) @ GRID.affine)


def test_a_non_linear_transform_is_refused_by_name_wherever_it_is_in_the_chain(node, tissues, warp):
    put_under(turned(10), node, tissues).SetAndObserveTransformNodeID(warp.GetID())
    with pytest.raises(InputError, match=r"'Ramp' is under the non-linear transform 'Warp'\. Harden"):
        read_volume(node)
    with pytest.raises(InputError, match="'Tissues' is under the non-linear transform 'Warp'"):
        read_mask(tissues, GRID, BRAIN)


def test_markups_are_read_through_any_transform_without_unplaced_points(warp):
    points = markups.add_markup(markups.POINTS, "Points", [(50, 50, 50)])
    markups.add_unplaced(points, ["later"])
    put_under(turned(90, (1, 2, 3)), points)
    assert np.allclose(markups.read_points(points), [transform_points(turned(90, (1, 2, 3)), (50, 50, 50))])
    points.SetAndObserveTransformNodeID(warp.GetID())
    assert np.allclose(markups.read_points(points), [(59, 59, 59)], atol=1e-3)


def test_what_is_no_scalar_volume_is_refused(scene, tissues):
    colour = scene.AddNewNodeByClass("vtkMRMLVectorVolumeNode")
    slicer.util.updateVolumeFromArray(colour, np.zeros((4, 4, 4, 3), np.uint8))
    empty = scene.AddNewNodeByClass("vtkMRMLScalarVolumeNode")
    cases = {None: "No T1 is chosen", "a.nii": "is 'a.nii'", tissues: "Tissues", empty: "no image", colour: "colour"}
    for wrong, message in cases.items():
        with pytest.raises(InputError, match=message):
            read_volume(wrong, "T1")


def test_segments_are_found_by_terminology_whatever_their_names(tissues):
    for n, name in enumerate(["Grey matter", "White matter", "CSF"]):
        tissues.GetSegmentation().GetNthSegment(n).SetName(name)
    for region, wanted in ((GREY_MATTER, [GM]), (BRAIN, [GM, WM]), (INTRACRANIAL, [CSF, GM, WM])):
        assert np.array_equal(read_mask(tissues, GRID, region).array, np.isin(LABELS.array, wanted))


def test_segments_can_be_named_and_a_wrong_name_lists_the_right_ones(tissues):
    assert np.array_equal(read_mask((tissues, "CSF"), GRID, BRAIN).array, LABELS.array == CSF)
    with pytest.raises(InputError, match=r"no segment 'Brain'.*CSF, Grey matter, White matter"):
        read_mask((tissues, ["Brain"]), GRID, BRAIN)


def test_without_terminology_an_only_segment_is_taken_and_several_are_refused(node):
    drawn = add_segmentation(node, "Drawn", [])
    paint(drawn, drawn.GetSegmentation().AddEmptySegment("", "a"), LABELS.array == GM)
    assert np.array_equal(read_mask(drawn, GRID, BRAIN).array, LABELS.array == GM)
    drawn.GetSegmentation().AddEmptySegment("", "b")
    with pytest.raises(InputError, match="No segment of 'Drawn'"):
        read_mask(drawn, GRID, BRAIN)
    with pytest.raises(InputError, match="No segment of 'Drawn'"):
        read_tissues(drawn, GRID)
    assert np.array_equal(read_tissues(drawn, GRID, {"A": WM}).array, WM * (LABELS.array == GM))


def test_overlapping_segments_are_joined_in_a_mask_and_count_as_no_tissue(node, tissues):
    segmentation = tissues.GetSegmentation()
    segmentation.SeparateSegmentLabelmap("NeuroSeg_3")
    slicer.util.updateSegmentBinaryLabelmapFromArray(
        (LABELS.array >= GM).T.astype(np.uint8), tissues, "NeuroSeg_3", node
    )
    assert segmentation.GetNumberOfLayers() == 2
    assert np.array_equal(read_mask(tissues, GRID, BRAIN).array, LABELS.array >= GM)
    assert np.array_equal(read_tissues(tissues, GRID).array, LABELS.array * (LABELS.array != GM))


def test_an_empty_segment_adds_nothing_and_alone_is_refused(tissues):
    tissues.GetSegmentation().ClearSegment("NeuroSeg_2")
    assert np.array_equal(read_mask(tissues, GRID, BRAIN).array, LABELS.array == WM)
    with pytest.raises(InputError, match="grey matter from 'Tissues' is empty"):
        read_mask(tissues, GRID, GREY_MATTER)


def test_a_segmentation_under_its_own_transform_is_read_where_it_is_shown(tissues):
    put_under(turned(90, (3, 4, 5)), tissues)
    assert np.array_equal(read_tissues(tissues, moved(LABELS, turned(90, (3, 4, 5))).grid).array, LABELS.array)
    put_under(turned(0, (500, 0, 0)), tissues)
    with pytest.raises(InputError, match="outside the scan"):
        read_mask(tissues, GRID, BRAIN)


def test_a_label_map_on_another_grid_serves_as_a_mask():
    fine = resample(LABELS, GRID.with_spacing(GRID.spacing / 2), "nearest")
    labelmap = add_volume(fine, "Labels", "vtkMRMLLabelMapVolumeNode")
    assert np.array_equal(read_mask(labelmap, GRID, BRAIN).array, LABELS.array > 0)


def test_a_segment_that_is_only_a_surface_serves_as_a_mask(scene, node):
    sphere = vtk.vtkSphereSource(center=GRID.to_world([10, 8, 6]), radius=7, theta_resolution=40, phi_resolution=40)
    sphere.Update()
    drawn = scene.AddNewNodeByClass("vtkMRMLSegmentationNode")
    drawn.SetSourceRepresentationToClosedSurface()
    drawn.AddSegmentFromClosedSurfaceRepresentation(sphere.GetOutput(), "Ball")
    assert read_mask(drawn, GRID, BRAIN).array.sum() * GRID.voxel_ml == pytest.approx(4 / 3 * np.pi * 0.7**3, rel=0.1)


def test_a_memo_computes_again_only_when_an_inputs_content_changes(node):
    memo, calls = Memo(), []

    def ask(setting):
        memo.get([read_volume(node), setting], lambda: calls.append(setting))
        return len(calls)

    assert [ask(1), ask(1), ask(2)] == [1, 1, 2]
    slicer.util.arrayFromVolume(node)[0, 0, 0] = 1
    assert ask(2) == 3
    put_under(turned(1), node)
    assert ask(2) == 4
