"""BubbleModel with no contour."""

import json

import numpy as np
import pytest

from NeuroSegLib.bubble.method import find_starts, run_bubble
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.cli.main import main
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure
from Testing.bubble.atrophy import shrunk

# Lower than on real brains: the synthetic hippocampus is short, and nothing parts it from the amygdala.
LEAST_DICE = 0.64
TRUTH = {1: Structure.LEFT_HIPPOCAMPUS, 2: Structure.RIGHT_HIPPOCAMPUS}


def least_dice(result, head):
    return min(dice(result.labels.array == n, head.mask(structure).array > 0) for n, structure in TRUTH.items())


@pytest.fixture(scope="module")
def exbrain(head):
    return run_exbrain(head.t1)


@pytest.fixture(scope="module")
def result(head, exbrain):
    return run_bubble(head.t1, exbrain=exbrain)


def test_both_hippocampi_are_found_with_their_share_of_the_icv(head, exbrain, result):
    assert least_dice(result, head) > LEAST_DICE and not result.warnings
    assert result.measurements["icv_ml"] == exbrain.volumes_ml["icv"]
    assert [start["sure"] for start in result.measurements["starts"].values()] == [True, True]
    assert [view.position[0] > 0 for view in result.views] == [False, True]


def test_the_starts_are_ordinary_ones_that_give_the_same_labels(head, exbrain, result):
    starts = find_starts(head.t1, exbrain=exbrain)
    plain = {side: Start(contour=s.contour, curve=s.curve, width_mm=s.width_mm) for side, s in starts.items()}
    assert np.array_equal(run_bubble(head.t1, **plain).labels.array, result.labels.array)


def test_a_turned_head_gives_the_same_hippocampi():
    turned = synthetic_head(spacing_mm=2, rotation_degrees=(15, -10, 12))
    assert least_dice(run_bubble(turned.t1), turned) > LEAST_DICE


def test_landmarks_that_are_several_millimetres_off_do_no_harm(head, exbrain):
    landmarks = {name: point + np.array([0, 6, -7]) for name, point in head.landmarks.items()}
    assert least_dice(run_bubble(head.t1, exbrain=exbrain, landmarks=landmarks), head) > LEAST_DICE


def test_the_last_digits_of_the_geometry_do_not_move_the_starts(head, exbrain):
    starts = [
        find_starts(head.t1, exbrain=exbrain, landmarks={name: point + error for name, point in head.landmarks.items()})
        for error in (0, 1e-5)
    ]
    assert starts[0]["left"].contour == pytest.approx(starts[1]["left"].contour, abs=0.01)


def test_a_shrunken_hippocampus_reads_smaller_and_the_other_does_not(head, result):
    scan = shrunk(head.t1, head.mask(Structure.LEFT_HIPPOCAMPUS).array > 0, 0.7, girth_only=True)
    volumes = run_bubble(scan).volumes_ml
    assert 0.6 < volumes["left"] / result.volumes_ml["left"] < 0.85
    assert volumes["right"] == pytest.approx(result.volumes_ml["right"], rel=0.04)


def test_a_side_without_its_hippocampus_is_unsure_and_the_other_is_not(head):
    place = np.linalg.norm(
        head.grid.to_world(np.moveaxis(np.indices(head.grid.shape), 0, -1)) - (28, -24, -12), axis=-1
    )
    white = np.random.default_rng(0).normal(INTENSITIES["t1"][Structure.WHITE_MATTER], 20, head.grid.shape)
    scan = head.t1.like(np.where((place < 24) & (head.intracranial.array > 0), white, head.t1.array))
    result = run_bubble(scan, landmarks=head.landmarks)
    (warning,) = (text for text in result.warnings if "is unsure" in text)
    assert "right hippocampus" in warning and warning.position[0] > 0
    assert [start["sure"] for start in result.measurements["starts"].values()] == [True, False]


def test_another_scans_exbrain_and_landmarks_beside_a_contour_are_refused(head, exbrain):
    with pytest.raises(InputError, match="another scan"):
        run_bubble(Volume(head.t1.array[::-1], head.t1.affine), exbrain=exbrain)
    with pytest.raises(InputError, match="landmarks and a start"):
        run_bubble(head.t1, left=Start(contour=head.contour("left")), landmarks=head.landmarks)


def test_as_published_grows_the_found_starts_without_the_additions(head, exbrain, result):
    published = run_bubble(head.t1, BubbleParameters(as_published=True), exbrain=exbrain)
    assert least_dice(published, head) > 0.6 and dice(published.labels.array > 0, result.labels.array > 0) < 0.9


def test_the_command_needs_no_contour(head, result, tmp_path):
    write_nifti(tmp_path / "t1.nii", head.t1)
    assert main(["bubble", str(tmp_path / "t1.nii"), "-o", str(tmp_path / "out"), "--no-report"]) == 0
    report = json.loads((tmp_path / "out/report.json").read_text())
    assert report["volumes_ml"] == pytest.approx(result.volumes_ml, rel=0.01)


def test_a_real_hippocampus_is_found_and_a_fifth_less_of_it_reads_as_fifteen_per_cent_less(data):
    t1, truth = (read_scan(data / "brains/oasis-1018" / f"{name}.nii.gz") for name in ("t1", "structures"))
    before, after = run_bubble(t1), run_bubble(shrunk(t1, truth.array == 1, 0.8))
    assert dice(before.labels.array == 1, truth.array == 1) > 0.78
    assert 0.75 < after.volumes_ml["left"] / before.volumes_ml["left"] < 0.85
