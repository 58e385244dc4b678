"""The paper's own steps, with the additions off."""

import numpy as np
import pytest

from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.skull.bone import find_inner_skull, find_outer_skull
from NeuroSegLib.skull.cranium import Cranium
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.skull.parameters import SkullParameters
from NeuroSegLib.skull.scalp import find_head
from NeuroSegLib.skull.thresholds import SkullThresholds

SKULL = 2
ORIGIN = (0, 0, 0)


@pytest.fixture(scope="module")
def thick():
    return synthetic_head(spacing_mm=2, vault_mm=8, marrow=0, shading=0, ears=True)


@pytest.fixture(scope="module")
def t1(thick):
    """With marrow in bands 12 mm wide, as it is patchy in a real skull."""
    marrow = (thick.structures.array == Structure.MARROW) & (thick.grid.coordinate(1) % 24 < 12)
    return thick.t1.like(np.where(marrow, np.float32(600), thick.t1.array))


@pytest.fixture(scope="module")
def published(t1):
    return run_skull(t1, SkullParameters(as_published=True, triangles=1280))


def test_the_thresholds_are_the_two_means_outside_the_brain(published, t1, thick):
    outside = t1.array[thick.intracranial.array == 0]
    assert published.measurements["skull_threshold"] == pytest.approx(outside.mean(), rel=0.1)
    assert published.measurements["scalp_threshold"] == pytest.approx(outside[outside > outside.mean()].mean(), rel=0.1)


def test_the_brain_is_the_edge_extractors(published):
    assert "intracranial_mask" not in published.images and "quality" not in published.measurements


def test_the_outer_skull_is_the_edge_of_the_dark_layer_and_the_skull_is_4_mm_thick(published, thick):
    vault = thick.grid.coordinate(2) > 0
    within = (thick.mask(Structure.SKULL, Structure.MARROW).array | thick.intracranial.array) > 0
    assert dice((published.labels.array >= SKULL) & vault, within & vault) > 0.97
    assert published.measurements["thickness_limit_mm"] == 4
    assert published.measurements["thickness_mm"]["skull"] == pytest.approx(4.5, abs=1)
    assert any("thickness limit" in warning for warning in published.warnings)


def test_the_head_is_filled_and_has_lost_its_ears(published, thick):
    x, z = thick.grid.coordinate(0), thick.grid.coordinate(2)
    assert published.labels.array[thick.structures.array == Structure.NECK].astype(bool).mean() > 0.85
    assert not published.labels.array[(np.abs(x) > 82) & (z < -30)].any()


def test_a_chosen_limit_replaces_the_papers_and_marrow_is_opened_away(t1, thick):
    parameters = SkullParameters(as_published=True, max_thickness_mm=16, triangles=320)
    result = run_skull(t1, parameters, brain=thick.brain)
    assert result.measurements["thickness_mm"]["skull"] == pytest.approx(8, abs=1.5)


def ball_head(*changes):
    """Concentric layers with the skull threshold at 1: brain to 40 mm, bone to 48 and scalp to 60.

    Each change is a centre, a radius and the intensity to paint there.
    """
    grid = Grid((80, 80, 80), np.array([[2.0, 0, 0, -79], [0, 2, 0, -79], [0, 0, 2, -79], [0, 0, 0, 1]]))

    def within(centre, radius):
        return sum((grid.coordinate(axis) - centre[axis]) ** 2 for axis in range(3)) < radius**2

    brain, head = within(ORIGIN, 40), within(ORIGIN, 60)
    image = np.where(brain | head & ~within(ORIGIN, 48), np.float32(2), np.float32(0))
    for centre, radius, value in changes:
        image[within(centre, radius)] = value
        head |= within(centre, radius)
    return Cranium.of(Volume(image, grid.affine), SkullThresholds(0, 1, 0.5, 2), brain, brain, head)


def radius_toward(cranium, boundary, direction):
    return boundary.radii[np.argmax(cranium.rays.directions @ direction)]


def test_eqs_9_to_12_leave_out_an_ear_canal_and_an_eye_and_close_over_marrow():
    canal = [((x, 0, 0), 3, 0) for x in range(46, 66, 2)]
    cranium = ball_head(((64, 0, 0), 9, 2), *canal, ((0, 54, 0), 3, 0), ((0, 0, 46), 3.5, 2))

    outer = find_outer_skull(cranium, bounded=False)

    assert np.median(outer.radii) == pytest.approx(48, abs=0.5)
    assert radius_toward(cranium, outer, (1, 0, 0)) < 60
    assert radius_toward(cranium, outer, (0, 1, 0)) == pytest.approx(48, abs=1.5)
    assert radius_toward(cranium, outer, (0, 0, 1)) > 44


def test_eqs_14_to_19_take_in_cortex_that_the_mask_missed_but_not_marrow():
    cranium = ball_head(((32, 0, 0), 13, 2), ((0, 0, 44.5), 2, 2))

    inner = find_inner_skull(cranium, cranium.at(np.full(len(cranium.skin), 49.0)), bounded=False)

    assert radius_toward(cranium, inner, (1, 0, 0)) > 43
    assert radius_toward(cranium, inner, (0, 0, 1)) < 42


@pytest.mark.parametrize("with_ears", [False, True])
def test_eq_5_takes_off_a_thin_flap_unless_ears_are_kept(with_ears):
    image = np.zeros((50, 50, 50), np.float32)
    image[10:30, 10:40, 10:40] = image[30:42, 24:27, 15:35] = 1
    cavity = np.zeros(image.shape, bool)
    head = find_head(Volume(image, np.eye(4)), cavity, 0.5, sealed=False, with_ears=with_ears)
    assert head[20, 25, 25] and head[38, 25, 25] == with_ears
