"""The paper's experiments, and the forces one by one."""

from itertools import pairwise

import numpy as np
import pytest

from NeuroSegLib.bubble.growth import inflate, stiffness_of
from Testing.bubble import paper


@pytest.fixture(scope="module")
def grown():
    return paper.grow()


def ovoid(radii=(14, 9, 6)):
    offsets = np.indices((45, 45, 45)) - 22
    return np.sqrt(sum((offset / radius) ** 2 for offset, radius in zip(offsets, radii, strict=True)))


@pytest.mark.parametrize("resistance", ["hard", "linear", "hyperbolic"])
def test_the_phantom_is_extracted_as_well_as_in_the_paper(resistance):
    misclassified, volume_error = paper.errors(paper.grow(seed=1, resistance=resistance).labels)
    assert misclassified <= 5.5 and volume_error <= 3.4


def test_growth_does_much_better_than_the_prior_alone(grown):
    assert paper.errors(grown.labels)[0] < paper.errors(grown.images["prior"].make())[0] / 2


def test_it_stops_by_itself_where_the_same_tissue_runs_on(grown):
    assert grown.labels.array[paper.phantom()[2]].mean() < 0.1


def test_the_error_is_steady_to_ten_voxels_off_centre_and_then_rises(grown):
    centred, near, far = (paper.errors(result.labels)[0] for result in (grown, paper.grow(10), paper.grow(16)))
    assert near < centred + 3 and far > 3 * centred


def test_the_error_is_worst_without_the_normal_penalty():
    without, *others = (paper.errors(paper.grow(normal_weight=weight).labels) for weight in (0, 30, 150))
    assert (np.array(without) > 2 * np.array(others)).all()


def test_a_hard_point_leaves_a_crater_that_widens_with_the_normal_weight():
    widths = [paper.crater(weight)[1] for weight in (0, 25, 50, 75)]
    assert widths[0] == 0 and all(narrow < wide for narrow, wide in pairwise(widths))


def test_a_free_seed_fills_its_ovoid_and_no_more():
    scale = ovoid()
    bubble = inflate(scale == 0, scale, np.zeros(scale.shape), 70)
    assert (bubble != (scale <= 1)).sum() < 0.05 * (scale <= 1).sum()


def test_a_hard_wall_is_never_entered_and_the_pressure_goes_elsewhere():
    scale, stiffness = ovoid(), np.zeros((45, 45, 45))
    stiffness[:, :, 24:] = np.inf
    bubble = inflate(scale == 0, scale, stiffness, 70)
    assert not bubble[:, :, 24:].any() and scale[bubble].max() > 1.05


def test_soft_tissue_gives_a_little_and_holds_as_its_stiffness_is_passed_on():
    scale, stiffness = ovoid((15, 15, 15)), np.zeros((45, 45, 45))
    stiffness[:, :, 26:] = 0.3
    entered = inflate(scale == 0, scale, stiffness, 70)[:, :, 26:].sum()
    without_passing_on = (scale**2 + 0.3 < 1)[:, :, 26:].sum()
    assert 0.1 < entered / without_passing_on < 0.6


def test_each_form_of_resistance_rises_with_the_difference():
    difference = np.array([0, 0.4, 0.8, 1.0])
    hard, linear, hyperbolic = (stiffness_of(difference, form) for form in ("hard", "linear", "hyperbolic"))
    assert hard.tolist() == [0, 0, np.inf, np.inf]
    assert linear == pytest.approx([0, 0.25, 0.75, 1]) and hyperbolic == pytest.approx([0, 1 / 6, 1.5, np.inf])
