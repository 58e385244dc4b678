import pytest

from NeuroSegLib.exbrain.analysis import analyse
from NeuroSegLib.head.intake import prepare
from NeuroSegLib.head.quality import check_quality


@pytest.fixture(scope="module")
def analysis(head):
    return analyse(prepare(head.t1))


def check(analysis, volumes, fit=1.0):
    model = {"means": analysis.model.means, "sds": analysis.model.sds, "fit": fit}
    return check_quality(
        analysis.corrected, analysis.labels, volumes, **model, bias_field=analysis.bias_field, stripped=False
    ).warnings


@pytest.mark.parametrize(
    ("volumes", "warning"),
    [
        ({"icv": 2100, "tbv": 1200}, "fills 57%"),
        ({"icv": 1240, "tbv": 1228}, "fills 99%"),
        ({"gm": 1000, "tbv": 1250}, "is 80%"),
    ],
)
def test_odd_tissue_fractions_are_flagged(analysis, volumes, warning):
    (found,) = check(analysis, analysis.volumes_ml | volumes)
    assert warning in found


def test_a_model_that_misses_the_histogram_is_flagged(analysis):
    (found,) = check(analysis, analysis.volumes_ml, fit=0.9)
    assert "fits the histogram poorly" in found
