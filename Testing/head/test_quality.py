from dataclasses import replace

import numpy as np
import pytest

from NeuroSegLib.exbrain.analysis import analyse
from NeuroSegLib.head.intake import prepare
from NeuroSegLib.head.quality import check_quality


@pytest.fixture(scope="module")
def analysis(head):
    return analyse(prepare(head.t1))


@pytest.mark.parametrize(
    ("volumes", "warning"),
    [
        ({"icv": 2100, "tbv": 1200}, "fills 57%"),
        ({"icv": 1240, "tbv": 1228}, "fills 99%"),
        ({"gm": 1000, "tbv": 1250}, "is 80%"),
    ],
)
def test_odd_tissue_fractions_are_flagged(analysis, volumes, warning):
    (found,) = check_quality(
        analysis.located, analysis.labels, analysis.model, analysis.masks.histogram, analysis.volumes_ml | volumes
    )
    assert warning in found


def test_a_model_that_misses_the_histogram_is_flagged(analysis):
    missed = replace(analysis.model, means=np.array([0.2, 0.5, 1.0]))
    (found,) = check_quality(analysis.located, analysis.labels, missed, analysis.masks.histogram, analysis.volumes_ml)
    assert "fits the histogram poorly" in found
