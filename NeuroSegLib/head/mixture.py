"""The paper's intensity distributions (Eqs. 1 to 8): Gaussian tissues with partial-volume classes between them.

Two tissues make its tri-Gaussian and three its penta-Gaussian. A partial-volume class holds every proportion
of its two tissues alike, as the paper's discussion proposes, rather than half and half only.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from NeuroSegLib.core.volume import Array

PROPORTIONS = (np.arange(10) + 0.5) / 10
BINS, TOP = 160, 1.6  # of the histogram, with white matter at 1
STRAY = 0.002  # share of voxels that belong to no class, such as vessels
NARROWEST, ITERATIONS = 0.008, 150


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

    @classmethod
    def guess(cls, means: list[float], sd: float = 0.06) -> "Mixture":
        """A start for `fitted`."""
        classes = 2 * len(means) - 1
        return cls(np.array(means), np.full(len(means), sd), np.full(classes, 1 / classes))

    def densities(self, intensities: Array) -> Array:
        """The weighted probability density of each class, a row a class."""
        _, membership = _components(len(self.means))
        return np.asarray(membership.T @ self._component_densities(intensities))

    def contents(self, intensities: Array) -> Array:
        """The expected share of each tissue in a voxel of each intensity, a row a tissue."""
        within = intensities.clip(self.means[0] - 3 * self.sds[0], self.means[-1] + 3 * self.sds[-1])
        density = self._component_densities(within)
        return np.asarray(_components(len(self.means))[0].T @ (density / (density.sum(axis=0) + 1e-300)))

    def correlation(self, histogram: Histogram) -> float:
        """How well the model follows a histogram, by the paper's measure."""
        return float(np.corrcoef(self.densities(histogram.centres).sum(axis=0), histogram.shares)[0, 1])

    def fitted(self, histogram: Histogram, *, held_means: tuple[int, ...] = (), hold_sds: bool = False) -> "Mixture":
        """The likeliest mixture near this one, by EM. `held_means` lists the tissues whose mean stays."""
        free = ~np.isin(np.arange(len(self.means)), held_means)
        contents, membership = _components(len(self.means))
        x, mixture = histogram.centres, self
        for _ in range(ITERATIONS):
            density = mixture._component_densities(x)
            claimed = density * (histogram.shares / (density.sum(axis=0) + STRAY / TOP))
            mass = claimed.sum(axis=1) + 1e-9
            variance = contents @ mixture.sds**2
            residual = x - (contents @ mixture.means)[:, None]
            pull = contents.T / variance
            means = mixture.means.copy()
            means[free] += np.linalg.solve(
                (pull[free] * mass) @ contents[:, free], pull[free] @ (claimed * residual).sum(axis=1)
            )
            spread = (pull / variance) @ (claimed * residual**2).sum(axis=1) / (pull @ mass)
            mixture = Mixture(
                means,
                self.sds if hold_sds else np.maximum(mixture.sds * np.sqrt(spread), NARROWEST),
                mass @ membership / mass.sum(),
            )
        return mixture

    def _component_densities(self, x: Array) -> Array:
        contents, membership = _components(len(self.means))
        weights = membership @ (self.weights / membership.sum(axis=0))
        means, sds = (contents @ self.means)[:, None], np.sqrt(contents @ self.sds**2)[:, None]
        return np.asarray(weights[:, None] * np.exp(-0.5 * ((x - means) / sds) ** 2) / (sds * np.sqrt(2 * np.pi)))


@cache
def _components(tissues: int) -> tuple[Array, Array]:
    """For each Gaussian in the sum: how much of each tissue it holds, and which class it belongs to."""
    places = np.sort([*range(tissues), *(k + p for k in range(tissues - 1) for p in PROPORTIONS)])
    contents = (1 - np.abs(places[:, None] - np.arange(tissues))).clip(0)
    classes = (np.floor(places) + np.ceil(places)).astype(int)
    return contents, np.eye(2 * tissues - 1)[classes]
