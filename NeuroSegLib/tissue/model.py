"""A trained classifier as plain arrays. Stage 4's prediction, which needs numpy only."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.parameters import SEQUENCES

CLASSES = 4  # background, CSF, grey and white matter, numbered as their labels
PARTITIONS = 3
BATCH_VOXELS = 512  # a batch's kernel values stay in the processor's cache
REPORT_VOXELS = 200 * BATCH_VOXELS


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TissueModel:
    """A Gaussian model, and for each partition one-against-the-rest SVMs with a Gaussian kernel.

    With z = (features - offsets) * scales, class c in partition p scores
    biases[p, c] + the sum over m of weights[p, m, c] * exp(-|z - centres[p, m]|^2).
    `region` is "head", "cranium", or "intracranial" for a model that has seen nothing outside that space.
    `voxel_mm` and `stripped` describe the training scans.
    """

    sequences: tuple[str, ...]
    region: str
    voxel_mm: float
    stripped: bool
    gaussian: GaussianModel
    offsets: Array
    scales: Array
    centres: Array
    weights: Array
    biases: Array

    def __repr__(self) -> str:
        return f"<TissueSVM model for {' + '.join(SEQUENCES[s] for s in self.sequences)} at {self.voxel_mm:.1f} mm>"

    def scores(self, features: Array, partitions: Array, progress: Progress = silent) -> Array:
        """A row a voxel and a column a class, from features with a column a voxel."""
        scores = np.empty((features.shape[1], CLASSES), np.float32)
        for start in range(0, len(scores), REPORT_VOXELS):
            progress("Classifying", start / len(scores))
            part = slice(start, start + REPORT_VOXELS)
            scaled = (features[:, part].T - self.offsets) * self.scales
            for partition in range(PARTITIONS):
                members = partitions[part] == partition
                sums = kernel_sums(scaled[members], self.centres[partition], self.weights[partition])
                scores[part][members] = sums + self.biases[partition]
        return scores


def kernel_sums(points: Array, centres: Array, weights: Array) -> Array:
    """exp(-|point - centre|^2) @ weights, without holding the whole kernel matrix."""
    left = np.column_stack([points, np.square(points).sum(axis=1), np.ones(len(points), np.float32)])
    right = np.vstack([2 * centres.T, -np.ones(len(centres), np.float32), -np.square(centres).sum(axis=1)])
    sums = np.empty((len(points), weights.shape[1]), np.float32)
    for start in range(0, len(points), BATCH_VOXELS):
        exponents = left[start : start + BATCH_VOXELS] @ right
        np.matmul(np.exp(exponents, out=exponents), weights, out=sums[start : start + BATCH_VOXELS])
    return sums


def probabilities(scores: Array) -> Array:
    """The score of an SVM with a squared hinge loss estimates 2p - 1 (Zhang 2004). Rows sum to 1."""
    shares = np.maximum(scores + 1, 0) + np.float32(1e-6)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
