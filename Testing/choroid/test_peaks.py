"""The peaks of a histogram, and the frame that the landmarks give."""

import numpy as np
import pytest
from scipy import ndimage

from NeuroSegLib.choroid.boxes import edge_strength
from NeuroSegLib.choroid.exterior import outline_volume_ml, without_meninges
from NeuroSegLib.choroid.peaks import find_peaks
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Grid, transform_points
from NeuroSegLib.head.acpc import acpc_transform, named_landmarks

AC, PC, MIDLINE = np.array([[5.0, 20, 8], [9, -4, 0], [1, -5, 50]])


def mixture(*classes):
    generator = np.random.default_rng(0)
    return np.concatenate([generator.normal(mean, sd, count) for mean, sd, count in classes])


def test_three_tissues_give_three_peaks():
    values = mixture((30, 5, 5000), (70, 6, 30000), (100, 4, 30000))
    assert find_peaks(values).peaks == pytest.approx((30, 70, 100), abs=0.6)


@pytest.mark.parametrize(("count", "found"), [(1500, 2), (2500, 3)])
def test_a_peak_needs_a_thirtieth_of_the_area(count, found):
    assert len(find_peaks(mixture((30, 2, count), (70, 6, 30000), (100, 4, 30000))).peaks) == found


@pytest.mark.parametrize(("gap", "found"), [(6, 2), (14, 3)])
def test_peaks_closer_than_the_gaussian_of_the_histograms_width_merge(gap, found):
    assert len(find_peaks(mixture((0, 1, 9000), (100 - gap, 1, 9000), (100, 1, 9000))).peaks) == found


def test_counting_noise_and_too_few_values_give_no_extra_peaks():
    assert len(find_peaks(mixture((50, 10, 400))).peaks) == 1
    assert find_peaks(np.arange(10.0)).peaks == find_peaks(np.ones(500)).peaks == find_peaks(np.empty(0)).peaks == ()


def test_edge_strength_is_the_sobel_magnitude_squared():
    image, inner = np.random.default_rng(0).random((8, 9, 10), np.float32), (slice(1, -1),) * 3
    expected = ndimage.generic_gradient_magnitude(image, ndimage.sobel) ** 2
    assert edge_strength(image)[inner] == pytest.approx(expected[inner], rel=1e-3)


def test_outline_voxels_of_each_coronal_slice_count_half():
    assert outline_volume_ml(np.ones((10, 5, 10), bool), Grid((10, 5, 10), np.eye(4))) == pytest.approx(5 * 0.082)


def test_a_thin_sheet_on_the_brain_is_removed():
    mask = np.zeros((40, 40, 40), bool)
    mask[5:25, 5:25, 5:25] = mask[:, :, 25:27] = True
    kept = without_meninges(mask, 2, np.ones(3))
    assert kept[6:24, 6:24, 5:25].all() and not kept[28:].any()


@pytest.mark.parametrize("midline", [MIDLINE, 2 * AC - MIDLINE])
def test_the_transform_is_rigid_and_upright_with_the_midline_point_above_or_below(midline):
    matrix = acpc_transform({"AC": AC, "PC": PC, "midline": midline})
    ac, pc, above = transform_points(matrix, [AC, PC, MIDLINE])
    assert np.linalg.det(matrix) == pytest.approx(1) and ac == pytest.approx(0)
    assert pc == pytest.approx([0, -np.linalg.norm(AC - PC), 0]) and above[0] == pytest.approx(0) and above[2] > 0


@pytest.mark.parametrize(
    "given", [[("Midline", MIDLINE), (" pc", PC), ("ac", AC)], [("", AC), ("", PC), ("", MIDLINE)]]
)
def test_landmarks_go_by_label_or_else_by_order(given):
    assert np.array_equal(list(named_landmarks(given).values()), [AC, PC, MIDLINE])


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ((AC, PC), "no point named midline"),
        ((PC, AC, MIDLINE), "swapped"),
        ((AC, AC + 1, MIDLINE), "mm apart"),
        ((AC, PC, (AC + PC) / 2), "from the AC-PC line"),
        ((AC, PC, MIDLINE * np.nan), "not a position"),
    ],
)
def test_misplaced_landmarks_are_refused(points, message):
    with pytest.raises(InputError, match=message):
        named_landmarks(zip(("AC", "PC", "midline"), points, strict=False))
