import numpy as np
import pytest

from NeuroSegLib.head.mixture import HALF_AND_HALF, Mixture, histogram_of


def test_the_penta_gaussian_recovers_tissues_and_their_partial_volumes():
    rng, means = np.random.default_rng(0), [0.25, 0.65, 1.0]
    places = np.r_[
        np.zeros(10_000), rng.uniform(0, 1, 15_000), np.ones(30_000), rng.uniform(1, 2, 20_000), np.full(25_000, 2)
    ]
    histogram = histogram_of(np.interp(places, (0, 1, 2), means) + 0.03 * rng.standard_normal(places.size))

    fitted = Mixture.guess(means).with_likeliest_widths(histogram)

    assert fitted.sds == pytest.approx([0.03] * 3, abs=0.003)
    assert fitted.weights == pytest.approx([0.1, 0.15, 0.3, 0.2, 0.25], abs=0.015)
    assert fitted.correlation(histogram) > 0.995


def test_the_papers_simplex_finds_the_means_of_a_penta_gaussian():
    places = np.repeat([0.25, 0.45, 0.65, 0.825, 1.0], [10_000, 15_000, 30_000, 20_000, 25_000])
    histogram = histogram_of(places + 0.04 * np.random.default_rng(0).standard_normal(places.size))

    fitted = Mixture.guess([0.28, 0.68, 0.98], proportions=HALF_AND_HALF).fitted_by_simplex(histogram)

    assert fitted.means == pytest.approx([0.25, 0.65, 1.0], abs=0.005)
    assert fitted.weights == pytest.approx([0.1, 0.15, 0.3, 0.2, 0.25], abs=0.01)
