"""SkullMorph on the synthetic head. The true brain is given, unless the test is of an extractor."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.morphology import dilate
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.skull.quality import SKULL_BASE

SCALP, SKULL, CSF, BRAIN = 1, 2, 3, 4


@pytest.fixture(scope="module")
def model(head):
    return run_skull(head.t1, brain=head.brain)


def skull_dice(result, head):
    vault = head.grid.coordinate(2) > 0
    truth = head.mask(Structure.SKULL, Structure.MARROW).array > 0
    return dice((result.labels.array == SKULL) & vault, truth & vault)


def assert_nested(result):
    labels = result.labels.array
    for layer in (SCALP, SKULL, CSF):
        assert labels[ndimage.binary_dilation(labels > layer)].min() == layer
    assert result.measurements["self_check_passed"]
    assert min(result.measurements["least_distance_mm"].values()) > 0.5


def test_finds_the_skull_with_no_warning_but_that_of_its_base(model, head):
    assert skull_dice(model, head) > 0.88
    assert dice(model.labels.array == BRAIN, head.brain.array > 0) > 0.99
    assert model.warnings == (SKULL_BASE,)
    assert_nested(model)


def test_the_skull_has_no_leak_at_a_voxels_corner(model):
    assert model.labels.array[ndimage.binary_dilation(model.labels.array > SKULL, np.ones((3, 3, 3)))].min() == SKULL


def test_the_surfaces_lie_on_the_edges_of_the_labels(model):
    for label, surface in enumerate(model.surfaces.values(), SCALP):
        solid = model.labels.array >= label
        depth = ndimage.distance_transform_edt(solid, 2) - ndimage.distance_transform_edt(~solid, 2)
        vault = surface.vertices[surface.vertices[:, 2] > 0]
        assert np.median(np.abs(ndimage.map_coordinates(depth, model.labels.grid.to_index(vault).T, order=1))) < 1.5


def test_the_papers_extractor_finds_the_same_skull(head):
    assert skull_dice(run_skull(head.t1, SkullParameters(extractor="edges")), head) > 0.85


def test_the_papers_extractor_keeps_both_hemispheres_and_says_when_it_loses_cortex(data):
    t1, cavity = (read_scan(data / "heads" / "sim-repeat" / f"{name}.nii.gz") for name in ("t1", "intracranial"))
    result = run_skull(t1, SkullParameters(extractor="edges"))
    assert np.mean(result.labels.array[cavity.array > 0] >= CSF) > 0.9
    assert "edge extractor left out" in " ".join(result.warnings)


def test_an_intracranial_mask_given_as_the_brain_is_told_from_one(model, head):
    result = run_skull(head.t1, brain=head.intracranial)
    assert skull_dice(result, head) > 0.88
    assert result.volumes_ml["brain"] == pytest.approx(model.volumes_ml["brain"], rel=0.1)


def test_axis_order_scale_shading_and_a_stray_stroke_change_nothing(model, head):
    to_old = np.array([[0, 0, -1, head.grid.shape[0] - 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    shaded = head.t1.array * np.linspace(0.6, 1.4, head.grid.shape[1])[:, None] * 1e-4
    stroked = head.brain.array.copy()
    stroked[40:46, 60:66, 2:6] = 1

    result = run_skull(Volume(shaded[::-1].transpose(1, 2, 0), head.t1.affine @ to_old), brain=head.brain.like(stroked))

    labels = resample(result.labels, head.grid, "nearest").array
    assert min(dice(labels == label, model.labels.array == label) for label in (SCALP, SKULL, BRAIN)) > 0.96


def test_a_head_that_is_cut_and_defaced_is_closed_nested_and_flagged(head):
    faceless = head.t1.array * ~((head.grid.coordinate(1) > 40) & (head.grid.coordinate(2) < -10))
    box = (slice(14, 92), slice(0, 118), slice(44, 106))

    result = run_skull(head.t1.like(faceless).cropped(box), SkullParameters(triangles=1000), brain=head.brain)

    assert_nested(result)
    assert any("field of view cuts the skull" in warning for warning in result.warnings)
    assert any("floor" in warning for warning in result.warnings)
    assert all(len(surface.triangles) == 1000 for surface in result.surfaces.values())
    for outer, inner in pairwise(result.surfaces.values()):
        assert outer.vertices[:, 2].min() < inner.vertices[:, 2].min()


def test_the_thickness_limit_is_kept_and_flagged_where_it_rules(head):
    result = run_skull(head.t1, SkullParameters(max_thickness_mm=4), brain=head.brain)
    assert result.measurements["thickness_mm"]["skull"] == pytest.approx(4, abs=0.3)
    assert any("thickness limit" in warning for warning in result.warnings)


def test_a_higher_scalp_threshold_thins_the_scalp(model, head):
    high = 2 * model.measurements["scalp_threshold"]
    result = run_skull(head.t1, SkullParameters(scalp_threshold=high), brain=head.brain)
    assert result.measurements["thickness_mm"]["scalp"] < model.measurements["thickness_mm"]["scalp"] - 0.5


def test_an_extractor_that_was_not_needed_is_named(head):
    result = run_skull(head.t1, SkullParameters(extractor="edges", triangles=320), brain=head.brain)
    assert any("edge extractor was not used" in warning for warning in result.warnings)


def test_a_wrong_skull_threshold_moves_the_skull_and_is_flagged(model, head):
    low = 0.3 * model.measurements["skull_threshold"]
    result = run_skull(head.t1, SkullParameters(skull_threshold=low), brain=head.brain)
    assert result.measurements["skull_threshold"] == pytest.approx(low)
    assert result.volumes_ml["skull"] < 0.8 * model.volumes_ml["skull"]
    assert len(result.warnings) > 1


def test_a_brain_mask_that_takes_in_the_skull_is_flagged(head):
    swollen = dilate(head.intracranial.array > 0, 6, head.grid.spacing)
    result = run_skull(head.t1, brain=head.brain.like(swollen))
    assert len(result.warnings) > 1
    assert_nested(result)


def test_a_header_that_has_the_head_upside_down_is_flagged(head):
    turn = np.diag([-1.0, 1, -1, 1])
    result = run_skull(moved(head.t1, turn), brain=moved(head.brain, turn))
    assert any("upright" in warning for warning in result.warnings)


def test_a_stripped_scan_is_refused(head):
    with pytest.raises(InputError, match="no scalp"):
        run_skull(head.t1.like(head.t1.array * head.intracranial.array), brain=head.brain)


@pytest.mark.parametrize(("name", "value"), [("skull_threshold", -5), ("scalp_threshold", np.nan)])
def test_a_threshold_outside_the_scans_intensities_is_refused(head, name, value):
    with pytest.raises(InputError, match="threshold"):
        run_skull(head.t1, SkullParameters(**{name: value}), brain=head.brain)


def test_a_mask_of_something_small_is_refused(head):
    with pytest.raises(InputError, match="spans only"):
        run_skull(head.t1, brain=head.mask(Structure.LEFT_HIPPOCAMPUS))
