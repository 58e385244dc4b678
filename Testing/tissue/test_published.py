"""The method as published, and that each of its stages and parameters matters."""

from dataclasses import replace

import numpy as np
import pytest

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.tissue import svm
from NeuroSegLib.tissue.examples import LabelledScan
from NeuroSegLib.tissue.features import ADDED_CUES, Features, feature_kinds, partitions
from NeuroSegLib.tissue.method import run_tissue
from NeuroSegLib.tissue.model_file import decode_model, encode_model
from NeuroSegLib.tissue.training import run_training
from Testing.tissue.shared import prepared, remembered_exbrain


@pytest.fixture(scope="module")
def published(head, quick):
    scan = LabelledScan.of_volumes("head", {"t1": head.t1, "labels": head.tissue})
    return run_training([scan], replace(quick, as_published=True)).model


def test_a_published_model_has_the_papers_features_and_region_and_keeps_them_in_its_file(head, quick, published):
    assert [kind in ADDED_CUES for kind in feature_kinds(1)] == list(published.scales == 0)
    loaded = decode_model(encode_model(published), "model")
    assert loaded.region == "head" and loaded.additions == frozenset()
    result = run_tissue(head.t1, quick, model=loaded)
    assert min(dice(result.labels.array == k, head.tissue.array == k) for k in (GM, WM)) > 0.88
    assert result.warnings == ()


def test_brighter_fat_spoils_the_papers_scale_and_that_is_flagged(head, quick, published):
    values = head.t1.array.copy()
    values[head.structures.array == Structure.FAT] *= 1.5
    assert "times as bright" in run_tissue(head.t1.like(values), quick, model=published).warnings[0]


def test_published_features_are_those_of_the_papers_equations(head, published):
    ready = prepared(remembered_exbrain(head.t1), {}, additions=frozenset())
    image, voxels = ready.images["t1"], np.flatnonzero(ready.intracranial)
    assert (image.min(), image.max()) == (0, 1)
    values = Features(ready, voxels).under(published.gaussian, feature_kinds(1))

    column = len(voxels) // 2
    i, j, k = np.unravel_index(voxels[column], image.shape)
    side = np.array([0.25, 1, 1, 1, 0.25]) / 3.5  # 7 mm in voxels of 2 mm
    square = image[i - 2 : i + 3, j - 2 : j + 3, k]
    cues = dict(zip(feature_kinds(1), values[:, column], strict=True))
    assert cues["far mean"] == pytest.approx(side @ square @ side, rel=1e-4)
    assert cues["far power"] == pytest.approx(side @ square**2 @ side, rel=1e-4)

    slices = np.unravel_index(voxels, image.shape)[2]
    starts = [(slices[partitions(values) == p].min() - slices.min()) / np.ptp(slices) for p in (1, 2)]
    assert starts == pytest.approx([14 / 48, 24 / 48], abs=0.03)


def test_a_model_with_the_additions_is_not_passed_off_as_published(head, model, quick):
    result = run_tissue(head.t1, replace(quick, as_published=True), ir=head.ir, flair=head.flair, model=model)
    assert "not the published method" in result.warnings[0]


def test_each_partition_is_classified_by_its_own_svm(head, published, quick):
    biases = published.biases.copy()
    biases[2, CSF] = 100
    labels = run_tissue(head.t1, quick, model=replace(published, biases=biases)).labels.array
    white, height = head.tissue.array == WM, head.grid.coordinate(2)
    assert np.mean(labels[white & (height > 30)] == CSF) > 0.95 > 0.05 > np.mean(labels[white & (height < -10)] == CSF)


def test_the_gaussian_model_has_a_say_in_the_labels(head, published, quick):
    swapped = replace(published.gaussian, means=published.gaussian.means[::-1])
    labels = run_tissue(head.t1, quick, model=replace(published, gaussian=swapped)).labels.array
    assert dice(labels == WM, head.tissue.array == WM) < 0.7


def test_the_smallest_island_changes_the_labels_or_says_why_not(head, quick):
    small, large = (run_tissue(head.t1, replace(quick, smallest_island_mm3=size)) for size in (7, 100))
    assert "one voxel holds 8.0" in small.warnings[0] and large.warnings == ()
    assert np.count_nonzero(small.labels.array != large.labels.array) > 100


def test_the_solver_finds_the_optimum_of_the_squared_hinge_loss():
    # With the classes at -1 and 1, the objective is w^2 / 2 + COST (1 - w)^2.
    points = np.float32([[-1, -1, 1, 1]]) + 0.5
    coefficients, intercepts = svm.one_against_the_rest(points, points > 0)
    slope = 2 * svm.COST / (1 + 2 * svm.COST)
    assert (coefficients[0, 0], intercepts[0]) == pytest.approx((slope, -slope / 2), abs=1e-3)
