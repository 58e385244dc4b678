import numpy as np
import pytest

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.metrics import hausdorff_95_mm
from NeuroSegLib.tissue.evaluation import compare
from NeuroSegLib.tissue.labelling import UNLABELLED, tissue_labels

AFFINE = np.diag([1.0, 1.0, 3.0, 1.0])


def slab(thickness, label=2):
    array = np.zeros((24, 24, 14), np.uint8)
    array[2:22, 2:22, 2 : 2 + thickness] = label
    return Volume(array, AFFINE)


def rows(labels, reference):
    return {row[0]: row[1:] for row in compare(labels, reference).rows}


def mapped(values, mapping="", names=None):
    return tissue_labels(Volume(np.reshape(values, (-1, 1, 1)), AFFINE), mapping, names).array.ravel().tolist()


def test_the_three_measures_are_in_millimetres_and_relative_to_the_reference():
    scores = rows(slab(10), slab(8))
    assert scores["Grey matter"] == scores["Brain"] == scores["All intracranial"] == pytest.approx((0.8889, 6, 25))
    assert rows(slab(8), slab(10))["Brain"] == pytest.approx((0.8889, 6, 20))
    assert scores["CSF"] == (None, None, None)
    assert rows(slab(8, 3), slab(8))["Grey matter"] == (0, None, 100)


def test_a_stray_voxel_does_not_set_the_hausdorff_distance():
    mask = slab(4).array > 0
    strayed = mask.copy()
    strayed[0, 0, 13] = True
    assert hausdorff_95_mm(strayed, mask, slab(4).grid) == 0


def test_a_cropped_reference_gives_the_same_scores():
    assert rows(slab(10), slab(8).cropped(np.s_[2:22, 2:22, 2:10])) == rows(slab(10), slab(8))


def test_what_the_reference_ignores_is_not_scored():
    reference = slab(8)
    reference.array[:, :, 10:] = UNLABELLED
    assert rows(slab(10), reference)["Brain"] == (1, 0, 0)


def test_an_empty_or_distant_segmentation_is_refused():
    with pytest.raises(InputError, match="reference has no CSF"):
        compare(slab(3), slab(0))
    far = AFFINE.copy()
    far[0, 3] = 500
    with pytest.raises(InputError, match="lie apart"):
        compare(Volume(slab(3).array, far), slab(3))


def test_labels_are_mapped_by_preset_value_or_name():
    assert mapped(range(9), "MRBrainS") == [0, 2, 2, 3, 3, 1, 1, UNLABELLED, UNLABELLED]
    assert mapped([0.0, 41, 1003, 4], "41=wm; 4 = CSF, *=gm") == [0, 3, 2, 1]
    assert mapped([1, 2, 3], names={1: "Left-Cerebral-Cortex", 2: "white_matter", 3: "Lateral ventricles"}) == [2, 3, 1]
    assert mapped([1, 2], "lesion=wm", {1: "Lesion", 2: "CSF"}) == [3, 1]


@pytest.mark.parametrize(
    ("values", "mapping", "message"),
    [([1, 4], "", "label 4"), ([1, 2], "1=gm", "label 2"), ([0.5], "", "whole numbers"), ([1], "1=bone", "1=bone")],
)
def test_labels_of_unknown_meaning_are_refused(values, mapping, message):
    with pytest.raises(InputError, match=message):
        mapped(values, mapping)
