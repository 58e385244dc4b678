import numpy as np
import pytest

from NeuroSegLib.head.mixture import Mixture, histogram_of


def test_the_penta_gaussian_recovers_tissues_and_their_partial_volumes():
    rng, means = np.random.default_rng(0), [0.25, 0.65, 1.0]
    places = np.r_[
        np.zeros(10_000), rng.uniform(0, 1, 15_000), np.ones(30_000), rng.uniform(1, 2, 20_000), np.full(25_000, 2)
    ]
    histogram = histogram_of(np.interp(places, (0, 1, 2), means) + 0.03 * rng.standard_normal(places.size))

    fitted = Mixture.guess([0.3, 0.7, 0.95]).fitted(histogram)

    assert fitted.means == pytest.approx(means, abs=0.005)
    assert fitted.sds == pytest.approx([0.03] * 3, abs=0.003)
    assert fitted.weights == pytest.approx([0.1, 0.15, 0.3, 0.2, 0.25], abs=0.015)
    assert fitted.correlation(histogram) > 0.995
    # Eqs. 14 and 15: each tissue's own class, and half of each mixed one.
    assert fitted.contents(histogram.centres) @ histogram.shares == pytest.approx([0.175, 0.475, 0.35], abs=0.005)
