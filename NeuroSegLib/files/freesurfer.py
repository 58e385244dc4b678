"""Meshes as FreeSurfer `.surf`, in the surface RAS that MNE expects."""

from pathlib import Path

import numpy as np

from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Grid

TRIANGLE_MAGIC = b"\xff\xff\xfe"
GEOMETRY_TAGS = (2, 0, 20)  # "not in scanner coordinates", then "a volume's geometry follows"


def write_surf(path: Path, surface: Surface, grid: Grid) -> None:
    """Write `surface` for the subject that FreeSurfer would make of a scan on `grid`.

    Conforming a scan keeps its centre, and surface RAS is scanner RAS less that centre.
    """
    centre = grid.to_world(np.divide(grid.shape, 2))
    geometry = [
        "valid = 1  # volume info valid",
        "filename = T1.mgz",
        "volume = 256 256 256",
        "voxelsize = 1 1 1",
        "xras   = -1 0 0",
        "yras   = 0 0 -1",
        "zras   = 0 1 0",
        f"cras   = {' '.join(f'{value:.6f}' for value in centre)}\n",
    ]
    with path.open("wb") as file:
        file.write(TRIANGLE_MAGIC + b"created by NeuroSeg\n\n")
        file.write(np.array([len(surface.vertices), len(surface.triangles)], ">i4").tobytes())
        file.write((surface.vertices - centre).astype(">f4").tobytes())
        file.write(surface.triangles.astype(">i4").tobytes())
        file.write(np.array(GEOMETRY_TAGS, ">i4").tobytes() + "\n".join(geometry).encode())
