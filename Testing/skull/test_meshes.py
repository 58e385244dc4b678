"""The elements, the spheres, the nesting and the self-check, on plain shapes."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import ndimage
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Grid
from NeuroSegLib.skull.elements import cross, cube, octagon
from NeuroSegLib.skull.layers import nested_surfaces
from NeuroSegLib.skull.rays import Rays
from NeuroSegLib.skull.self_check import is_closed, measure_gap
from NeuroSegLib.skull.sphere import sphere

CUBE, CROSS = np.ones((3, 3, 3)), ndimage.generate_binary_structure(3, 1)


def ball(radius, count=320, shift=0.0):
    vertices, triangles = sphere(count)
    return Surface("Ball", radius * vertices + shift, triangles, (1, 1, 1))


@pytest.mark.parametrize(
    ("element", "size", "steps"),
    [(cross, 1, [CROSS]), (cube, 4, [CUBE] * 4), (octagon, 2, [CROSS, CUBE]), (octagon, 4, [CROSS, CUBE] * 2)],
)
def test_elements_are_the_papers_at_1_mm(element, size, steps):
    expected = mask = np.random.default_rng(0).random((30, 30, 30)) < 0.001
    for step in steps:
        expected = ndimage.binary_dilation(expected, step)
    assert np.array_equal(element(size, np.ones(3)).dilate(mask), expected)


@pytest.mark.parametrize("count", [320, 322, 1001, 5120, 20000])
def test_a_sphere_is_closed_and_has_the_chosen_count(count):
    assert is_closed(ball(1, count))
    assert len(ball(1, count).triangles) == count - count % 2


def test_the_check_finds_a_hole_a_turned_triangle_and_an_inward_surface():
    whole = ball(50)
    turned = whole.triangles.copy()
    turned[7] = turned[7, ::-1]
    for triangles in (whole.triangles[1:], turned, whole.triangles[:, ::-1]):
        assert not is_closed(replace(whole, triangles=triangles))


def test_the_check_measures_the_gap_and_finds_crossed_or_swapped_surfaces():
    gap = measure_gap(ball(50, 5120), ball(55, 5120))
    assert gap.nested and gap.least_mm == pytest.approx(5, abs=0.02) and gap.depths_mm == pytest.approx(5)
    assert not measure_gap(ball(50, shift=4), ball(55)).nested
    assert not measure_gap(ball(55), ball(50)).nested


def test_the_check_finds_edges_that_cross_between_vertices_that_do_not():
    ridge, valley = ball(50, 20), ball(120, 20)
    valley.vertices[:2] *= 48 / 120
    axis = ridge.vertices[:2].sum(axis=0)
    across = Rotation.from_rotvec(np.pi / 2 * axis / np.linalg.norm(axis)).apply(ridge.vertices)
    gap = measure_gap(replace(ridge, vertices=across), valley)
    assert gap.least_mm > 0 and not gap.nested


@pytest.mark.parametrize("count", [320, 5120])
def test_boundaries_that_cross_everywhere_give_nested_surfaces(count):
    rays, random = Rays(np.zeros(3)), np.random.default_rng(count)
    boundaries = [70 + 40 * rays.smooth(random.normal(size=len(rays.directions)), 8) for _ in range(4)]
    for inner, outer in pairwise(nested_surfaces(rays, boundaries, count).values()):
        assert is_closed(outer) and measure_gap(inner, outer).nested


def test_a_boundary_survives_the_way_to_voxels_and_back():
    rays = Rays(np.array([31.0, 28.0, 45.0]))
    radii = 20 + 5 * rays.directions[:, 0] * rays.directions[:, 2]
    mask = rays.filler(Grid((60, 70, 60), np.diag([1, 0.9, 1.5, 1])))(radii)
    error = rays.boundary(mask) - radii
    assert abs(error.mean()) < 0.15 and np.abs(error).max() < 1
