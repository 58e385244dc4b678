import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

from NeuroSegLib.imaging import morphology

quick = settings(max_examples=40, deadline=None, derandomize=True)
spacings = st.tuples(*[st.floats(0.6, 3)] * 3).map(np.array)
radii = st.floats(0, 5)


@st.composite
def masks(draw):
    """The last axis straddles the lengths at which a row needs another word."""
    shape = draw(st.integers(1, 9)), draw(st.integers(1, 9)), draw(st.sampled_from([1, 7, 8, 63, 64, 65, 128]))
    return np.random.default_rng(draw(st.integers(0, 99))).random(shape) < draw(st.sampled_from([0.01, 0.5, 0.99]))


@quick
@given(masks(), radii, spacings)
def test_dilation_takes_all_within_the_radius(mask, radius, spacing):
    distance = ndimage.distance_transform_edt(~mask, spacing) if mask.any() else np.full(mask.shape, np.inf)
    assert np.array_equal(morphology.dilate(mask, radius, spacing), distance <= radius + morphology.ROUNDING_MM)


@quick
@given(masks(), radii, spacings)
def test_erosion_spares_what_the_image_cuts(mask, radius, spacing):
    expected = ndimage.binary_erosion(mask, morphology.ball(radius, spacing), border_value=1)
    assert np.array_equal(morphology.erode(mask, radius, spacing), expected)


@quick
@given(masks(), radii, spacings)
def test_closing_has_free_space_beyond_the_image(mask, radius, spacing):
    expected = ndimage.binary_closing(np.pad(mask, 9), morphology.ball(radius, spacing))[9:-9, 9:-9, 9:-9]
    assert np.array_equal(morphology.closing(mask, radius, spacing), expected)


@quick
@given(masks(), st.integers(1, 6))
def test_growth_is_conditional_dilation(allowed, steps):
    seed = np.random.default_rng(0).random(allowed.shape) < 0.03
    expected = ndimage.binary_dilation(seed, iterations=steps, mask=allowed)
    assert np.array_equal(morphology.grow(seed, allowed, steps, np.ones(3)), expected)


@quick
@given(masks())
def test_majority_is_the_median_and_holes_are_scipys(mask):
    median = ndimage.median_filter(mask, footprint=morphology.ball(1.5, np.ones(3)), mode="nearest")
    assert np.array_equal(morphology.majority(mask, 1.5, np.ones(3)), median)
    assert np.array_equal(morphology.fill_holes(mask), ndimage.binary_fill_holes(mask))
    by_slice = np.stack([ndimage.binary_fill_holes(mask[:, j]) for j in range(mask.shape[1])], axis=1)
    assert np.array_equal(morphology.fill_holes(mask, across=1), by_slice)


def test_growth_moves_in_millimetres_along_a_thick_axis():
    seed = np.zeros((21, 21, 21), bool)
    seed[10, 10, 10] = True
    grown = morphology.grow(seed, ~seed, 6, np.array([1.0, 2.0, 3.0]))
    assert np.ptp(np.argwhere(grown), axis=0).tolist() == [12, 6, 4]


def test_two_floods_meet_in_the_valley_and_not_midway():
    relief = np.abs(np.arange(30) - 22).reshape(1, 1, 30)
    inner, outer = (np.arange(30).reshape(relief.shape) == end for end in (0, 29))
    flooded = morphology.flood(inner, outer, (relief >= level for level in range(7, -1, -1)), 30, np.ones(3))
    assert np.flatnonzero(flooded).max() == 22
