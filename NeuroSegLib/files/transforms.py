"""Linear transforms as ITK's `.tfm` text, which Slicer reads."""

from pathlib import Path

import numpy as np

from NeuroSegLib.core.volume import Array


def write_transform(path: Path, matrix: Array) -> None:
    """Write the 4 x 4 RAS matrix that moves a node. ITK stores its inverse, in LPS."""
    flip = np.diag([-1.0, -1.0, 1.0, 1.0])
    stored = flip @ np.linalg.inv(matrix) @ flip
    lines = [
        "#Insight Transform File V1.0",
        "#Transform 0",
        "Transform: AffineTransform_double_3_3",
        f"Parameters: {' '.join(map(repr, [*stored[:3, :3].ravel().tolist(), *stored[:3, 3].tolist()]))}",
        "FixedParameters: 0 0 0\n",
    ]
    path.write_text("\n".join(lines), "ascii")
