"""The paper's own steps, with the additions off."""

import numpy as np
import pytest

from NeuroSegLib.imaging.metrics import dice
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.phantom.structures import Structure
from NeuroSegLib.skull.method import run_skull
from NeuroSegLib.skull.parameters import SkullParameters

SKULL = 2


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
