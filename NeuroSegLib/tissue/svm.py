"""Stage 4's training, and the only use of scikit-learn.

An exact kernel SVM keeps thousands of support vectors, and takes minutes on a brain. This one is confined to a
few hundred centres (Nystroem's approximation), over which it is a linear SVM.
"""

import warnings
from collections.abc import Mapping

import numpy as np

from NeuroSegLib.core.progress import Progress
from NeuroSegLib.core.volume import Array
from NeuroSegLib.tissue.model import CLASSES, kernel_sums

STAGE = "Training"
KERNEL_VARIANCE = 1.0  # of the scaled features together; sets the kernel's width
RIDGE = 1e-4  # directions in which the kernel values vary by less are damped
BASIS_VOXELS = 5000
COST = 100.0  # of the mean loss, against the weights' squared norm
PASSES = 12  # Dice no longer changes in its third decimal
NEVER = -10.0  # the score of a class that a partition has not seen


def feature_scales(features: Array, kinds: tuple[str, ...], emphasis: Mapping[str, float]) -> Array:
    """Factors that give each feature an SD in proportion to its kind's `emphasis`."""
    shares = np.array([emphasis.get(kind, 0.0) for kind in kinds])
    sds = np.maximum(features.std(axis=1, dtype=float), 0.01)
    return np.asarray(shares / sds * np.sqrt(KERNEL_VARIANCE / np.square(shares).sum()), np.float32)


def fit_svm(points: Array, labels: Array, count: int, seed: int, progress: Progress) -> tuple[Array, Array, Array]:
    """`count` centres, weights and biases, as `TissueModel` holds them for one partition."""
    progress(STAGE, 0)
    centres = points[np.resize(np.random.default_rng(seed).permutation(len(points)), count)]
    mean, basis = _kernel_basis(points, centres)
    mapped = (kernel_sums(points.T, centres, basis).T - mean @ basis).astype(float, order="C")
    weights, biases = np.zeros((count, CLASSES), np.float32), np.full(CLASSES, NEVER, np.float32)
    for label in np.unique(labels).tolist():  # in turn: liblinear has one random generator for all threads
        progress(STAGE, (label + 1) / (CLASSES + 1))
        coefficients, intercept = _one_against_the_rest(mapped, labels == label, seed)
        weights[:, label] = basis @ coefficients
        biases[label] = intercept - mean.astype(float) @ weights[:, label]
    return centres, weights, biases


def _kernel_basis(points: Array, centres: Array) -> tuple[Array, Array]:
    """The mean of the kernel values, and a map that decorrelates them, so that the solver needs few passes."""
    identity = np.eye(len(centres), dtype=np.float32)
    values = kernel_sums(points[:: max(len(points) // BASIS_VOXELS, 1)].T, centres, identity).T.astype(float)
    mean = values.mean(axis=0)
    values -= mean
    among_centres = kernel_sums(centres.T, centres, identity).astype(float)
    variances, directions = np.linalg.eigh(values.T @ values / len(values) + RIDGE * (among_centres + 0.01 * identity))
    return mean.astype(np.float32), (directions / np.sqrt(variances)).astype(np.float32)


def _one_against_the_rest(mapped: Array, members: Array, seed: int) -> tuple[Array, float]:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import LinearSVC

    svm = LinearSVC(C=COST / len(mapped), dual=True, tol=0.1, max_iter=PASSES, intercept_scaling=4, random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        svm.fit(mapped, members)
    return svm.coef_[0], float(svm.intercept_[0])
