"""A small volume whose every axis can be told from the others."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.volume import Volume


@pytest.fixture
def oblique():
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_euler("xyz", [20, -10, 35], degrees=True).as_matrix() * (0.9, 1.1, 2.5)
    affine[:3, 3] = (-90, 140, 35)
    return Volume(np.random.default_rng(0).integers(0, 120, (11, 9, 20)).astype(np.int16), affine)
