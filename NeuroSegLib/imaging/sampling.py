"""Every few voxels of an image, for statistics that would take too long on all of them."""

from dataclasses import dataclass

import numpy as np

from NeuroSegLib.core.volume import Array, Volume


@dataclass(frozen=True, eq=False)
class Sampler:
    """Picks voxels about `step_mm` apart from arrays on the grid of `image`, leaving out the outermost."""

    image: Volume
    step_mm: float

    def pick(self, array: Array, shift: Array | tuple[int, int, int] = (0, 0, 0)) -> Array:
        """The samples of `array`, or their neighbours one voxel away."""
        sides = zip(shift, array.shape, self._steps, strict=True)
        return np.ascontiguousarray(array[tuple(slice(1 + d, size - 1 + d, step) for d, size, step in sides)])

    def values(self) -> Volume:
        """The image's samples, on their own grid."""
        to_image = np.diag([*self._steps, 1.0])
        to_image[:3, 3] = 1
        return Volume(self.pick(self.image.array), self.image.affine @ to_image)

    def slopes(self) -> list[Array]:
        """The image's gradient at the samples, per millimetre along each axis."""
        array, shifts = self.image.array, np.eye(3, dtype=int)
        return [(self.pick(array, d) - self.pick(array, -d)) / float(2 * d @ self.image.spacing) for d in shifts]

    @property
    def _steps(self) -> Array:
        return np.asarray(np.maximum(np.round(self.step_mm / self.image.spacing), 1).astype(int))
