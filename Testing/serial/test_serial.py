import numpy as np
import pytest

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.serial.method import run_serial
from NeuroSegLib.serial.parameters import SerialParameters


@pytest.fixture(scope="module")
def later():
    pose = {"rotation_degrees": (8, -4, 6), "shift_mm": (3, -2, 1)}
    return synthetic_head(spacing_mm=2, atrophy_mm=0.15, noise_seed=1, shading_direction=(2, -1, 1), **pose)


@pytest.fixture(scope="module")
def repeat(later):
    return later.t1.like(1.3 * later.t1.array)


@pytest.fixture(scope="module")
def result(head, repeat):
    return run_serial(head.t1, repeat)


@pytest.fixture(scope="module")
def true_change(head, later):
    return 100 * (later.volumes_ml["tbv"] / head.volumes_ml["tbv"] - 1)


def test_atrophy_is_measured_and_not_absorbed_by_the_scaling(result, true_change):
    assert result.measurements["change_percent"]["tbv"] == pytest.approx(true_change, abs=0.5)
    assert result.measurements["change_percent"]["icv"] == pytest.approx(0, abs=0.3)
    assert result.measurements["scales"] == pytest.approx([1, 1, 1], abs=0.002)
    assert result.measurements["intensity_ratio"] == pytest.approx(1.3, rel=0.04)
    assert result.warnings == ()


def test_the_transform_and_images_bring_the_repeat_onto_the_baseline(head, later, result):
    for name, place in head.landmarks.items():
        returned = transform_points(result.transforms["repeat_to_baseline"], later.landmarks[name])
        assert np.linalg.norm(returned - place) < 0.2
    images, inside = {key: image.make().array for key, image in result.images.items()}, head.intracranial.array > 0
    assert dice(images["repeat_labels"] == 3, result.labels.array == 3) > 0.93
    assert np.corrcoef(images["repeat_registered"][inside], head.t1.array[inside])[0, 1] > 0.95
    assert images["difference"][inside].mean() < -0.3


def test_swapping_the_scans_negates_the_change(head, repeat, result):
    swapped = run_serial(repeat, head.t1).measurements["change_ml"]
    for key, change in result.measurements["change_ml"].items():
        assert swapped[key] == pytest.approx(-change, abs=0.001 * result.volumes_ml["tbv"])


def test_a_scanners_drift_is_not_taken_for_growth(head, repeat, result):
    drifted = run_serial(head.t1, moved(repeat, np.diag([1.015, 1.01, 1.0, 1]))).measurements
    assert np.prod(drifted["scales"]) == pytest.approx(1.025, abs=0.004)
    assert drifted["change_percent"]["tbv"] == pytest.approx(result.measurements["change_percent"]["tbv"], abs=0.3)


@pytest.mark.parametrize("variant", ["plain", "registered"])
def test_the_papers_other_variants_see_the_atrophy_too(head, repeat, true_change, variant):
    change = run_serial(head.t1, repeat, SerialParameters(variant=variant)).measurements["change_percent"]
    assert change["tbv"] == pytest.approx(true_change, abs=1)


def test_a_scan_against_itself_shows_no_change(head):
    assert set(run_serial(head.t1, head.t1).measurements["change_ml"].values()) == {0}


def test_the_unusable_scan_is_named(head):
    with pytest.raises(InputError, match=r"^Repeat: .*not T1-weighted"):
        run_serial(head.t1, head.flair)


def test_two_people_are_flagged(data):
    first, second = (read_scan(data / "heads" / case / "t1.nii.gz") for case in ("ixi-174", "ixi-252"))
    assert "don't look like one person" in run_serial(first, second, SerialParameters(variant="plain")).warnings[0]
