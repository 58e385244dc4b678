"""FreeSurfer's MGH and MGZ."""

from pathlib import Path

import numpy as np

from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.compression import opened, read_voxels
from NeuroSegLib.files.limits import check_shape, damaged, no_orientation

MGH_SUFFIXES = (".mgh", ".mgz", ".mgh.gz")
HEADER_BYTES = 284
HEADER = np.dtype(
    [
        ("version", ">i4"),
        ("shape", ">i4", 4),
        ("type", ">i4"),
        ("degrees_of_freedom", ">i4"),
        ("is_placed", ">i2"),
        ("spacing", ">f4", 3),
        ("axes", ">f4", (3, 3)),
        ("centre", ">f4", 3),
    ]
)
TYPES = {0: ">u1", 1: ">i4", 3: ">f4", 4: ">i2", 10: ">u2"}
CORONAL = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])  # what FreeSurfer assumes of a volume not placed


def read_mgh(path: Path) -> Volume:
    """Read a volume in its scanner coordinates."""
    with opened(path) as stream:
        start = stream.read(HEADER_BYTES)
        if len(start) < HEADER_BYTES:
            raise damaged(path, "its header is cut short")
        header = np.frombuffer(start, HEADER, 1)[0]
        if header["type"] not in TYPES:
            raise damaged(path, "its header gives no usable voxel type")
        shape = tuple(int(n) for n in header["shape"])
        check_shape(path, shape)
        voxels = read_voxels(path, stream, shape[:3], np.dtype(TYPES[header["type"]]))
    placed = header["is_placed"] > 0
    affine = np.eye(4)
    affine[:3, :3] = header["axes"].T * header["spacing"] if placed else CORONAL
    affine[:3, 3] = header["centre"] * placed - affine[:3, :3] @ voxels.shape / 2
    return Volume(voxels, affine, () if placed else (no_orientation(path),))
