"""Stage 4's training.

An exact kernel SVM keeps thousands of support vectors, and takes minutes on a brain. This one is confined to a
few hundred centres (Nystroem's approximation), over which it is a linear SVM. scipy solves that in less time than
scikit-learn takes to import, and Slicer need install nothing.
"""

from collections.abc import Mapping

import numpy as np
from scipy import optimize

from NeuroSegLib.core.volume import Array
from NeuroSegLib.tissue.model import CLASSES, kernel_sums

# The paper names no kernel and no cost. These were fitted to the reference scans.
KERNEL_VARIANCE = 1.0  # The variance of the scaled features together, which sets the kernel's width.
COST = 100.0  # The weight of the mean loss, against half the weights' squared norm.
RIDGE = 1e-4  # Directions in which the kernel values have less variance than this are damped.
BASIS_VOXELS = 5000  # Enough to estimate the covariance of a few hundred kernel values.
TOLERANCE = 1e-5  # The solver stops when a step lowers its objective by less than this share.
NEVER = -10.0  # The score of a class that a partition has not seen.


def feature_scales(features: Array, kinds: tuple[str, ...], feature_weights: Mapping[str, float]) -> Array:
    """Factors that give each feature an SD in proportion to its kind's `feature_weights`."""
    shares = np.array([feature_weights.get(kind, 0.0) for kind in kinds])
    sds = np.maximum(features.std(axis=1, dtype=float), 0.01)
    return np.asarray(shares / sds * np.sqrt(KERNEL_VARIANCE / np.square(shares).sum()), np.float32)


def fit_svm(points: Array, labels: Array, count: int, seed: int) -> tuple[Array, Array, Array]:
    """`count` centres, weights and biases, as `TissueModel` holds them for one partition."""
    centres = points[np.resize(np.random.default_rng(seed).permutation(len(points)), count)]
    mean, basis = _kernel_basis(points, centres)
    mapped = kernel_sums(points.T, centres, basis) - (mean @ basis)[:, None]
    classes = np.unique(labels)
    coefficients, intercepts = one_against_the_rest(mapped, labels == classes[:, None])
    weights, biases = np.zeros((count, CLASSES), np.float32), np.full(CLASSES, NEVER, np.float32)
    weights[:, classes] = basis @ coefficients.T
    biases[classes] = intercepts - mean.astype(float) @ weights[:, classes]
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


def one_against_the_rest(points: Array, members: Array) -> tuple[Array, Array]:
    """Coefficients and intercepts of linear SVMs with the squared hinge loss, a row a class.

    `points` has a row a feature and `members` a row a class. Both have a column a voxel.
    """
    signs = np.where(members, np.float32(1), np.float32(-1))
    cost = COST / points.shape[1]

    def objective(unknowns: Array) -> tuple[float, Array]:
        rows = unknowns.reshape(len(signs), -1)
        coefficients, single = rows[:, :-1], rows.astype(np.float32)
        shortfall = np.maximum(1 - signs * (single[:, :-1] @ points + single[:, -1:]), 0)
        slope = -2 * cost * shortfall * signs
        value = np.square(coefficients).sum() / 2 + cost * np.square(shortfall).sum(dtype=float)
        return float(value), np.c_[coefficients + slope @ points.T, slope.sum(axis=1)].ravel()

    start = np.zeros(len(signs) * (len(points) + 1))
    solution = optimize.minimize(objective, start, jac=True, method="L-BFGS-B", options={"ftol": TOLERANCE})
    rows = solution.x.reshape(len(signs), -1)
    return rows[:, :-1], rows[:, -1]
