import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial.transform import Rotation

from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.imaging.field import FieldFitter
from NeuroSegLib.imaging.itk import from_itk, to_itk
from NeuroSegLib.imaging.n4 import fit_n4
from NeuroSegLib.imaging.resample import moved, resample, resample_labels
from NeuroSegLib.imaging.smoothing import gaussian

quick = settings(max_examples=40, deadline=None, derandomize=True)


def triples(values):
    return st.tuples(values, values, values)


@st.composite
def volumes(draw):
    """Small label volumes with any handedness, tilt, spacing and origin."""
    affine = np.eye(4)
    steps = np.multiply(draw(triples(st.floats(0.3, 4))), draw(triples(st.sampled_from([-1, 1]))))
    affine[:3, :3] = Rotation.from_rotvec(draw(triples(st.floats(-3, 3)))).as_matrix() * steps
    affine[:3, 3] = draw(triples(st.floats(-2000, 2000)))
    return Volume(np.random.default_rng(0).integers(0, 5, draw(triples(st.integers(2, 7))), np.uint8), affine)


@quick
@given(volumes())
def test_upright_and_back_moves_no_voxel(volume):
    upright = resample(volume, volume.grid.upright(), "nearest")
    assert (np.diag(upright.affine)[:3] >= 0).all()
    places = volume.grid.to_world(np.argwhere(volume.array >= 0))
    assert np.array_equal(
        upright.array[tuple(upright.grid.to_index(places).round().astype(int).T)], volume.array.ravel()
    )
    assert np.array_equal(resample_labels(upright, volume.grid).array, volume.array)


@quick
@given(volumes())
def test_simpleitk_has_the_voxels_in_the_same_places(volume):
    image = to_itk(volume)
    assert np.allclose(
        np.multiply(image.TransformIndexToPhysicalPoint((1, 0, 1)), (-1, -1, 1)), volume.grid.to_world((1, 0, 1))
    )
    back = from_itk(image)
    assert np.array_equal(back.array, volume.array)
    assert back.grid.matches(volume.grid)


@quick
@given(volumes())
def test_labels_survive_a_finer_padded_grid(volume):
    fine = volume.grid.with_spacing(volume.spacing / 3)
    fine = fine.cropped(tuple(slice(-3, n + 3) for n in fine.shape))
    assert np.array_equal(resample(resample_labels(volume, fine), volume.grid, "nearest").array, volume.array)


def wave(grid, period_mm):
    return np.sin(2 * np.pi * (grid.coordinate(0) + 0.5 * grid.coordinate(2)) / period_mm)


def test_sinc_keeps_fine_detail_that_linear_interpolation_blurs():
    source = Grid((40, 40, 40), np.eye(4))
    tilt = np.eye(4)
    tilt[:3] = np.c_[Rotation.from_rotvec((0.1, 0.2, 0.1)).as_matrix(), (13.3, 13.1, 14.6)]
    target = Grid((12, 12, 12), tilt)
    linear, sinc = (
        np.abs(resample(Volume(wave(source, 5), source.affine), target, kind).array - wave(target, 5)).max()
        for kind in ("linear", "sinc")
    )
    assert sinc < 0.07 < 0.15 < linear


def test_a_coarser_grid_takes_the_mean():
    volume = Volume(np.random.default_rng(0).random((70, 8, 6)), np.eye(4))
    expected = volume.array.reshape(35, 2, 4, 2, 3, 2).mean(axis=(1, 3, 5))
    assert np.allclose(resample(volume, volume.grid.with_spacing(2)).array, expected, atol=1e-6)


@pytest.mark.parametrize("spacing", [1, 0.5])
def test_what_lies_outside_becomes_zero(spacing):
    volume = Volume(np.ones((6, 6, 6), np.uint8), np.eye(4))
    away = np.eye(4)
    away[0, 3] = 100
    assert not resample_labels(moved(volume, away), volume.grid.with_spacing(spacing)).array.any()


def test_gaussian_is_scipys_away_from_the_edge():
    values, spacing = np.random.default_rng(0).random((50, 40, 30)), np.array([1, 1.5, 2])
    difference = gaussian(values, 2, spacing) - ndimage.gaussian_filter(values, 2 / spacing)
    assert np.abs(difference[9:-9, 9:-9, 9:-9]).max() < 1e-4


def test_n4_recovers_the_shading_of_two_tissues():
    grid, rng = Grid((30, 30, 30), np.diag([4.0, 4, 4, 1])), np.random.default_rng(0)
    shading = 0.1 * wave(grid, 200)
    tissue = rng.choice([0.65, 1], grid.shape) + 0.02 * rng.standard_normal(grid.shape)
    everywhere = np.ones(grid.shape)
    level = FieldFitter(grid, everywhere, 40, 0.001).fit(0 * everywhere)
    found = fit_n4(Volume(tissue * np.exp(shading), grid.affine), everywhere, level, knot_mm=40, stiffness=0.001)
    assert np.std(found.on(grid) - shading) < 0.1 * np.std(shading)
