import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation
from threadpoolctl import threadpool_limits

from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure


@pytest.fixture(scope="module")
def result(head):
    return run_exbrain(head.t1)


def ball(head, centre, radius_mm):
    return sum((head.grid.coordinate(axis) - centre[axis]) ** 2 for axis in range(3)) < radius_mm**2


def test_the_synthetic_head_gives_its_true_tissues_and_volumes(head, result):
    assert result.warnings == ()
    assert dice(result.labels.array > 0, head.intracranial.array > 0) > 0.96
    assert dice(result.labels.array == 2, head.tissue.array == 2) > 0.87
    assert dice(result.labels.array == 3, head.tissue.array == 3) > 0.92
    assert result.volumes_ml["tbv"] == pytest.approx(head.volumes_ml["tbv"], rel=0.025)
    assert result.volumes_ml["icv"] == pytest.approx(head.volumes_ml["icv"], rel=0.045)  # Half a millimetre of CSF.
    assert sum(result.volumes_ml[key] for key in ("csf", "gm", "wm")) == pytest.approx(result.volumes_ml["icv"])


def test_the_means_are_in_the_scans_own_units(result):
    means, thresholds = result.measurements["means"], result.measurements["thresholds"]
    assert means["gm"] == pytest.approx(INTENSITIES["t1"][Structure.CORTEX], rel=0.03)
    levels = [thresholds["background_csf"], means["csf"], thresholds["csf_gm"], means["gm"], thresholds["gm_wm"]]
    assert levels == sorted(levels)


def test_the_images_agree_with_the_labels(head, result):
    images, labels = {key: image.make() for key, image in result.images.items()}, result.labels.array
    assert all(image.grid.matches(head.grid) for image in images.values())
    maps = np.stack([images[f"probability_{key}"].array for key in ("csf", "gm", "wm")])
    assert np.allclose(maps.sum(axis=0), labels > 0, atol=1e-4)
    assert dice(maps[2] > 0.5, labels == 3) > 0.98
    assert np.array_equal(images["brain_mask"].array, labels > 1)
    assert np.array_equal(images["t1_stripped"].array, images["t1_corrected"].array * (labels > 1))
    white = ndimage.binary_erosion(head.tissue.array == 3, iterations=2)
    after, before = (ndimage.uniform_filter(t1.array)[white].std() for t1 in (images["t1_corrected"], head.t1))
    assert after < 0.6 * before


def test_white_matter_at_the_ventricles_has_no_grey_rim(head, result):
    ventricles, grey = head.mask(Structure.VENTRICLE).array > 0, head.tissue.array == 2
    far_from_grey = ~ndimage.binary_dilation(grey | (head.mask(Structure.CHOROID_PLEXUS).array > 0), iterations=2)
    rim = ndimage.binary_dilation(ventricles) & far_from_grey
    assert np.mean(result.labels.array[rim] == 2) < 0.2  # a third by intensity alone


def test_shading_correction_can_be_left_out(head):
    corrected = run_exbrain(head.t1, ExbrainParameters(correct_shading=False)).images["t1_corrected"].make()
    assert np.allclose(corrected.array, head.t1.array, rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize(
    ("shading", "corrected", "warned"), [(0, False, False), (0.4, False, True), (0.4, True, False)]
)
def test_strong_shading_that_is_left_in_is_warned_of(shading, corrected, warned):
    result = run_exbrain(synthetic_head(spacing_mm=3, shading=shading).t1, ExbrainParameters(correct_shading=corrected))
    assert any("was not corrected" in warning for warning in result.warnings) == warned
    assert ("uncorrected shading" in result.measurements["quality"]["verdict"]) == warned


def variants(head):
    values, rng = head.t1.array, np.random.default_rng(0)
    air = ~ndimage.binary_fill_holes(ndimage.binary_dilation(head.structures.array > 0))
    return {
        "tiny": values * 1e-7,
        "whole numbers": (values / 8).round().astype(np.uint8),
        "z-scored": (values - values.mean()) / values.std(),
        "NaN air": np.where(air, np.nan, values),
        "hot voxels": np.where(rng.random(values.shape) < 1e-4, 40_000, values),
        "MP2RAGE": np.where(air, rng.uniform(0, 1100, values.shape), values),
        "shaded": values * np.linspace(0.6, 1.4, values.shape[1])[:, None],
        "defaced": values * ~((head.grid.coordinate(1) > 45) & (head.grid.coordinate(2) < -35)),
    }


@pytest.mark.parametrize(
    "kind", ["tiny", "whole numbers", "z-scored", "NaN air", "hot voxels", "MP2RAGE", "shaded", "defaced"]
)
def test_other_intensities_give_the_same_brain(head, result, kind):
    other = run_exbrain(head.t1.like(variants(head)[kind]))
    assert dice(other.labels.array > 1, result.labels.array > 1) > 0.99
    assert other.volumes_ml["wm"] == pytest.approx(result.volumes_ml["wm"], rel=0.02)
    assert other.warnings == ()


def test_the_axis_order_changes_no_label(head, result):
    reorder = np.array([[0, 0, -1, head.grid.shape[0] - 1], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    other = run_exbrain(Volume(head.t1.array[::-1].transpose(1, 2, 0), head.t1.affine @ reorder))
    assert np.mean(other.labels.array.transpose(2, 0, 1)[::-1] == result.labels.array) > 0.999


def test_a_tilted_far_header_gives_the_same_brain(head, result):
    pose = np.eye(4)
    pose[:3] = np.c_[Rotation.from_rotvec((0.3, 0.1, -0.15)).as_matrix(), (900, -400, 1500)]
    other = run_exbrain(moved(head.t1, pose))
    assert dice(other.labels.array > 1, result.labels.array > 1) > 0.99
    assert other.warnings == ()


@pytest.mark.parametrize("error", [-1e-7, 1e-7])
def test_a_headers_rounding_changes_no_volume(head, result, error):
    other = run_exbrain(moved(head.t1, np.diag([1 + error] * 3 + [1])))
    assert other.volumes_ml == pytest.approx(result.volumes_ml, abs=0.05)


@pytest.mark.parametrize("threads", [1, 4])
def test_the_thread_count_changes_no_label(head, result, threads, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
    with threadpool_limits(threads):
        again = run_exbrain(head.t1)
    assert np.array_equal(again.labels.array, result.labels.array)
    assert again.volumes_ml == result.volumes_ml


def test_a_stripped_scan_is_recognised(head, result):
    stripped = run_exbrain(head.t1.like(head.t1.array * head.intracranial.array))
    assert stripped.measurements["already_stripped"] and not result.measurements["already_stripped"]
    assert dice(stripped.labels.array > 0, head.intracranial.array > 0) > 0.995
    assert "already stripped" in stripped.warnings[0]


@pytest.mark.parametrize(("role", "above"), [("brain", 1), ("intracranial", 0)])
def test_what_the_user_erases_from_a_mask_leaves_the_volumes(head, result, role, above):
    mask, erased = result.labels.array > above, ball(head, (55, -20, 30), 22)
    whole, edited = (run_exbrain(head.t1, **{role: head.t1.like(m)}) for m in (mask, mask & ~erased))
    assert whole.volumes_ml["tbv"] == pytest.approx(result.volumes_ml["tbv"], rel=0.005)
    assert not (edited.labels.array[erased] > above).any()
    lost_ml = np.count_nonzero(erased & (head.brain.array > 0)) * head.grid.voxel_ml
    assert whole.volumes_ml["tbv"] - edited.volumes_ml["tbv"] == pytest.approx(lost_ml, rel=0.2)


def test_a_mask_of_something_small_is_refused(head):
    with pytest.raises(InputError, match="holds only"):
        run_exbrain(head.t1, brain=head.t1.like(ball(head, (20, 0, 20), 8)))


def test_an_image_with_no_brain_is_refused(head):
    shell = ball(head, (0, 0, 0), 70) & ~ball(head, (0, 0, 0), 64)
    with pytest.raises(InputError, match="No brain was found"):
        run_exbrain(head.t1.like(shell * 500 + np.random.default_rng(0).rayleigh(10, shell.shape)))


def noisy(head, sd):
    return head.t1.like(np.abs(head.t1.array + sd * np.random.default_rng(0).standard_normal(head.grid.shape)))


DOUBTFUL = {
    "outside the adult range": lambda head: moved(head.t1, np.diag([0.8, 0.8, 0.8, 1])),
    "upside down": lambda head: moved(head.t1, np.diag([-1.0, 1, -1, 1])),
    "cuts the brain": lambda head: head.t1.like(head.t1.array[:, :, : int(head.grid.to_index((0, 0, 55))[2])]),
    "halves are unlike": lambda head: head.t1.like(np.where(ball(head, (32, -15, 25), 24), 300, head.t1.array)),
    "contrast agent": lambda head: head.t1.like(np.where(head.mask(Structure.VENTRICLE).array, 1800, head.t1.array)),
    "times the noise": lambda head: noisy(head, 130),
}


@pytest.mark.parametrize("warning", DOUBTFUL)
def test_a_doubtful_scan_is_flagged(head, warning):
    assert warning in " ".join(run_exbrain(DOUBTFUL[warning](head)).warnings)


def test_progress_rises_and_can_cancel(head):
    fractions = []

    def stop_when_classifying(stage, fraction):
        fractions.append(fraction)
        if stage == "Classifying tissue":
            raise Cancelled

    with pytest.raises(Cancelled):
        run_exbrain(head.t1, progress=stop_when_classifying)
    assert len(fractions) > 6
    assert fractions == sorted(fractions)


@pytest.mark.parametrize(
    ("case", "least"), [("ixi-132", 0.97), ("elderly-3", 0.955), ("ixi-334", 0.965), ("sim", 0.97)]
)
def test_real_heads_agree_with_their_reference_and_raise_no_doubt(data, case, least):
    found = run_exbrain(read_scan(data / "heads" / case / "t1.nii.gz"))
    assert dice(found.labels.array > 0, read_scan(data / "heads" / case / "intracranial.nii.gz").array > 0) > least
    assert found.warnings == ()


@pytest.mark.parametrize(("case", "power"), [("sim", 1), ("elderly-3", -1), ("elderly-5", -1)])
def test_a_coil_that_brightens_the_rim_or_the_middle_loses_no_lobe(data, case, power):
    t1, cavity = (read_scan(data / "heads" / case / f"{name}.nii.gz") for name in ("t1", "intracranial"))
    axes, inside = [t1.grid.coordinate(axis) for axis in range(3)], cavity.array > 0
    radius_squared = sum((axis - axis[inside].mean()) ** 2 for axis in axes) / 80**2
    found = run_exbrain(t1.like(t1.array * (1 + 0.8 * np.minimum(radius_squared, 1.5)) ** power))
    assert dice(found.labels.array > 0, inside) > 0.94


def test_a_real_mask_without_its_cerebellum_is_flagged(data):
    t1, cavity = (read_scan(data / "heads" / "colin27" / f"{name}.nii.gz") for name in ("t1", "intracranial"))
    x, y, z = (t1.grid.coordinate(axis) for axis in range(3))
    under_tentorium = (y < -35) & (z < 5 - 0.6 * np.abs(x))
    found = run_exbrain(t1, intracranial=cavity.like(cavity.array * ~under_tentorium))
    assert "cerebellum were left out" in " ".join(found.warnings)


@pytest.mark.parametrize("case", ["oasis-1000", "oasis-1023"])
def test_a_real_stripped_brain_agrees_with_its_manual_labels(data, case):
    folder = data / "brains" / case
    found, truth = run_exbrain(read_scan(folder / "t1.nii.gz")), read_scan(folder / "tissue.nii.gz").array
    labels, (only_warning,) = found.labels.array, found.warnings
    assert "already stripped" in only_warning
    assert dice(labels == 2, truth == 2) > 0.9
    assert dice(labels == 3, truth == 3) > 0.91
