import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.core.volume import transform_points
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved
from NeuroSegLib.phantom import brain
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.serial.method import run_serial
from NeuroSegLib.serial.parameters import SerialParameters


def test_atrophy_is_measured_in_each_tissue(result, true_percent):
    percent = result.measurements["change_percent"]
    for key, tolerance in {"tbv": 0.25, "gm": 0.6, "wm": 0.6, "icv": 0.2}.items():
        assert percent[key] == pytest.approx(true_percent[key], abs=tolerance)
    assert result.measurements["scales"] == pytest.approx([1, 1, 1], abs=0.002)
    assert result.measurements["intensity_ratio"] == pytest.approx(1.3, rel=0.04)
    assert result.warnings == ()


def test_white_matter_that_turns_grey_leaves_the_total_as_it_was(head, compare, monkeypatch):
    monkeypatch.setattr(brain, "CORTEX_MM", brain.CORTEX_MM + 0.15)
    thicker = synthetic_head(spacing_mm=2, noise_seed=3)
    lost_ml = head.volumes_ml["wm"] - thicker.volumes_ml["wm"]
    change = compare(thicker.t1).measurements["change_ml"]
    assert lost_ml > 10
    assert [change[key] for key in ("gm", "wm", "tbv")] == pytest.approx([lost_ml, -lost_ml, 0], abs=0.3 * lost_ml)


def test_a_stripped_brain_that_shrinks_whole_is_not_held_by_its_mask(head, rescan):
    baseline, repeat = (scan.like(scan.array * head.intracranial.array) for scan in (head.t1, rescan))
    percent = run_serial(baseline, moved(repeat, np.diag([0.99, 0.99, 0.99, 1]))).measurements["change_percent"]
    assert [percent[key] for key in ("tbv", "gm", "wm")] == pytest.approx([-2.97] * 3, abs=0.4)


def test_a_blurred_repeat_moves_no_tissue(rescan, compare):
    blurred = compare(rescan.like(ndimage.gaussian_filter(rescan.array.astype(float), 0.4)))
    percent = blurred.measurements["change_percent"]
    assert [percent[key] for key in ("tbv", "gm", "wm")] == pytest.approx([0, 0, 0], abs=0.5)


def test_the_baseline_is_exbrains(result, ready):
    assert result.measurements["baseline"] == result.volumes_ml == ready["baseline_exbrain"].volumes_ml
    assert np.array_equal(result.labels.array, ready["baseline_exbrain"].labels.array)


def test_the_interval_gives_the_change_a_year(result):
    table, yearly = result.tables["change"], result.measurements["change_percent_per_year"]["tbv"]
    assert yearly == result.measurements["change_percent"]["tbv"] / 2
    assert table.rows[3][table.columns.index("Change a year (%)")] == yearly


def test_the_map_shows_how_far_the_edge_sank(head, result):
    motion = result.images[result.views[0].image].make().array
    # Both walls of a narrow sulcus sank 0.15 mm, and at 2 mm they show as less than two edges.
    assert -0.25 < np.median(motion[motion != 0]) < -0.13
    assert not motion[ndimage.binary_erosion(result.labels.array > 1, iterations=2)].any()


def test_the_transform_and_images_bring_the_repeat_onto_the_baseline(head, later, result):
    for name, place in head.landmarks.items():
        returned = transform_points(result.transforms["repeat_to_baseline"], later.landmarks[name])
        assert np.linalg.norm(returned - place) < 0.2
    images, inside = {key: image.make().array for key, image in result.images.items()}, head.intracranial.array > 0
    assert dice(images["repeat_labels"] == 3, result.labels.array == 3) > 0.9
    assert np.corrcoef(images["repeat_registered"][inside], head.t1.array[inside])[0, 1] > 0.95
    assert images["difference"][inside].mean() < -0.3


def test_swapping_the_scans_negates_the_change(head, repeat, result):
    swapped = run_serial(repeat, head.t1).measurements["change_ml"]
    for key, change in result.measurements["change_ml"].items():
        assert swapped[key] == pytest.approx(-change, abs=0.5)


def test_a_scanners_drift_is_not_taken_for_growth(repeat, result, compare):
    drifted = compare(moved(repeat, np.diag([1.015, 1.01, 1.0, 1]))).measurements
    assert np.prod(drifted["scales"]) == pytest.approx(1.025, abs=0.004)
    assert drifted["change_percent"]["tbv"] == pytest.approx(result.measurements["change_percent"]["tbv"], abs=0.15)


@pytest.mark.parametrize("variant", ["plain", "registered", "matched"])
def test_the_papers_variants_see_the_atrophy_too(head, repeat, ready, true_percent, variant):
    measurements = run_serial(head.t1, repeat, SerialParameters(variant=variant), **ready).measurements
    assert measurements["change_percent"]["tbv"] == pytest.approx(true_percent["tbv"], abs=1)
    assert (measurements["repeat"] == ready["repeat_exbrain"].volumes_ml) == (variant == "plain")
    assert "change_percent_per_year" not in measurements


def test_as_published_means_the_matched_analysis_unless_another_of_the_papers_is_chosen():
    assert SerialParameters(as_published=True).comparison == "matched"
    assert SerialParameters(as_published=True, variant="plain").comparison == "plain"


def test_a_scan_against_itself_shows_no_change(head, ready):
    same = dict.fromkeys(ready, ready["baseline_exbrain"])
    changes = run_serial(head.t1, head.t1, **same).measurements["change_ml"].values()
    assert list(changes) == pytest.approx([0] * 5, abs=1e-3)


def test_the_unusable_scan_is_named(head, ready):
    with pytest.raises(InputError, match=r"^Repeat: .*not T1-weighted"):
        run_serial(head.t1, head.flair, baseline_exbrain=ready["baseline_exbrain"])


def test_the_other_scans_exbrain_result_is_refused(head, repeat, ready):
    with pytest.raises(InputError, match=r"^Baseline: .*another scan"):
        run_serial(head.t1, repeat, baseline_exbrain=ready["repeat_exbrain"])


def test_cancelling_stops_both_scans(head, repeat, monkeypatch):
    def cancel(stage, fraction):
        raise Cancelled

    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    with pytest.raises(Cancelled):
        run_serial(head.t1, repeat, progress=cancel)
