import numpy as np
import pytest

from NeuroSegLib.core.errors import Cancelled
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.tissue.features import Features, feature_kinds
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.parameters import FEATURE_ADDITIONS
from NeuroSegLib.tissue.preprocessing import PreparedHead
from NeuroSegLib.tissue.sequences import scaled_by_brain

MODEL = GaussianModel(np.float32([[0.2], [0.7], [1.0]]), np.full((3, 1), 0.1, "f4"), np.float32([0.2, 0.5, 0.3]))
KINDS = feature_kinds(1)
FORMAT_1 = [
    *(1.032, 1.053, 1.07, 1.0, 0.635),
    *(0.658, 0.65, 0.616, 0.111, 0.074, 0.181),
    *(0.0, 0.998, 0.002, 0.094, 0.9, 0.006, 0.301, 0.613, 0.086, 0.666),
]


@pytest.fixture
def features():
    """Of one voxel of the cortex, in three nested ellipsoids."""
    grid = Grid((50, 60, 45), np.diag([2.0, 2, 2, 1]))
    x, y, z = (grid.coordinate(axis) - centre for axis, centre in enumerate((49.3, 59.1, 44.2)))
    radius = np.sqrt((x / 42) ** 2 + (y / 53) ** 2 + (z / 37) ** 2)
    exbrain_labels = (3 - np.digitize(radius, (0.7, 0.88, 1))).astype(np.uint8)
    t1 = scaled_by_brain(
        np.interp(radius, (0.65, 0.75, 0.85, 0.92), (900, 620, 620, 200)), Volume(exbrain_labels, grid.affine)
    )
    flags = {
        "masked": False,
        "stripped": False,
        "registrations": {},
        "warnings": (),
        "quality": {},
        "additions": FEATURE_ADDITIONS,
    }
    subject = PreparedHead(
        images={"t1": t1}, exbrain_labels=exbrain_labels, region=exbrain_labels > 0, grid=grid, source=grid, **flags
    )
    return Features(subject, np.array([np.ravel_multi_index((15, 42, 31), grid.shape)]))


def test_the_features_are_still_those_that_models_of_format_1_were_trained_on(features):
    assert features.under(MODEL, KINDS).ravel() == pytest.approx(FORMAT_1, abs=0.005)


def test_features_that_a_cancelled_round_left_half_made_are_made_again(features):
    def cancel(stage, fraction):
        if fraction > 0.8:
            raise Cancelled

    expected = features.under(MODEL, KINDS).copy()
    with pytest.raises(Cancelled):
        features.under(GaussianModel(MODEL.means + np.float32(0.2), MODEL.sds, MODEL.priors), KINDS, cancel)
    assert np.array_equal(features.under(MODEL, KINDS), expected)
