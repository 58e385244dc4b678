"""Each check, on the synthetic head's true labels with one fault put in. Exbrain's own tests run some end to end."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.head.checks.fault import Grade
from NeuroSegLib.head.intake import Scan
from NeuroSegLib.head.quality import check_quality
from NeuroSegLib.imaging.field import FieldFitter
from NeuroSegLib.imaging.resample import coarsened, moved, resample
from NeuroSegLib.phantom.structures import Structure

SOUND_MODEL = {"means": np.array([0.2, 0.65, 1.0]), "sds": np.full(3, 0.04), "fit": 1.0}


@pytest.fixture(scope="module")
def t1(head):
    return head.t1.array / np.median(head.t1.array[head.tissue.array == 3])


def check(head, image, labels=None, *, pose=None, log_gain=None, volumes=None, stripped=False, slices_mm=2, **model):
    pose = np.eye(4) if pose is None else pose
    labels = head.tissue.array if labels is None else labels
    corrected, labels = (moved(head.t1.like(array), pose) for array in (image.astype(np.float32), labels))
    corrected, labels = (resample(volume, volume.grid.upright(), "nearest") for volume in (corrected, labels))
    field = coarsened(corrected.like(np.zeros(corrected.grid.shape) if log_gain is None else log_gain), 8)
    knot_mm = 200 if log_gain is None else 30
    return check_quality(
        corrected,
        labels.array,
        head.volumes_ml | (volumes or {}),
        bias_field=FieldFitter(field.grid, np.ones(field.grid.shape), knot_mm, 1e-4).fit(field.array),
        stripped=stripped,
        scan=Scan(corrected, Volume(corrected.array, np.diag([2, 2, slices_mm, 1])), 0, ()),
        **SOUND_MODEL | model,
    )


def distance(head, centre):
    return np.sqrt(sum((head.grid.coordinate(axis) - centre[axis]) ** 2 for axis in range(3)))


def only_warning(quality, words, near=None, within_mm=30):
    (warning,) = quality.warnings
    assert words in warning
    assert quality.measurements["verdict"].startswith("Look at the overlay")
    if near is not None:
        assert np.linalg.norm(np.subtract(warning.position, near)) < within_mm


def turned(axes):
    pose = np.eye(4)
    pose[:3, :3] = axes
    return pose


@pytest.mark.parametrize("degrees", [(0, 0, 0), (35, 0, 0), (-35, 0, 0), (0, 25, 25)])
def test_a_sound_head_passes_however_it_lies(head, t1, degrees):
    quality = check(head, t1, pose=turned(Rotation.from_euler("xyz", degrees, degrees=True).as_matrix()))
    assert (quality.warnings, quality.grade) == ((), Grade.SOUND)
    assert "all volumes can be used" in quality.measurements["verdict"]
    assert quality.measurements["coverage"] == 1
    assert quality.measurements["symmetry"] > 0.9
    assert quality.measurements["contrast_to_noise"] == pytest.approx(8.75)


@pytest.mark.parametrize("stripped", [False, True])
@pytest.mark.parametrize(
    ("axes", "words"),
    [
        (np.diag([-1, -1, 1]), "RAS and LPS"),
        (np.diag([1, 1, -1]), "upside down, as when the order of the slices"),
        (np.diag([1, -1, -1]), "upside down and back to front"),
        ([[1, 0, 0], [0, 0, -1], [0, 1, 0]], "face to the top and the crown to the back"),
        ([[0, 1, 0], [1, 0, 0], [0, 0, 1]], "face to the right and the crown to the top"),
        ([[0, 0, -1], [0, 1, 0], [1, 0, 0]], "face to the front and the crown to the left"),
    ],
)
def test_a_headers_mix_up_is_named(head, t1, axes, words, stripped):
    image = t1 * head.intracranial.array if stripped else t1
    warnings = check(head, image, pose=turned(axes), stripped=stripped).warnings
    assert len(warnings) == 1 + stripped
    assert words in warnings[-1]


def test_an_infants_size_and_contrast_are_not_called_upside_down(head, t1):
    reversed_contrast = np.array([0, 1, 3, 2], np.uint8)[head.tissue.array]
    quality = check(
        head, t1, reversed_contrast, pose=turned(0.7 * np.eye(3)), volumes={"icv": 550, "tbv": 450, "gm": 250}
    )
    only_warning(quality, "outside the adult range")


@pytest.mark.parametrize(("centre", "radius"), [((72, -20, 25), 28), ((0, -20, 88), 28), ((-25, 10, 5), 11)])
def test_a_void_is_found_at_the_side_on_the_midline_and_inside(head, t1, centre, radius):
    void = distance(head, centre) < radius
    noise = np.random.default_rng(0).rayleigh(0.02, t1.shape)
    only_warning(check(head, np.where(void, noise, t1), head.tissue.array * ~void), "signal void", centre)


def test_fluid_is_a_lesion_and_no_void(head, t1):
    cavity = (distance(head, (-50, -20, 25)) < 28) & (head.tissue.array > 0)
    quality = check(head, np.where(cavity, 0.2, t1), np.where(cavity, 1, head.tissue.array))
    only_warning(quality, "halves are unlike", (-50, -20, 25))
    assert "left" in quality.warnings[0].partition("lacking")[2]


def test_dropout_is_located(head, t1):
    log_gain = np.log(1 - 0.67 * np.exp(-((distance(head, (50, 0, -20)) / 32) ** 2)))
    only_warning(check(head, t1, log_gain=log_gain), "signal drops", (50, 0, -20))


def test_defacing_is_flagged_only_where_it_reaches_the_brain(head, t1):
    forward = head.grid.coordinate(1) - 0.6 * head.grid.coordinate(2)
    assert check(head, t1 * (forward < forward[head.brain.array > 0].max() + 2)).warnings == ()
    kept = forward < np.percentile(forward[head.brain.array > 0], 96)
    quality = check(head, t1 * kept, head.tissue.array * kept)
    only_warning(quality, "defacing")
    assert quality.warnings[0].position[1] > 30
    assert 0.85 < quality.measurements["coverage"] < 0.97


def test_a_tight_field_of_view_is_no_wrap_round(head, t1):
    left, right = (int(head.grid.to_index((x, 0, 0))[0]) for x in (-56, 56))
    only_warning(check(head, t1[left : right + 1], head.tissue.array[left : right + 1]), "The field of view cuts")


@pytest.mark.parametrize(("axis", "sides"), [(0, "left and right"), (1, "front and back")])
def test_wrap_round_is_named_and_not_its_consequences(head, t1, axis, sides):
    shift = t1.shape[axis] // 3
    labels = np.roll(head.tissue.array, shift, axis)
    np.moveaxis(labels, axis, 0)[:shift] = 0
    quality = check(head, np.roll(t1, shift, axis), labels, volumes={"icv": 900})
    only_warning(quality, f"wraps round the field of view between {sides}")


def test_a_leak_is_located(head, t1):
    leak = (distance(head, (25, 55, -28)) < 15) & (head.tissue.array == 0)
    only_warning(check(head, np.where(leak, 0.6, t1), np.where(leak, 2, head.tissue.array)), "leak", (25, 55, -28))


def test_odd_shares_of_brain_are_flagged(head, t1):
    only_warning(check(head, t1, volumes={"icv": 2100, "tbv": 1200}), "fills 57%")
    only_warning(check(head, t1, volumes={"icv": 1240, "tbv": 1228}), "fills 99%")


@pytest.mark.parametrize(
    ("fault", "name"),
    [
        ({"volumes": {"gm": 1000, "tbv": 1250}}, "an unusual share of grey matter"),
        ({"fit": 0.85}, "a poor fit"),
        ({"sds": np.full(3, 0.2)}, "low contrast"),
        ({"slices_mm": 5}, "thick slices"),
        ({}, "a contrast agent"),
    ],
)
def test_the_verdict_keeps_the_total_volumes_where_only_the_split_is_unsure(head, t1, fault, name):
    quality = check(head, t1 if fault else np.where(head.mask(Structure.VENTRICLE).array, 1.8, t1), **fault)
    assert quality.grade == Grade.NO_SPLIT
    assert quality.measurements["verdict"].startswith("The total brain and intracranial volumes can be used.")
    assert name in quality.measurements["verdict"]
