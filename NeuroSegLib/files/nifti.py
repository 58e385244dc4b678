"""NIfTI, read with the geometry that Slicer gives it, and written compactly."""

import math
from pathlib import Path

import numpy as np

from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.files.compression import deflate, opened, read_voxels, slabs
from NeuroSegLib.files.limits import check_shape, damaged
from NeuroSegLib.files.nifti_header import CHANNELS, NIFTI_1, NIFTI_2, TYPES, layout_of, placement, stored_placement
from NeuroSegLib.files.paths import partner

WRITTEN_OFFSET = NIFTI_1.itemsize + 4  # after the four bytes that say there is no extension


def read_nifti(path: Path) -> Volume:
    """Read NIfTI-1 or NIfTI-2, as one file or as the `.hdr` of a pair."""
    with opened(path) as stream:
        start = stream.read(NIFTI_2.itemsize)
        layout = layout_of(start)
        if layout is None or len(start) < layout.itemsize:
            raise damaged(path, "its header is cut short")
        header = np.frombuffer(start, layout, 1)[0]
        shape = tuple(int(n) for n in header["dim"][1 : 1 + max(header["dim"][0], 0)])
        channels = CHANNELS.get(header["datatype"], 1) * math.prod(shape[4:])  # the fifth axis holds a vector
        check_shape(path, shape, channels)
        if header["datatype"] not in TYPES or not 0 <= header["vox_offset"] < 2**31:
            raise damaged(path, "its header gives no usable voxel type or offset")
        kind = np.dtype(TYPES[header["datatype"]]).newbyteorder(layout["sizeof_hdr"].byteorder)
        affine, warnings = placement(path, header)
        if header["magic"].startswith(b"n+"):
            stream.seek(max(int(header["vox_offset"]), layout.itemsize + 4))
            voxels = read_voxels(path, stream, shape[:3], kind)
        else:
            image = partner(path, ".hdr", ".img")
            with opened(image) as data:
                data.seek(int(header["vox_offset"]))
                voxels = read_voxels(image, data, shape[:3], kind)
    return Volume(_scaled(voxels, float(header["scl_slope"]), float(header["scl_inter"])), affine, warnings)


def write_nifti(path: Path, volume: Volume, stored: type[np.generic] | None = None, step: float = 1.0) -> None:
    """Write a `.nii.gz`. With `stored`, values are kept as that integer type, in multiples of `step`."""
    array = volume.array.view(np.uint8) if volume.array.dtype == bool else volume.array
    parts = slabs(array) if stored is None else (np.rint(s * np.float32(1 / step)).astype(stored) for s in slabs(array))
    with path.open("wb") as file:
        file.writelines(deflate(parts, _header(volume.grid, np.dtype(stored or array.dtype), step)))


def write_intensities(path: Path, volume: Volume) -> None:
    """Write finite values as 16 bits with a scale: half the bytes of float32, and finer than any scanner's noise."""
    largest = max(float(volume.array.max()), -float(volume.array.min()))
    write_nifti(path, volume, np.int16, largest / np.iinfo(np.int16).max or 1.0)


def _scaled(voxels: Array, slope: float, intercept: float) -> Array:
    intercept = intercept if math.isfinite(intercept) else 0.0
    if not math.isfinite(slope) or slope == 0 or (slope, intercept) == (1, 0):
        return voxels
    scaled = voxels.astype(np.promote_types(voxels.dtype, np.float32), copy=False)
    scaled *= slope
    scaled += intercept
    return scaled


def _header(grid: Grid, kind: np.dtype[np.generic], step: float) -> bytes:
    header = np.zeros((), NIFTI_1)
    fields = {
        "sizeof_hdr": NIFTI_1.itemsize,
        "dim": [3, *grid.shape, 1, 1, 1, 1],
        "datatype": next(code for code, name in TYPES.items() if np.dtype(name) == kind),
        "bitpix": 8 * kind.itemsize,
        "vox_offset": WRITTEN_OFFSET,
        "scl_slope": step,
        "magic": b"n+1",
    }
    for name, value in (fields | stored_placement(grid)).items():
        header[name] = value
    return header.tobytes().ljust(WRITTEN_OFFSET, b"\0")
