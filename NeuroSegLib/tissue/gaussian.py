"""Stage 2, the statistical model (Eqs. 4 to 8): a Gaussian for each tissue and sequence, taken as independent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.anatomy import CSF, GM, WM
from NeuroSegLib.core.volume import Array

TISSUES = (CSF, GM, WM)
NARROWEST = 0.03  # The least SD, as a share of white matter's intensity. It is the noise of a good scan.


@dataclass(frozen=True, eq=False)
class GaussianModel:
    """`means` and `sds` have a row a tissue and a column a sequence."""

    means: Array
    sds: Array
    priors: Array

    @classmethod
    def fitted(cls, intensities: Array, labels: Array) -> "GaussianModel":
        """From labelled voxels, a row each. Every tissue must be among them."""
        groups = [intensities[labels == tissue].astype(float) for tissue in TISSUES]
        counts = np.array([len(group) for group in groups])
        means, sds = np.array([g.mean(axis=0) for g in groups]), np.array([g.std(axis=0) for g in groups])
        return cls(*(a.astype(np.float32) for a in (means, np.maximum(sds, NARROWEST), counts / counts.sum())))

    def posteriors(self, images: Sequence[Array]) -> Array:
        """The probability of each tissue, along a new first axis."""
        logs = np.empty((len(TISSUES), *images[0].shape), np.float32)
        for log, means, sds, prior in zip(logs, self.means, self.sds, self.priors, strict=True):
            log[...] = np.log(prior) - np.log(sds).sum()
            for image, mean, sd in zip(images, means, sds, strict=True):
                log -= np.square((image - mean) / (sd * np.float32(2**0.5)))
        logs -= logs.max(axis=0)
        # Vanishing probabilities would be denormal numbers, which make every later product slow.
        np.exp(np.maximum(logs, -30, out=logs), out=logs)
        logs /= logs.sum(axis=0)
        return logs
