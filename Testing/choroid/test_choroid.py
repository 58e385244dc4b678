"""ChoroidThreshold on the synthetic head and on real ones."""

import json

import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.choroid.head import find_head
from NeuroSegLib.choroid.method import analyse_head, outline_exterior, run_choroid
from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.choroid.plexus import find_plexus
from NeuroSegLib.cli.main import main
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume, transform_points
from NeuroSegLib.exbrain.method import run_exbrain
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.markups import read_markup
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.head.ventricles import find_ventricles
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved, resample, resample_labels
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure

LEVELS = INTENSITIES["t1"]


def exterior_of(head):
    return (head.tissue.array > 1) | (head.mask(Structure.VENTRICLE, Structure.CHOROID_PLEXUS).array > 0)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def analysis(head):
    return analyse_head(find_head(head.t1, head.intracranial))


@pytest.fixture(scope="module")
def result(analysis):
    return outline_exterior(analysis, None)


def test_the_choroid_intensity_is_recovered_within_five_per_cent(result):
    found = result.measurements
    assert all(found["peaks_found"].values()) and not result.warnings
    assert found["threshold"] == found["intensities"]["choroid"]
    assert found["threshold"] == pytest.approx(LEVELS[Structure.CHOROID_PLEXUS], rel=0.05)


def test_the_exterior_has_its_sides_its_ventricles_and_no_sulcal_csf(head, result):
    labels, rightward = result.labels.array, head.grid.coordinate(0)
    assert dice(labels > 0, exterior_of(head)) > 0.97
    assert rightward[labels == 1].max() < 6 and rightward[labels == 2].min() > -6
    assert (labels[head.mask(Structure.VENTRICLE).array > 0] > 0).mean() > 0.9
    assert (labels[head.mask(Structure.OUTER_CSF).array > 0] > 0).mean() < 0.25
    assert 0.8 < result.measurements["outline_volumes_ml"]["total"] / result.volumes_ml["total"] < 0.99


def with_plexus_at(head, level, *, x_mm=(-np.inf, np.inf)):
    """The scan with the plexus between these rightward positions at another intensity, partial volume included."""
    plexus = head.mask(Structure.CHOROID_PLEXUS).array > 0
    near = ndimage.binary_dilation(plexus, iterations=2) & (head.mask(Structure.VENTRICLE).array > 0)
    chosen, values = (x_mm[0] < head.grid.coordinate(0)) & (head.grid.coordinate(0) < x_mm[1]), head.t1.array.copy()
    for part, mean in ((near & chosen, LEVELS[Structure.VENTRICLE]), (plexus & chosen, level)):
        values[part] = np.random.default_rng(0).normal(mean, 20, part.sum())
    return head.t1.like(values)


def plexus_in(head, analysis, scan):
    """`find_plexus` on a changed scan, with all else as `analysis` found it."""
    corrected, levels, frame = analysis.head.corrected, analysis.levels, analysis.landmarks.frame
    corrected = corrected.like(resample(scan, corrected.grid).array / analysis.head.white)
    ventricles = find_ventricles(corrected, analysis.head.inside, levels.csf, levels.grey, frame)
    return find_plexus(corrected, ventricles, levels.csf, levels.grey, frame)


def test_the_plexus_is_a_segment_with_its_volume(head, result):
    mask, truth = result.images["plexus"].make().array > 0, head.mask(Structure.CHOROID_PLEXUS).array > 0
    assert truth[mask].mean() > 0.8 and mask[truth].mean() > 0.4
    assert result.volumes_ml["plexus"] == pytest.approx(mask.sum() * head.grid.voxel_ml)
    assert [segment.name for segment in result.images["plexus"].segments] == ["Choroid plexus"]


@pytest.mark.parametrize("noise", [0, 30, 60, 120])
def test_no_noise_passes_for_a_plexus(head, analysis, noise):
    empty = with_plexus_at(head, LEVELS[Structure.VENTRICLE])
    for seed in range(3):
        scan = empty.like(empty.array + np.random.default_rng(seed).normal(0, noise, head.grid.shape))
        assert not plexus_in(head, analysis, scan).mask.any()


def test_bright_tissue_in_one_ventricle_alone_is_no_plexus(head, analysis):
    assert not plexus_in(head, analysis, with_plexus_at(head, LEVELS[Structure.VENTRICLE], x_mm=(0, np.inf))).mask.any()


def test_the_threshold_follows_the_plexus_until_that_is_as_bright_as_after_contrast(head):
    darker, enhanced = (
        run_choroid(with_plexus_at(head, level), intracranial=head.intracranial, landmarks=head.landmarks)
        for level in (360, 1100)
    )
    assert darker.measurements["threshold"] == pytest.approx(360, rel=0.06)
    assert "plexus" in enhanced.images and not enhanced.measurements["peaks_found"]["choroid"]
    assert warned(enhanced, "too bright")


def test_without_a_plexus_the_fallback_is_reported_as_one(head):
    result = run_choroid(with_plexus_at(head, LEVELS[Structure.VENTRICLE]), intracranial=head.intracranial)
    assert "plexus" not in result.volumes_ml and "plexus" not in result.images
    assert not result.measurements["peaks_found"]["choroid"] and warned(result, "No choroid plexus peak")
    assert result.tables["intensities"].rows[1][2] == "fallback"
    assert "Choroid plexus (fallback)" in [series.name for series in result.plots["histograms"].series]


@pytest.fixture(scope="module")
def drifted():
    """A head without shading, its analysis, and its analysis under a drift of 30 % either way."""
    head = synthetic_head(spacing_mm=2, shading=0)
    drift = 1 + 0.3 * (head.grid.coordinate(1) + head.grid.coordinate(0) / 2).clip(-90, 90) / 90
    return head, *(
        analyse_head(find_head(scan, head.intracranial), head.landmarks)
        for scan in (head.t1, head.t1.like(head.t1.array * drift))
    )


def test_under_thirty_per_cent_drift_local_thresholds_beat_the_global_one(drifted):
    _, steady, drifted = drifted
    expected = outline_exterior(steady, None).labels.array > 0
    wrong = {
        locality: ((outline_exterior(drifted, ChoroidParameters(locality=locality)).labels.array > 0) != expected).sum()
        for locality in ("field", "half-slice", "slice", "global")
    }
    assert wrong["field"] < wrong["half-slice"] < wrong["slice"] < 0.8 * wrong["global"]


def test_slices_without_white_matter_fall_back_to_the_global_threshold_and_are_flagged(analysis):
    result = outline_exterior(analysis, ChoroidParameters(locality="half-slice"))
    rows, threshold = result.tables["thresholds"].rows, result.measurements["threshold"]
    flagged = [row for row in rows if row[3] in ("left", "both")]
    assert 0 < len(flagged) < len(rows) / 4
    assert [row[1] for row in flagged] == pytest.approx([threshold] * len(flagged))
    assert np.ptp([row[1] for row in rows]) > 0.02 * threshold


@pytest.mark.parametrize("degrees", [(15, 0, 0), (0, 15, 0), (0, 0, -15)])
def test_the_estimated_landmarks_turn_with_the_head(result, degrees):
    turned = synthetic_head(spacing_mm=2, rotation_degrees=degrees)
    found = analyse_head(find_head(turned.t1, turned.intracranial)).landmarks.points
    for name, point in result.landmarks.items():
        assert np.linalg.norm(found[name] - transform_points(turned.pose, point)) < 2


def test_a_header_that_has_the_head_facing_backward_is_flagged(head):
    t1, mask = (moved(volume, np.diag([-1.0, -1, 1, 1])) for volume in (head.t1, head.intracranial))
    assert warned(run_choroid(t1, intracranial=mask), "face backward")


def test_given_landmarks_are_used_as_they_are(head, analysis):
    given = {name: point + np.array([0, 3, 2]) for name, point in head.landmarks.items()}
    result = outline_exterior(analyse_head(analysis.head, given), None)
    assert transform_points(result.transforms["acpc"], given["AC"]) == pytest.approx(0)
    assert not result.measurements["landmarks_estimated"]


@pytest.mark.parametrize(("locality", "most_variation"), [("field", 0.02), ("half-slice", 0.05)])
def test_the_relative_volume_has_no_drift_and_one_threshold_on_it_gives_the_true_exterior(
    drifted, locality, most_variation
):
    head, _, analysis = drifted
    result = outline_exterior(analysis, ChoroidParameters(locality=locality))
    relative, threshold = result.images["threshold_relative"].make().array, result.measurements["threshold"]
    white = ndimage.binary_erosion(head.mask(Structure.WHITE_MATTER).array > 0)
    levels = [np.median(relative[white & (abs(head.grid.coordinate(1) - y) < 8)]) for y in (-70, -20, 35)]
    assert np.ptp(levels) < most_variation * np.mean(levels)  # The scan's own vary by a third.
    assert np.mean(levels) == pytest.approx(result.measurements["intensities"]["wm"], rel=0.03)
    assert dice(relative >= threshold, exterior_of(head)) > 0.96


def test_meninges_are_removed_and_a_radius_too_small_for_the_voxels_says_so(head):
    wide = head.intracranial.like(ndimage.binary_dilation(head.intracranial.array, iterations=5))
    analysis = analyse_head(find_head(head.t1, wide, run_exbrain(head.t1)), head.landmarks)
    kept, small, usual, large = (outline_exterior(analysis, ChoroidParameters(meninges_mm=mm)) for mm in (0, 1, 2, 4))
    outside = [np.count_nonzero(r.labels.array[head.intracranial.array == 0]) for r in (kept, usual, large)]
    assert outside[0] > outside[1] >= outside[2] and outside[2] < 0.1 * outside[0]
    assert warned(small, "below the voxel size") and not warned(usual, "below the voxel size")


def test_as_published_takes_the_papers_histogram_and_half_slices(head, analysis):
    parameters = ChoroidParameters(as_published=True, meninges_mm=3)
    result = outline_exterior(analyse_head(analysis.head, head.landmarks, parameters), parameters)
    assert dice(result.labels.array > 0, exterior_of(head)) > 0.95
    assert "plexus" not in result.images and warned(result, "no effect as published")
    assert "Inside the ventricles" in [series.name for series in result.plots["histograms"].series]
    assert np.ptp([row[1] - row[2] for row in result.tables["thresholds"].rows]) > 0


def test_the_sides_part_in_a_fissure_that_is_off_the_landmarks_plane(head, analysis):
    shifted = {name: point + np.array([4, 0, 0]) for name, point in head.landmarks.items()}
    labels = outline_exterior(analyse_head(analysis.head, shifted), None).labels.array
    between = (head.grid.coordinate(0) > 0) & (head.grid.coordinate(0) < 4) & (head.grid.coordinate(2) > 40)
    assert (labels[between & (labels > 0)] == 2).mean() > 0.8


def test_exbrain_is_reused_even_without_its_bias_field_and_another_scans_is_refused(head, result):
    exbrain = run_exbrain(head.t1, ExbrainParameters(correct_shading=False), intracranial=head.intracranial)
    reused = run_choroid(head.t1, exbrain=exbrain, landmarks=result.landmarks)
    assert dice(reused.labels.array > 0, result.labels.array > 0) > 0.995
    assert reused.volumes_ml["total"] == pytest.approx(result.volumes_ml["total"], rel=0.003)
    assert reused.measurements["quality"] == exbrain.measurements["quality"]
    with pytest.raises(InputError, match="another scan"):
        run_choroid(head.t1.like(head.t1.array[::-1]), exbrain=exbrain)


def test_the_contour_follows_a_threshold_set_by_hand(analysis, result):
    loose, tight, absurd = (outline_exterior(analysis, ChoroidParameters(threshold=t)) for t in (330, 520, 800))
    assert loose.volumes_ml["total"] > result.volumes_ml["total"] > tight.volumes_ml["total"]
    assert tight.measurements["threshold"] == 520 and not tight.warnings and warned(absurd, "not between CSF")
    with pytest.raises(InputError, match="No brain is brighter"):
        outline_exterior(analysis, ChoroidParameters(threshold=1e5))


def test_axis_order_origin_scale_and_the_masks_grid_do_not_matter(head, result):
    affine = head.t1.affine[:, [2, 0, 1, 3]]
    affine[:3, 3] += 700
    mask = resample(head.intracranial, head.grid.with_spacing(1.6), "nearest")
    mask = Volume(mask.array, mask.affine + np.outer([700, 700, 700, 0], [0, 0, 0, 1]))
    other = run_choroid(Volume(head.t1.array.transpose(2, 0, 1) / 1000 - 5, affine), intracranial=mask)
    assert (other.labels.array.transpose(1, 2, 0) == result.labels.array)[result.labels.array > 0].mean() > 0.985
    assert (other.measurements["threshold"] + 5) * 1000 == pytest.approx(result.measurements["threshold"], rel=0.03)


def test_a_mask_of_tissue_alone_bounds_the_result_and_the_ventricles_are_still_filled(head):
    mask = (head.tissue.array > 1) & (head.grid.coordinate(0) < 40)
    result = run_choroid(head.t1, intracranial=head.t1.like(mask), landmarks=head.landmarks)
    assert head.grid.coordinate(0)[result.labels.array > 0].max() < 40 and warned(result, "sides differ")
    assert (result.labels.array[head.mask(Structure.VENTRICLE).array > 0] > 0).mean() > 0.75


def test_a_small_mask_and_landmarks_outside_the_brain_are_refused(head, analysis):
    with pytest.raises(InputError, match="holds only"):
        run_choroid(head.t1, intracranial=head.mask(Structure.VENTRICLE))
    with pytest.raises(InputError, match="not deep inside"):
        analyse_head(analysis.head, {name: point + 200 for name, point in head.landmarks.items()})


def test_the_command_takes_back_the_landmarks_that_it_wrote(head, result, tmp_path):
    for name, volume in (("t1", head.t1), ("mask", head.intracranial)):
        write_nifti(tmp_path / f"{name}.nii", volume)
    command = ["choroid", str(tmp_path / "t1.nii"), "--intracranial", str(tmp_path / "mask.nii"), "--no-report", "-o"]
    landmarks = tmp_path / "first/landmarks.mrk.json"
    assert main([*command, str(tmp_path / "first")]) == 0
    assert main([*command, str(tmp_path / "second"), "--landmarks", str(landmarks)]) == 0
    report = json.loads((tmp_path / "second/report.json").read_text())
    assert read_markup(landmarks).labels == ("AC", "PC", "midline") and not report["landmarks_estimated"]
    assert report["volumes_ml"] == pytest.approx(result.volumes_ml, rel=0.002)


@pytest.mark.parametrize("case", ["elderly-5", "ixi-383"])
def test_real_exteriors_agree_with_their_reference(data, case):
    result = run_choroid(read_scan(data / "heads" / case / "t1.nii.gz"))
    reference = resample_labels(read_scan(data / "heads" / case / "exterior.nii.gz"), result.labels.grid)
    assert dice(result.labels.array > 0, reference.array > 0) > 0.93
    assert result.volumes_ml["left"] / result.volumes_ml["right"] == pytest.approx(1, abs=0.06)


def test_colin27_has_a_choroid_peak_and_its_ac_near_the_origin(data):
    t1, mask = (read_scan(data / "heads/colin27" / name) for name in ("t1.nii.gz", "intracranial.nii.gz"))
    analysis = analyse_head(find_head(t1, mask))
    assert analysis.levels.is_peak["choroid"] and np.linalg.norm(analysis.landmarks.points["AC"]) < 7


def test_a_simulated_head_without_a_plexus_shows_no_choroid_peak(data):
    t1, mask = (read_scan(data / "heads/sim-atrophy" / name) for name in ("t1.nii.gz", "intracranial.nii.gz"))
    assert not analyse_head(find_head(t1, mask)).plexus.mask.any()
