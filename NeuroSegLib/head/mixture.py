"""The paper's intensity distributions (Eqs. 1 to 8): Gaussian tissues with partial-volume classes between them.

Two tissues make its tri-Gaussian and three its penta-Gaussian. In the paper a partial-volume class holds half of each
of its two tissues. Its discussion proposes one that holds every proportion alike, which follows histograms better.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from NeuroSegLib.core.volume import Array

HALF_AND_HALF, UNIFORM = 1, 10  # How many proportions of two tissues a partial-volume class holds.
BINS, TOP = 160, 1.6  # The histogram's bins and its upper end, with white matter at 1.
STRAY = 0.002  # The share of voxels that belong to no class, such as vessels.
NARROWEST = 0.008  # The least SD: a little under one bin.
ITERATIONS = 80


@dataclass(frozen=True, eq=False)
class Histogram:
    """The share of voxels in each of equal bins."""

    centres: Array
    shares: Array

    def peak(self, start: float, width: float, *, below: float = TOP) -> float:
        """The top of the hill that `start` is on, seen through a Gaussian window. Ignores what isn't `below`."""
        shares = self.shares * (self.centres < below)
        for _ in range(50):
            near = shares * np.exp(-0.5 * ((self.centres - start) / width) ** 2) + 1e-30
            start = float(np.average(self.centres, weights=near))
        return start


def histogram_of(values: Array) -> Histogram:
    """Each value is shared between its two nearest bins, so that whole-number intensities leave no comb."""
    width = TOP / BINS
    fine = np.bincount((values * (8 / width)).clip(0, 8 * BINS - 1).astype(np.intp), minlength=8 * BINS)
    lower, share = np.divmod((np.arange(8 * BINS) + 0.5) / 8, 1)
    bins = lower.astype(int)
    counts = np.bincount(bins, fine * (1 - share), BINS + 1) + np.bincount(bins + 1, fine * share, BINS + 1)
    return Histogram(np.arange(BINS + 1) * width, counts / max(counts.sum(), 1e-9))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Tissues from dark to bright. `weights` alternate: a tissue, its mixture with the next, that tissue, ..."""

    means: Array
    sds: Array
    weights: Array
    proportions: int = UNIFORM

    @classmethod
    def guess(cls, means: list[float], sd: float = 0.06, proportions: int = UNIFORM) -> "Mixture":
        """A start for a fit."""
        classes = 2 * len(means) - 1
        return cls(np.array(means), np.full(len(means), sd), np.full(classes, 1 / classes), proportions)

    def densities(self, intensities: Array) -> Array:
        """The weighted probability density of each class, a row a class."""
        _, membership = _components(len(self.means), self.proportions)
        return np.asarray(membership.T @ self._component_densities(intensities))

    def correlation(self, histogram: Histogram) -> float:
        """How well the model follows a histogram, by the paper's measure."""
        return float(np.corrcoef(self.densities(histogram.centres).sum(axis=0), histogram.shares)[0, 1])

    def with_likeliest_widths(self, histogram: Histogram) -> "Mixture":
        """The SDs and weights that explain a histogram best with these means, by expectation maximisation."""
        contents, membership = _components(len(self.means), self.proportions)
        squares, mixture = (histogram.centres - (contents @ self.means)[:, None]) ** 2, self
        for _ in range(ITERATIONS):
            density = mixture._component_densities(histogram.centres)
            claimed = density * (histogram.shares / (density.sum(axis=0) + STRAY / TOP))
            mass, variance = claimed.sum(axis=1) + 1e-9, contents @ mixture.sds**2
            pull = contents.T / variance
            widening = (pull / variance) @ (claimed * squares).sum(axis=1) / (pull @ mass)
            sds = np.maximum(mixture.sds * np.sqrt(widening), NARROWEST)
            mixture = replace(self, sds=sds, weights=mass @ membership / mass.sum())
        return mixture

    def fitted_by_simplex(
        self, histogram: Histogram, *, held: tuple[int, ...] = (), within: tuple[float, float] = (0, TOP)
    ) -> "Mixture":
        """The paper's fit: least squares `within` a range, by Nelder and Mead. The `held` tissues keep mean and SD."""
        from scipy.optimize import minimize

        free = np.flatnonzero(~np.isin(np.arange(len(self.means)), held))
        used = (histogram.centres >= within[0]) & (histogram.centres <= within[1])
        density = histogram.shares[used] / histogram.centres[1]

        def unpacked(x: Array) -> Mixture:
            means, sds, weights = self.means.copy(), self.sds.copy(), np.abs(x[2 * len(free) :])
            means[free], sds[free] = x[: len(free)], np.maximum(x[len(free) : 2 * len(free)], NARROWEST)
            return replace(self, means=means, sds=sds, weights=weights / weights.sum())

        def cost(x: Array) -> float:
            mixture = unpacked(x)
            if (np.diff(np.r_[0, mixture.means]) <= 0).any():
                return np.inf
            return float(np.mean((mixture.densities(histogram.centres[used]).sum(axis=0) - density) ** 2))

        start = np.r_[self.means[free], self.sds[free], self.weights]
        return unpacked(minimize(cost, start, method="Nelder-Mead", options={"adaptive": True}).x)

    def _component_densities(self, x: Array) -> Array:
        contents, membership = _components(len(self.means), self.proportions)
        weights = membership @ (self.weights / membership.sum(axis=0))
        means, sds = (contents @ self.means)[:, None], np.sqrt(contents @ self.sds**2)[:, None]
        return np.asarray(weights[:, None] * np.exp(-0.5 * ((x - means) / sds) ** 2) / (sds * np.sqrt(2 * np.pi)))


@cache
def _components(tissues: int, proportions: int) -> tuple[Array, Array]:
    """For each Gaussian in the sum: how much of each tissue it holds, and which class it belongs to."""
    places = np.sort([*range(tissues), *((np.arange((tissues - 1) * proportions) + 0.5) / proportions)])
    contents = (1 - np.abs(places[:, None] - np.arange(tissues))).clip(0)
    classes = (np.floor(places) + np.ceil(places)).astype(int)
    return contents, np.eye(2 * tissues - 1)[classes]
