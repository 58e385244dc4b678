"""BubbleModel on the synthetic head and on real hippocampi."""

import json

import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.bubble.extraction import lay_seeds
from NeuroSegLib.bubble.method import run_bubble
from NeuroSegLib.bubble.parameters import BubbleAddition, BubbleParameters
from NeuroSegLib.bubble.preview import prior_surface
from NeuroSegLib.bubble.start import Start, labelled_radii
from NeuroSegLib.cli.main import main
from NeuroSegLib.core.anatomy import GM, HIPPOCAMPUS, LEFT, RIGHT
from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.core.volume import Volume, transform_points
from NeuroSegLib.files.markups import read_markup
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved, resample, resample_mask
from NeuroSegLib.phantom.structures import Structure
from Testing.benchmark.additions import without


def drawn(head, side):
    return Start(contour=head.contour(side), curve=head.curve(side))


def agreement(result, other):
    return dice(resample_mask(result.labels, other.grid), other.array > 0)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def left(head):
    return run_bubble(head.t1, left=drawn(head, "left"))


@pytest.fixture(scope="module")
def truth(head):
    return head.mask(Structure.LEFT_HIPPOCAMPUS)


def test_both_sides_give_labels_asymmetry_relative_volumes_and_areas(head, truth):
    result = run_bubble(head.t1, left=drawn(head, "left"), right=Start(contour=head.contour("right")), icv_ml=1500)
    volumes = result.volumes_ml
    assert dice(result.labels.array == 1, truth.array > 0) > 0.85
    assert dice(result.labels.array == 2, head.mask(Structure.RIGHT_HIPPOCAMPUS).array > 0) > 0.85
    assert [(s.term, s.side) for s in result.segments] == [(HIPPOCAMPUS, LEFT), (HIPPOCAMPUS, RIGHT)]
    assert result.measurements["asymmetry"] == (volumes["right"] - volumes["left"]) / sum(volumes.values())
    assert result.measurements["percent_of_icv"]["left"] == pytest.approx(volumes["left"] / 15)
    assert result.plots["areas"].series[0].y.sum() * 2 / 1000 == pytest.approx(volumes["left"])
    assert not result.warnings


@pytest.mark.parametrize("width_ratio", [None, 2.0])
def test_a_contour_with_a_narrow_neck_gives_one_piece(width_ratio):
    y, z = [-20, -13, -7, 0, 7, 13, 20], np.array([1, 7, 2, 1.2, 2, 7, 1])
    contour = np.array([(0, *point) for point in [*zip(y, z, strict=True), *zip(y[::-1], -z, strict=True)]])
    scan = Volume(np.empty((61, 61, 41)), np.array([[1, 0, 0, -30], [0, 1, 0, -30], [0, 0, 1, -20], [0, 0, 0, 1.0]]))
    grey = np.hypot(scan.grid.coordinate(0) / 10, scan.grid.coordinate(2) / 7) < 1
    scan.array[...] = np.random.default_rng(0).normal(np.where(grey, 100, 150), 3)
    result = run_bubble(scan, BubbleParameters(width_ratio=width_ratio), start=Start(contour=contour))
    assert ndimage.label(result.labels.array)[1] == 1


@pytest.mark.parametrize("given", [False, True])
def test_it_stops_at_the_amygdala_with_its_own_or_given_grey_matter(head, truth, given):
    grey = resample(head.tissue.like(head.tissue.array == GM), head.grid.with_spacing(1.5), "nearest")
    result = run_bubble(head.t1, left=drawn(head, "left"), tissue=grey if given else None)
    assert agreement(result, truth) > 0.8
    assert result.labels.array[head.mask(Structure.AMYGDALA).array > 0].mean() < 0.15


def test_seeds_grow_to_their_own_radii(head):
    everywhere = head.t1.like(np.ones(head.grid.shape, bool))
    start = Start(seeds=np.array([[-30.0, 0, 0], [30, 0, 0]]), radii_mm=labelled_radii(["r=12, 8, 6", "F-2"]))
    result = run_bubble(head.t1, BubbleParameters(seed_radius_mm=9), start=start, tissue=everywhere)
    points = head.grid.to_world(np.argwhere(result.labels.array))
    assert np.ptp(points[points[:, 0] < 0], axis=0) == pytest.approx([22, 14, 10], abs=2)
    assert (points[:, 0] > 0).sum() * 8 == pytest.approx(4 / 3 * np.pi * 9**3, rel=0.12)
    assert warned(result, "met almost no other tissue")


def test_a_string_of_seeds_finds_the_hippocampus(head, truth):
    points = head.grid.to_world(np.argwhere(truth.array))
    seeds = np.array([part.mean(axis=0) for part in np.array_split(points[points[:, 1].argsort()], 8)])
    assert agreement(run_bubble(head.t1, start=Start(seeds=seeds, radii_mm=[(8, 5, 5)] * 8)), truth) > 0.75


def test_an_oblique_far_scan_gives_the_same_result(head, left):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0], (900, -400, 30)
    contour, curve = (transform_points(matrix, points) for points in (head.contour("left"), head.curve("left")))
    result = run_bubble(moved(head.t1, matrix), left=Start(contour=contour, curve=curve))
    assert dice(result.labels.array > 0, left.labels.array > 0) > 0.95


def test_a_contour_oblique_to_the_voxels_gives_the_same_result(head, truth):
    turn = np.eye(4)
    turn[:2, :2] = [[0.8, -0.6], [0.6, 0.8]]
    scan = resample(head.t1, moved(head.t1, turn).grid)
    assert agreement(run_bubble(scan, left=drawn(head, "left")), truth) > 0.82


def test_the_order_of_the_points_does_not_matter(head, left):
    start = Start(contour=np.roll(head.contour("left"), 5, axis=0)[::-1], curve=head.curve("left")[::-1])
    assert agreement(run_bubble(head.t1, left=start), left.labels) > 0.99


@pytest.mark.parametrize("settings", [{}, {"settle": False}, {"as_published": True}])
def test_the_last_digits_of_points_and_geometry_change_no_voxel(head, settings):
    """A saved scene rounds both. This contour lies on a slice, exactly between two planes of the finer working grid."""
    generator, parameters = np.random.default_rng(0), BubbleParameters(**settings)
    contour = head.contour("left")
    contour[:, 0] = head.grid.to_world(head.grid.to_index(contour[0]).round())[0]
    expected = run_bubble(head.t1, parameters, left=Start(contour=contour, curve=head.curve("left"))).labels.array
    for _ in range(4):
        affine, *points = (
            a * generator.normal(1, 1e-8, a.shape) for a in (head.t1.affine, contour, head.curve("left"))
        )
        result = run_bubble(Volume(head.t1.array, affine), parameters, left=Start(contour=points[0], curve=points[1]))
        assert np.array_equal(result.labels.array, expected)


@pytest.mark.parametrize("spacing_mm", [1, 2])
def test_every_parameter_changes_the_result(head, spacing_mm):
    t1 = resample(head.t1, head.grid.with_spacing(spacing_mm))
    changes = [{}, {"width_ratio": 2}, {"normal_weight": 30}, {"settle": False}, {"as_published": True}]
    changes += [{"resistance": "hard"}, {"resistance": "hyperbolic"}]
    results = [run_bubble(t1, BubbleParameters(**change), left=drawn(head, "left")) for change in changes]
    assert len({result.labels.array.tobytes() for result in results}) == len(changes)


@pytest.mark.parametrize("addition", BubbleAddition)
def test_each_addition_can_be_switched_off_alone(head, addition):
    start = Start(contour=head.contour("left"), curve=head.curve("left") * (1, 1.3, 1))
    whole, reduced = (run_bubble(head.t1, p, left=start) for p in (None, without(BubbleParameters, addition)))
    assert 0.7 < agreement(reduced, whole.labels) < 1


def test_a_setting_that_a_run_has_no_use_for_is_named(head):
    seeds = Start(seeds=head.contour("left").mean(axis=0)[None])
    assert warned(run_bubble(head.t1, BubbleParameters(width_ratio=2), start=seeds), "Width ratio has no effect")
    published = BubbleParameters(as_published=True, resistance="hyperbolic", seed_radius_mm=7)
    result = run_bubble(head.t1, published, left=drawn(head, "left"))
    assert warned(result, "Tissue resistance has no effect") and warned(result, "Seed radius has no effect")


def test_the_curve_takes_the_seeds_out_of_the_contours_plane(head):
    curve = head.curve("left")
    curve[:, 0] = head.contour("left")[0, 0] + (curve[:, 1] - curve[:, 1].mean()) / 4
    prior, _ = lay_seeds(Start(contour=head.contour("left"), curve=curve), BubbleParameters())
    assert np.polyfit(prior.centres[:, 1], prior.centres[:, 0], 1)[0] == pytest.approx(0.25, abs=0.04)


def test_nans_hot_voxels_and_any_scale_change_little(head, left):
    values, chance = head.t1.array * 1e-6 - 3e-3, np.random.default_rng(0).random(head.grid.shape)
    values[chance < 0.01], values[chance > 0.999], values[chance > 0.9995] = np.nan, 1e30, np.inf
    assert agreement(run_bubble(head.t1.like(values), left=drawn(head, "left")), left.labels) > 0.96


def test_thick_slices_are_handled_in_millimetres_and_flagged(head, left):
    result = run_bubble(resample(head.t1, head.grid.with_spacing((2, 4, 2))), left=drawn(head, "left"))
    assert result.volumes_ml["left"] == pytest.approx(left.volumes_ml["left"], rel=0.1)
    assert warned(result, "4.0 mm thick")


def test_a_smaller_outline_on_one_side_shows_as_asymmetry(head):
    small = head.contour("right").mean(axis=0) + 0.7 * (head.contour("right") - head.contour("right").mean(axis=0))
    result = run_bubble(head.t1, left=drawn(head, "left"), right=Start(contour=small))
    assert result.measurements["asymmetry"] < -0.15


def test_swapped_sides_another_name_and_a_cut_structure_are_flagged(head):
    assert warned(run_bubble(head.t1, left=drawn(head, "right"), right=drawn(head, "left")), "Swap the two")
    renamed = run_bubble(head.t1, BubbleParameters(structure="Putamen"), right=drawn(head, "right"))
    assert warned(renamed, "Set a width ratio")
    assert [(s.label, s.name, s.term == HIPPOCAMPUS) for s in renamed.segments] == [(2, "Right putamen", False)]
    edge = int(head.grid.to_index(head.contour("left"))[0, 0]) + 2
    cut = head.t1.cropped((slice(0, edge), *(slice(0, n) for n in head.grid.shape[1:])))
    assert warned(run_bubble(cut, left=Start(contour=head.contour("left"))), "cut by the edge")


BAD_STARTS = {
    "is open": lambda c, k: Start(contour=c[:-3], closed=False),
    "crosses itself": lambda c, k: Start(contour=np.concatenate([c[:3], c[3:10][::-1], c[10:]])),
    "far from flat": lambda c, k: Start(contour=c + np.outer(np.arange(len(c)) % 2, (12, 0, 0))),
    "too short: it has 3": lambda c, k: Start(contour=c[:3]),
    "too short or too thin": lambda c, k: Start(contour=c / 20),
    "mm long": lambda c, k: Start(contour=c * 1000),
    "outside the image": lambda c, k: Start(contour=c + 400),
    "not positions": lambda c, k: Start(contour=c * np.nan),
    "has no contour": lambda c, k: Start(curve=k),
    "either a contour or seeds": lambda c, k: Start(contour=c, seeds=k),
    "too little of the contour": lambda c, k: Start(contour=c, curve=k + np.array([0, 60, 0])),
    "strays": lambda c, k: Start(contour=c, curve=k * (-1, 1, 1)),
    "own plane": lambda c, k: Start(contour=c, curve=c[:8]),
    "width is": lambda c, k: Start(contour=c, width_mm=0.016),
    "radii are": lambda c, k: Start(seeds=k[:1], radii_mm=labelled_radii(["r=3,4"])),
}


@pytest.mark.parametrize("message", BAD_STARTS)
def test_a_bad_drawing_is_refused_by_name(head, message):
    with pytest.raises(InputError, match=message):
        run_bubble(head.t1, left=BAD_STARTS[message](head.contour("left"), head.curve("left")))


BAD_SCANS = {
    "one value": lambda t1: t1.like(np.ones_like(t1.array)),
    "mask": lambda t1: t1.like(t1.array > 500),
    "noise": lambda t1: t1.like(np.random.default_rng(0).random(t1.array.shape)),
    "single slice": lambda t1: t1.like(t1.array[:1]),
    "metres": lambda t1: Volume(t1.array, np.diag([1e-3, 1e-3, 1e-3, 1]) @ t1.affine),
    "blank": lambda t1: t1.like(np.where(t1.grid.coordinate(0) < 10, np.nan, t1.array)),
}


@pytest.mark.parametrize("message", BAD_SCANS)
def test_what_is_no_scan_is_refused(head, message):
    with pytest.raises(InputError, match=message):
        run_bubble(BAD_SCANS[message](head.t1), left=drawn(head, "left"))


def test_the_wrong_tissue_no_start_and_one_drawing_for_both_sides_are_refused(head):
    start = drawn(head, "left")
    with pytest.raises(InputError, match="lies in the given tissue"):
        run_bubble(head.t1, left=start, tissue=head.mask(Structure.SKULL))
    with pytest.raises(InputError, match="no contour"):
        run_bubble(head.t1, BubbleParameters(structure="Putamen"))
    with pytest.raises(InputError, match="into one structure"):
        run_bubble(head.t1, left=start, right=start)


def test_the_growth_can_be_cancelled(head):
    def progress(stage, fraction):
        if stage == "Growing":
            raise Cancelled

    with pytest.raises(Cancelled):
        run_bubble(head.t1, left=drawn(head, "left"), progress=progress)


def test_the_preview_is_the_priors_surface_facing_outward():
    surface = prior_surface(Start(seeds=np.array([[5.0, 0, 0]]), radii_mm=[(9, 6, 3)]), BubbleParameters(), "left")
    assert np.linalg.det(surface.vertices[surface.triangles]).sum() / 6 == pytest.approx(4 / 3 * np.pi * 162, rel=0.03)


def test_the_command_does_both_sides_from_either_coordinate_system(head, left, tmp_path, capsys):
    def markup(name, kind, points, system):
        points = [{"position": (point * ((-1, -1, 1) if system == "LPS" else 1)).tolist()} for point in points]
        content = {"markups": [{"type": kind, "coordinateSystem": system, "controlPoints": points}]}
        (tmp_path / f"{name}.mrk.json").write_text(json.dumps(content))
        return [f"--{name}", str(tmp_path / f"{name}.mrk.json")]

    write_nifti(tmp_path / "t1.nii", head.t1)
    command = ["bubble", str(tmp_path / "t1.nii"), "-o", str(tmp_path / "out"), "--no-report", "--icv", "1400"]
    assert main(command + markup("contour", "Curve", head.contour("left"), "LPS")) == 2
    assert "is open" in capsys.readouterr().err
    command += markup("left-contour", "ClosedCurve", head.contour("left"), "LPS")
    command += markup("left-curve", "Curve", head.curve("left"), "RAS")
    assert main(command + markup("right-contour", "ClosedCurve", head.contour("right"), "RAS")) == 0
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["volumes_ml"]["left"] == pytest.approx(left.volumes_ml["left"], rel=0.01)
    assert abs(report["asymmetry"]) < 0.1 and report["icv_ml"] == 1400


def test_real_hippocampi_agree_with_their_manual_labels(data):
    scores = []
    for case in sorted(data.glob("crops/*"))[::3]:
        contour, curve = (read_markup(case / f"{name}.mrk.json").points for name in ("contour", "curve"))
        result = run_bubble(read_scan(case / "t1.nii.gz"), start=Start(contour=contour, curve=curve))
        scores.append(agreement(result, read_scan(case / "structures.nii.gz")))
    assert np.median(scores) > 0.8 and min(scores) > 0.68
