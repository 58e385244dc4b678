"""Meshes as STL and PLY. Both are in LPS and say so, which is how Slicer writes and reads them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Grid
from NeuroSegLib.files.freesurfer import write_surf

RAS_TO_LPS = (-1, -1, 1)  # a half turn, so triangles still face outward
SPACE = "NeuroSeg, millimetres. SPACE=LPS"


def write_surfaces(folder: Path, surfaces: Mapping[str, Surface], grid: Grid) -> None:
    """Write KEY.stl, KEY.ply and bem/KEY.surf for each surface of a scan on `grid`."""
    for key, surface in surfaces.items():
        (folder / "bem").mkdir(exist_ok=True)
        write_stl(folder / f"{key}.stl", surface)
        write_ply(folder / f"{key}.ply", surface)
        write_surf(folder / "bem" / f"{key}.surf", surface, grid)


def write_dense_scalp(folder: Path, surface: Surface, grid: Grid) -> None:
    """Write dense_scalp.ply, and surf/lh.seghead, where FreeSurfer keeps it and MNE's coregistration looks for it."""
    (folder / "surf").mkdir(exist_ok=True)
    write_ply(folder / "dense_scalp.ply", surface)
    write_surf(folder / "surf" / "lh.seghead", surface, grid)


def write_stl(path: Path, surface: Surface) -> None:
    """Write binary STL."""
    corners = (surface.vertices * RAS_TO_LPS)[surface.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
    facets["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)
    facets["corners"] = corners
    path.write_bytes(SPACE.encode().ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes())


def write_ply(path: Path, surface: Surface) -> None:
    """Write binary PLY, with the surface's scalars as properties of its vertices."""
    vertices = np.column_stack([surface.vertices * RAS_TO_LPS, *surface.scalars.values()]).astype("<f4")
    faces = np.zeros(len(surface.triangles), [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, surface.triangles
    lines = [
        "ply",
        "format binary_little_endian 1.0",
        f"comment {SPACE}",
        f"element vertex {len(vertices)}",
        *(f"property float {'_'.join(name.split())}" for name in ("x", "y", "z", *surface.scalars)),
        f"element face {len(faces)}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    path.write_bytes("\n".join(lines).encode() + vertices.tobytes() + faces.tobytes())
