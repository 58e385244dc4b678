"""A trained classifier as plain arrays. Stage 4's prediction."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.volume import Array
from NeuroSegLib.imaging.threads import in_parallel
from NeuroSegLib.tissue.gaussian import GaussianModel
from NeuroSegLib.tissue.parameters import FEATURE_ADDITIONS, SEQUENCES, TissueAddition

CLASSES = 4  # background, CSF, grey and white matter, numbered as their labels
PARTITIONS = 3  # as in the paper
BATCH_VOXELS = 512  # So few that a batch's kernel values stay in the processor's cache.
CHUNK_VOXELS = 30 * BATCH_VOXELS  # One thread's task.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TissueModel:
    """A Gaussian model, and for each partition one-against-the-rest SVMs with a Gaussian kernel.

    With z = (features - offsets) * scales, class c in partition p scores
    biases[p, c] + the sum over m of weights[p, m, c] * exp(-|z - centres[p, m]|^2).
    `region` is "head", "cranium", or "intracranial" for a model that has seen nothing outside that space.
    `voxel_mm` and `stripped` describe the training scans, and `additions` are those that its features have.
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
    additions: frozenset[TissueAddition] = FEATURE_ADDITIONS

    def __repr__(self) -> str:
        return f"<TissueSVM model for {' + '.join(SEQUENCES[s] for s in self.sequences)} at {self.voxel_mm:.1f} mm>"

    def scores(self, features: Array, partitions: Array, progress: Progress = silent) -> Array:
        """A row a class, from a row a feature. Both have a column a voxel."""
        chunks = [slice(start, start + CHUNK_VOXELS) for start in range(0, len(partitions), CHUNK_VOXELS)]
        jobs = [partial(self._chunk_scores, features[:, chunk], partitions[chunk]) for chunk in chunks]
        scores = np.empty((CLASSES, len(partitions)), np.float32)
        for chunk, part in zip(chunks, in_parallel(jobs), strict=True):
            progress("Classifying", chunk.start / len(partitions))
            scores[:, chunk] = part
        return scores

    def _chunk_scores(self, features: Array, partitions: Array) -> Array:
        scaled = (features - self.offsets[:, None]) * self.scales[:, None]
        scores = np.empty((CLASSES, len(partitions)), np.float32)
        for partition in range(PARTITIONS):
            members = np.flatnonzero(partitions == partition)
            sums = kernel_sums(scaled.take(members, axis=1), self.centres[partition], self.weights[partition])
            scores[:, members] = sums + self.biases[partition, :, None]
        return scores


def kernel_sums(points: Array, centres: Array, weights: Array) -> Array:
    """weights.T @ exp(-|centre - point|^2), for a column a point, without holding the whole kernel matrix."""
    left = np.column_stack([2 * centres, -np.ones(len(centres), np.float32), -np.square(centres).sum(axis=1)])
    right = np.vstack([points, np.square(points).sum(axis=0), np.ones(points.shape[1], np.float32)])
    sums = np.empty((weights.shape[1], points.shape[1]), np.float32)
    for start in range(0, points.shape[1], BATCH_VOXELS):
        batch = slice(start, start + BATCH_VOXELS)
        exponents = left @ right[:, batch]
        sums[:, batch] = weights.T @ np.exp(exponents, out=exponents)
    return sums


def probabilities(scores: Array) -> Array:
    """The score of an SVM with a squared hinge loss estimates 2p - 1 (Zhang 2004). Columns sum to 1."""
    shares = np.maximum(scores + 1, 0) + np.float32(1e-6)
    return np.asarray(shares / shares.sum(axis=0))
