"""The landmarks and the ventricles of synthetic heads that are turned, atrophic or damaged."""

import numpy as np
import pytest

from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.head.hemispheres import left_half
from NeuroSegLib.head.landmarks import find_landmarks
from NeuroSegLib.head.ventricles import FOURTH, LEFT_LATERAL, RIGHT_LATERAL, THIRD, find_ventricles
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import INTENSITIES, Structure

WHITE = INTENSITIES["t1"][Structure.WHITE_MATTER]
CSF, GREY = (INTENSITIES["t1"][structure] / WHITE for structure in (Structure.VENTRICLE, Structure.CORTEX))


@pytest.fixture(scope="module")
def turned():
    return synthetic_head(spacing_mm=2, shading=0, atrophy_mm=1, rotation_degrees=(-15, 12, 20))


def acpc_coordinates(head):
    grid = Grid(head.grid.shape, np.linalg.inv(head.pose) @ head.grid.affine)
    return (grid.coordinate(axis) for axis in range(3))


@pytest.mark.parametrize("damage", ["none", "infarct", "hydrocephalus"])
def test_the_commissures_are_found(turned, damage):
    x, y, z = acpc_coordinates(turned)
    fluid = {
        "none": False,
        "infarct": (x + 58) ** 2 + (y + 15) ** 2 + (z - 15) ** 2 < 42**2,
        "hydrocephalus": (x / 30) ** 2 + ((y + 8) / 48) ** 2 + ((z - 28) / 20) ** 2 < 1,
    }[damage]
    inside = turned.intracranial.array > 0
    landmarks = find_landmarks(turned.t1.like(np.where(fluid & inside, CSF, turned.t1.array / WHITE)), inside)
    for name in ("AC", "PC"):
        assert np.linalg.norm(landmarks.points[name] - turned.landmarks[name]) < 2.5
    assert landmarks.frame.to_acpc[0, :3] @ turned.pose[:3, 0] > np.cos(np.radians(1.5))


def test_a_brain_without_a_midline_is_warned_of(turned):
    x, _, _ = acpc_coordinates(turned)
    inside, image = turned.intracranial.array > 0, turned.t1.array / WHITE
    faint = turned.t1.like(np.where(np.abs(x) < 14, GREY + (image - GREY) / 8, image))
    assert any("hard to recognise" in warning for warning in find_landmarks(faint, inside).warnings)


def test_the_ventricles_hold_their_plexus_and_no_cistern(turned):
    image, inside = turned.t1.like(turned.t1.array / WHITE), turned.intracranial.array > 0
    labels = find_ventricles(image, inside, CSF, GREY, find_landmarks(image, inside, turned.landmarks).frame)
    structures, (x, y, z) = turned.structures.array, acpc_coordinates(turned)
    assert (labels[structures == Structure.CHOROID_PLEXUS] > 0).mean() > 0.95
    assert (labels[structures == Structure.VENTRICLE] > 0).mean() > 0.9
    assert (structures[np.isin(labels, (LEFT_LATERAL, RIGHT_LATERAL, THIRD))] == Structure.OUTER_CSF).mean() < 0.05
    assert x[labels == LEFT_LATERAL].max() <= 0.01 and x[labels == RIGHT_LATERAL].min() >= -0.01
    assert (y[labels == THIRD].mean(), z[labels == THIRD].mean()) == pytest.approx((-13, 2), abs=3)
    # The synthetic fourth ventricle has no roof, so its label runs up into the cistern.
    assert (y[labels == FOURTH].mean(), z[labels == FOURTH].mean()) == pytest.approx((-43, -33), abs=6)


def test_thick_sagittal_slices_are_shared_evenly_between_the_sides(head):
    inside = head.intracranial.array > 0
    frame = find_landmarks(head.t1, inside, head.landmarks).frame
    affine = np.diag([5.0, 2, 2, 1])
    affine[0, 3] = -47.5
    featureless = Volume(np.ones((20, 8, 8)), affine)
    assert left_half(featureless, featureless.array > 0, frame, (0.5,)).mean() == 0.5
