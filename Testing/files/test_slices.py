"""The report's pictures show the head the way their letters say."""

import io

import numpy as np
import pytest
from PIL import Image

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.result import Result
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.files.report.slices import PLANES, SlicePictures


@pytest.mark.parametrize(
    ("plane", "axis", "side"),
    [(0, 0, "left"), (0, 1, "top"), (1, 0, "left"), (1, 2, "top"), (2, 1, "left"), (2, 2, "top")],
)
def test_right_anterior_and_superior_are_at_the_left_or_the_top(oblique, plane, axis, side):
    position = oblique.grid.coordinate(axis)
    forward = position > position.mean()
    labels = oblique.like((1 + forward).astype(np.uint8))
    result = Result(
        method="", title="", labels=labels, segments=TISSUE_SEGMENTS, volumes_ml={}, parameters=ExbrainParameters()
    )
    middle = list(SlicePictures(result, oblique.like(forward * 100.0)).cuts(PLANES[plane]))[2]
    grey, colours = (np.asarray(Image.open(io.BytesIO(picture))) for picture in (middle.scan, middle.labels))
    red, blue = colours[..., 0] > colours[..., 2], colours[..., 0] < colours[..., 2]
    along = np.indices(red.shape)[int(side == "left")]
    assert along[red].mean() < along[blue].mean()
    assert np.median(grey[red]) > 200 > 50 > np.median(grey[blue])
