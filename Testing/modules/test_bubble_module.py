"""The BubbleModel module on the synthetic head."""

import numpy as np
import pytest
import slicer

from NeuroSegLib.bubble import preview
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.anatomy import LEFT, RIGHT, TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.scene.markups import CLOSED_CURVE, OPEN_CURVE, POINTS, add_markup, interaction_node, placing
from NeuroSegLib.scene.segmentation import add_segmentation
from NeuroSegLib.scene.segments import segment_names
from NeuroSegLib.scene.volumes import add_volume
from Testing.host import desktop
from Testing.host.edit import put_under, turned

BubbleModel = desktop.load_module("BubbleModel")


@pytest.fixture
def widget(volume_node, head):
    """The panel, with both contours and the left curve drawn."""
    widget = desktop.open_module("BubbleModel")
    for side in ("left", "right"):
        widget.sides[side].contour.value = add_markup(CLOSED_CURVE, side, head.contour(side))
    widget.sides["left"].curve.value = add_markup(OPEN_CURVE, "curve", head.curve("left"))
    return widget


def test_apply_gives_a_segment_a_side_with_laterality_a_table_and_a_plot(widget):
    outputs = desktop.apply(widget)
    names = segment_names(outputs.segmentation)
    assert list(names.values()) == ["Left hippocampus", "Right hippocampus"]
    for id, side in zip(names, (LEFT, RIGHT), strict=True):
        assert f"SCT^{side.code}^" in outputs.segmentation.GetSegmentation().GetSegment(id).GetTerminology()
    assert "(R-L)/(R+L)" in outputs.tables["volumes"].GetCellText(2, 0)
    assert outputs.plots["areas"].GetNumberOfPlotSeriesNodes() == 2


def test_draw_leads_through_guidance_to_a_preview(volume_node, head):
    widget = desktop.open_module("BubbleModel")
    contour, guidance = widget.sides["left"].contour, widget.sides["left"].guidance
    assert "press Draw" in guidance.text
    contour.button.click()
    desktop.wait(widget)
    assert placing(contour.value) and contour.value.IsA(CLOSED_CURVE) and "Right-click" in guidance.text
    assert "press Draw" in widget.sides["right"].guidance.text
    for point in head.contour("left"):
        contour.value.AddControlPoint(point.tolist())
    interaction_node().SwitchToViewTransformMode()
    desktop.wait(widget)
    vertices = slicer.util.arrayFromModelPoints(widget.sides["left"].preview.node)
    assert "Ready" in guidance.text and np.linalg.norm(vertices.mean(0) - head.contour("left").mean(0)) < 4
    desktop.open_module("Exbrain")
    assert widget.sides["left"].preview.node is None


def test_moving_a_point_updates_the_result_and_the_preview_in_place(widget, scene):
    first = desktop.apply(widget)
    before, models = first.volumes_ml, scene.GetNumberOfNodesByClass("vtkMRMLModelNode")
    contour = widget.sides["right"].contour.value
    points = slicer.util.arrayFromMarkupsControlPoints(contour)
    foremost = int(points[:, 1].argmax())
    contour.SetNthControlPointPosition(foremost, *(points[foremost] + (0, 5, 0)))
    desktop.wait(widget)
    after = widget.outputs.volumes_ml
    assert after["right"] > before["right"] and after["left"] == before["left"]
    assert widget.outputs.segmentation == first.segmentation
    assert scene.GetNumberOfNodesByClass("vtkMRMLModelNode") == models == 2


def test_a_drag_computes_the_preview_of_its_own_side_once_it_rests(widget, monkeypatch):
    desktop.wait(widget)
    sides, prior_surface = [], preview.prior_surface
    monkeypatch.setattr(preview, "prior_surface", lambda *given: sides.append(given[2]) or prior_surface(*given))
    contour = widget.sides["right"].contour.value
    for _ in range(10):
        contour.SetNthControlPointPosition(0, *np.add(contour.GetNthControlPointPosition(0), (0, 0.1, 0)))
    assert sides == []
    desktop.wait(widget)
    assert sides == ["right"]


def test_find_places_markups_under_the_scans_transform_and_grows_both_sides(volume_node, head, scene):
    put_under(turned(5, (3, -2, 40)), volume_node)
    widget = desktop.open_module("BubbleModel")
    widget.findButton.click()
    desktop.wait(widget)

    for key, side in widget.sides.items():
        assert side.contour.value.IsA(CLOSED_CURVE) and side.curve.value.GetNumberOfControlPoints() > 2
        own_coordinates = slicer.util.arrayFromMarkupsControlPoints(side.contour.value)
        found, true = (np.percentile(points, (0, 100), axis=0) for points in (own_coordinates, head.contour(key)))
        assert np.abs(found - true).max() < 10
        assert 1.5 < widget.outputs.volumes_ml[key] < 5
    widget.volume.value = add_volume(head.t1, "Another")
    assert widget.sides["left"].nodes == [None] * 3


def test_an_unsure_start_warns_until_it_is_moved_and_find_spares_what_was_moved(volume_node, head, scene):
    starts = {
        side: Start(contour=head.contour(side), curve=head.curve(side), warnings=("Unsure.",) * (side == "left"))
        for side in ("left", "right")
    }
    widget = desktop.open_module("BubbleModel")
    widget._onFound(starts, volume_node)
    desktop.wait(widget)
    left, right = widget.sides.values()
    assert left.guidance.text == "Unsure." and "Ready" in right.guidance.text and "Unsure." in widget.outputs.warnings

    moved = left.contour.value
    moved.SetNthControlPointPosition(0, *(head.contour("left")[0] + (0, 0.5, 0)))
    desktop.wait(widget)
    assert "Ready" in left.guidance.text and "Unsure." not in widget.outputs.warnings
    widget.logic.keepStarts(starts, volume_node)
    assert scene.IsNodePresent(moved) and scene.GetNumberOfNodesByClass(OPEN_CURVE) == 5


def test_a_crossed_contour_is_named_in_the_guidance_and_refused(widget, head, scene):
    points = head.contour("left")
    widget.sides["left"].contour.value = add_markup(
        CLOSED_CURVE, "Crossed", [*points[:3], *points[9:2:-1], *points[10:]]
    )
    desktop.wait(widget)
    assert (
        "left contour crosses itself" in widget.sides["left"].guidance.text
        and widget.sides["left"].preview.node is None
    )
    widget.applyButton.click()
    desktop.wait(widget)
    assert "crosses itself" in widget.status.error and widget.outputs is None


def test_picked_tissue_icv_and_a_new_name_reach_the_result(widget, volume_node, head):
    plain = desktop.apply(widget).volumes_ml
    widget.tissue.value = widget.icv.value = add_segmentation(volume_node, "Tissues", TISSUE_SEGMENTS, head.tissue)
    widget.parameters["structure"].value = "Ammon's horn"
    outputs = desktop.apply(widget)
    assert outputs.volumes_ml != plain and outputs.volumes_ml == pytest.approx(plain, rel=0.25)
    assert outputs.measurements["icv_ml"] == pytest.approx(head.volumes_ml["icv"], rel=0.02)
    assert "Left Ammon's horn" in segment_names(outputs.segmentation).values()


def test_a_contour_under_a_transform_is_taken_where_it_is_shown(volume_node, head):
    matrix = turned(40, (10, -30, 80))
    askew = add_markup(CLOSED_CURVE, "Askew", transform_points(np.linalg.inv(matrix), head.contour("left")))
    put_under(matrix, askew)
    plain = add_markup(CLOSED_CURVE, "Plain", head.contour("left"))
    first, second = (BubbleModel.BubbleModelLogic().process(volume_node, start=n).volumes_ml for n in (plain, askew))
    assert second == pytest.approx(first, rel=0.02)


def test_a_point_list_is_seeds_and_an_open_curve_is_refused(volume_node, head):
    logic, seeds = BubbleModel.BubbleModelLogic(), add_markup(POINTS, "Seeds", [(-25, 20, 30)])
    small = logic.process(volume_node, start=seeds).volumes_ml["structure"]
    seeds.SetNthControlPointLabel(0, "r=9")
    assert logic.process(volume_node, start=seeds).volumes_ml["structure"] > 2 * small
    with pytest.raises(InputError, match="is open"):
        logic.process(volume_node, left=add_markup(OPEN_CURVE, "Open", head.contour("left")))
