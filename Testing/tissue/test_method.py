from dataclasses import replace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.errors import Cancelled, InputError
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.imaging.resample import moved, resample
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.tissue.checks import check_labels
from NeuroSegLib.tissue.examples import LabelledScan
from NeuroSegLib.tissue.features import ADDED_CUES, feature_kinds
from NeuroSegLib.tissue.method import run_tissue
from NeuroSegLib.tissue.training import run_training
from Testing.tissue.shared import prepared, remembered_exbrain


def overlaps(result, truth):
    return np.array([dice(result.labels.array == tissue, truth.array == tissue) for tissue in (CSF, GM, WM)])


def ball(grid, centre, radius_mm):
    return sum((grid.coordinate(axis) - centre[axis]) ** 2 for axis in range(3)) < radius_mm**2


def test_a_model_classifies_another_head_at_another_scale(model, quick):
    other = synthetic_head(1, 2.0, shading=0.25, rotation_degrees=(8, 0, 4))
    flair = other.flair.like(np.where(ball(other.grid, (20, 0, 30), 3), np.nan, other.flair.array * 1e-6))

    result = run_tissue(other.t1, quick, ir=other.ir, flair=flair, model=model)

    assert (overlaps(result, other.tissue) > (0.85, 0.92, 0.94)).all() and result.warnings == ()
    assert result.volumes_ml["icv"] == pytest.approx(other.volumes_ml["icv"], rel=0.02)
    maps = np.stack([result.images[f"probability_{key}"].make().array for key in ("csf", "gm", "wm")])
    brain = result.labels.array > CSF
    assert maps.min() >= 0 and maps.sum(axis=0).max() < 1.001
    assert np.mean(maps.argmax(axis=0)[brain] + 1 == result.labels.array[brain]) > 0.999


def test_three_sequences_have_the_papers_24_features_among_theirs():
    assert len([kind for kind in feature_kinds(3) if kind not in ADDED_CUES]) == 24


def test_untrained_it_tells_a_lesion_from_grey_matter_by_the_flair(head, quick):
    lesion = (ball(head.grid, (24, -10, 30), 10) | ball(head.grid, (-24, -25, 28), 9)) & (head.tissue.array == WM)
    t1, flair = head.t1.like(head.t1.array - 270 * lesion), head.flair.like(head.flair.array + 600 * lesion)
    alone, both = run_tissue(t1, quick), run_tissue(t1, quick, flair=flair)
    assert np.mean(alone.labels.array[lesion] == WM) < 0.4 < 0.9 < np.mean(both.labels.array[lesion] == WM)
    assert overlaps(both, head.tissue)[2] > 0.9


def test_a_stroke_corrects_its_surroundings_and_leaves_the_rest(head, quick):
    patch = ball(head.grid, (0, -24, -30), 12) & (head.structures.array == Structure.BRAINSTEM)
    stroke = patch & (head.grid.coordinate(0) == 4)
    result = run_tissue(head.t1, quick, strokes=head.t1.like(stroke * GM))
    assert (result.labels.array[stroke] == GM).all() and np.mean(result.labels.array[patch & ~stroke] == GM) > 0.6
    assert overlaps(result, head.tissue)[2] > 0.88


def test_the_labels_depend_on_the_seed_and_not_on_the_threads(head, quick, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    with threadpool_limits(1):
        first = run_tissue(head.t1, quick)
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    with threadpool_limits(3):
        again = run_tissue(head.t1, quick)
    assert np.array_equal(first.labels.array, again.labels.array)
    assert not np.array_equal(first.model.centres, run_tissue(head.t1, replace(quick, seed=1)).model.centres)


def test_a_given_mask_is_labelled_exactly_and_a_displaced_thick_flair_is_registered(head, model, quick):
    shift = np.eye(4)
    shift[:3, 3] = (4, -6, 5)
    flair = moved(resample(head.flair, head.grid.with_spacing((2, 2, 4))), shift)
    two_sequences = run_tissue(head.t1, replace(quick, register=True), flair=flair, intracranial=head.intracranial)
    assert two_sequences.transforms["flair_to_t1"][:3, 3] == pytest.approx(-shift[:3, 3], abs=0.6)
    assert (
        np.corrcoef(two_sequences.images["flair_registered"].make().array.ravel(), head.flair.array.ravel())[0, 1]
        > 0.95
    )
    trained = run_tissue(head.t1, quick, ir=head.ir, flair=head.flair, intracranial=head.intracranial, model=model)
    for result in (two_sequences, trained):
        assert np.array_equal(result.labels.array > 0, head.intracranial.array > 0)


def test_a_coil_that_brightens_the_rim_costs_next_to_nothing(head, quick):
    radius_squared = sum(head.grid.coordinate(axis) ** 2 for axis in range(3)) / 80**2
    plain, shaded = (
        overlaps(run_tissue(head.t1.like(head.t1.array * gain), quick), head.tissue)
        for gain in (1, 1 + 1.5 * np.minimum(radius_squared, 1.5))
    )
    assert (shaded[1:] > plain[1:] - 0.02).all()


def test_in_the_papers_head_region_scalp_and_skull_are_learnt_as_background(head, quick):
    result = run_tissue(head.t1, replace(quick, region="head"))
    assert result.model.region == "head"
    assert result.labels.array[head.mask(Structure.FAT, Structure.EYE).array > 0].mean() < 0.001
    assert (overlaps(result, head.tissue)[1:] > 0.86).all()


def test_a_flair_that_is_short_or_of_another_kind_is_flagged(head, quick):
    short = prepared(remembered_exbrain(head.t1), {"flair": head.flair.cropped(np.s_[0:92, 0:118, 45:106])})
    assert "FLAIR covers" in short.warnings[0] and np.isfinite(short.images["flair"]).all()
    t2 = head.flair.like(np.where(head.tissue.array == CSF, 1500, head.flair.array))
    assert "does not show CSF" in prepared(remembered_exbrain(head.t1), {"flair": t2}).warnings[0]
    assert prepared(remembered_exbrain(head.t1), {"ir": head.ir.like(head.ir.array - 500)}).warnings == ()


def test_a_scan_unlike_the_training_scans_is_flagged(head, model, quick):
    result = run_tissue(head.t1, quick, ir=head.flair, flair=head.ir, model=replace(model, voxel_mm=1.0, stripped=True))
    assert all(words in result.warnings[0] for words in ("2.0 mm, not 1.0", "stripped", "IR has another contrast"))


def test_labels_that_are_implausible_are_flagged(head, quick):
    subject = prepared(remembered_exbrain(head.t1), {})
    assert check_labels(subject.exbrain_labels, subject) == []
    assert "differs widely" in check_labels(subject.exbrain_labels.clip(0, GM), subject)[0]
    assert "Hardly any CSF" in check_labels(subject.exbrain_labels * (subject.exbrain_labels > CSF), subject)[0]


def test_what_cannot_be_used_is_refused_with_its_cause(head, model, quick):
    away = np.eye(4)
    away[0, 3] = 400
    for message, inputs in {
        "trained on T1 . IR . FLAIR, and this scan has no IR": {"model": model, "flair": head.flair},
        "Both a model and strokes": {"model": model, "strokes": head.tissue},
        "FLAIR is blank, or a mask": {"flair": head.brain},
        "IR is not a 3-D scan": {"ir": head.ir.like(head.ir.array[:, :, 50:51])},
        "FLAIR covers 0%": {"flair": moved(head.flair, away)},
        "No stroke": {"strokes": head.mask(Structure.EYE)},
    }.items():
        with pytest.raises(InputError, match=message):
            run_tissue(head.t1, quick, **inputs)


def test_unusable_training_scans_are_refused_by_name(head, quick):
    def scan(name, labels, **others):
        return LabelledScan.of_volumes(name, {"t1": head.t1, "labels": head.tissue.like(labels), **others})

    truth = head.tissue.array
    for message, scans in {
        "no labelled scans": [],
        "b has no FLAIR": [scan("a", truth, flair=head.flair), scan("b", truth)],
        "a: .* dark to bright": [scan("a", np.uint8([0, 3, 1, 2])[truth])],
        "a: .* outside the region": [scan("a", np.roll(truth, 35, axis=2))],
        "labelled CSF, so": [scan("a", truth * (truth > CSF))],
    }.items():
        with pytest.raises(InputError, match=message):
            run_training(scans, quick)
    with pytest.raises(InputError, match="two or more"):
        run_training([scan("a", truth)], quick, leave_one_out=True)


def test_progress_rises_and_can_cancel_the_training(head, quick):
    fractions = []

    def progress(stage, fraction):
        fractions.append(fraction)
        if stage == "Training":
            raise Cancelled

    with pytest.raises(Cancelled):
        run_tissue(head.t1, quick, progress=progress)
    assert (np.diff(fractions) > -1e-9).all() and 0.5 < fractions[-1] < 1


def test_an_elderly_head_is_classified_untrained_from_t1_and_a_displaced_flair(data):
    t1, flair, truth = (read_scan(data / f"heads/elderly-6/{name}.nii.gz") for name in ("t1", "flair", "tissue"))
    result = run_tissue(t1, flair=flair)
    # The reference is a network's, and holds more brain than the scan does.
    assert (overlaps(result, truth)[1:] > 0.76).all() and result.warnings == ()
