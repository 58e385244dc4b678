"""The fields of a NIfTI header, and where they put the volume."""

from pathlib import Path
from typing import Any

import numpy as np

from NeuroSegLib.core.volume import Array, Grid
from NeuroSegLib.files.limits import no_orientation

# Name: (type, offset) in NIfTI-1, then in NIfTI-2.
FIELDS = {
    "sizeof_hdr": (("i4", 0), ("i4", 0)),
    "dim": (("8i2", 40), ("8i8", 16)),
    "datatype": (("i2", 70), ("i2", 12)),
    "bitpix": (("i2", 72), ("i2", 14)),
    "pixdim": (("8f4", 76), ("8f8", 104)),
    "vox_offset": (("f4", 108), ("i8", 168)),
    "scl_slope": (("f4", 112), ("f8", 176)),
    "scl_inter": (("f4", 116), ("f8", 184)),
    "xyzt_units": (("u1", 123), ("i4", 500)),
    "qform_code": (("i2", 252), ("i4", 344)),
    "sform_code": (("i2", 254), ("i4", 348)),
    "quatern": (("3f4", 256), ("3f8", 352)),
    "qoffset": (("3f4", 268), ("3f8", 376)),
    "srow": (("(3,4)f4", 280), ("(3,4)f8", 400)),
    "magic": (("S4", 344), ("S4", 4)),
}
NIFTI_1, NIFTI_2 = (
    np.dtype(
        {
            "names": list(FIELDS),
            "formats": [places[version][0] for places in FIELDS.values()],
            "offsets": [places[version][1] for places in FIELDS.values()],
            "itemsize": size,
        }
    )
    for version, size in enumerate((348, 540))
)
TYPES = {2: "u1", 4: "i2", 8: "i4", 16: "f4", 64: "f8", 256: "i1", 512: "u2", 768: "u4", 1024: "i8", 1280: "u8"}
CHANNELS = {32: 2, 1792: 2, 2048: 2, 128: 3, 2304: 4}  # complex, RGB and RGBA
METRES, MILLIMETRES, MICRONS = 1, 2, 3  # the codes in xyzt_units
SCANNER = 1  # NIFTI_XFORM_SCANNER_ANAT
MOST_SHEAR = 1e-4  # cosine between two axes, beyond which ITK takes an sform to be sheared
ROUNDING_MM = 0.05
HARMLESS_MM = 0.5  # a quaternion in single precision is off by half of this near a half turn


def layout_of(start: bytes) -> np.dtype[np.void] | None:
    """The version and byte order of a header that begins so, or None if it is no NIfTI header."""
    for layout in (NIFTI_1, NIFTI_2):
        for order in ("<", ">"):
            if start.startswith(np.array(layout.itemsize, f"{order}i4").tobytes()):
                return layout.newbyteorder(order)
    return None


def placement(path: Path, header: np.void) -> tuple[Array, tuple[str, ...]]:
    """The matrix from index to RAS, chosen between qform and sform as Slicer does, and warnings about it."""
    has_qform, has_sform = header["qform_code"] > 0, header["sform_code"] > 0
    if not (has_qform or has_sform):
        return np.diag([*_spacing(header) * (-1, -1, 1), 1]), (no_orientation(path),)
    if not has_sform:
        return _qform(header), ()
    sform = np.vstack([header["srow"].astype(float) * _mm_per_unit(header), [0, 0, 0, 1]])
    if not has_qform and not _is_rigid(sform):
        return sform, (f"The axes of {path.name} are sheared. Slicer opens neither it nor the NIfTI results.",)
    grid = Grid(tuple(header["dim"][1:4]), sform)
    rival = _qform(header) if has_qform else sform * [*_spacing(header) / grid.spacing, 1]
    apart = np.linalg.norm(grid.corners() - Grid(grid.shape, rival).corners(), axis=1).max()
    if apart < ROUNDING_MM:
        return sform, ()
    if header.dtype.itemsize == NIFTI_2.itemsize:  # The standard prefers the sform, and Slicer has no rule to follow.
        chosen, how = sform, "by its sform"
    else:
        from NeuroSegLib.files.itk_formats import itk_placement  # Its rule turns on details of an SVD, so ask it.

        chosen, how = itk_placement(_as_single_file(header), sform), "as Slicer places it"
    warning = (
        f"The {'qform' if has_qform else 'voxel size'} and sform of {path.name} disagree by up to {apart:.1f} mm. "
        f"It was placed {how}; other programs may differ, even in left and right."
    )
    return chosen, () if apart < HARMLESS_MM else (warning,)


def is_analyze(start: bytes) -> bool:
    """Whether a header has NIfTI-1's size without its magic, as its forerunner Analyze 7.5 does."""
    layout, at = layout_of(start), FIELDS["magic"][0][1]
    whole = layout is not None and layout.itemsize == NIFTI_1.itemsize <= len(start)
    return whole and start[at : at + 2] not in (b"n+", b"ni")


def stored_placement(grid: Grid) -> dict[str, Any]:
    """Header fields with a qform and an sform that agree."""
    rotation = grid.affine[:3, :3] / grid.spacing
    handedness = np.sign(np.linalg.det(rotation))
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation * (1, 1, handedness)
    # Bar-Itzhack's method: the leading eigenvector is the quaternion, for half turns too.
    lower = [
        [xx - yy - zz, 0, 0, 0],
        [xy + yx, yy - xx - zz, 0, 0],
        [xz + zx, yz + zy, zz - xx - yy, 0],
        [zy - yz, xz - zx, yx - xy, xx + yy + zz],
    ]
    quaternion = np.linalg.eigh(np.array(lower))[1][:, -1]
    return {
        "pixdim": [handedness, *grid.spacing, 0, 0, 0, 0],
        "xyzt_units": MILLIMETRES,
        "qform_code": SCANNER if _is_rigid(grid.affine) else 0,
        "sform_code": SCANNER,
        "quatern": quaternion[:3] * (-1 if quaternion[3] < 0 else 1),
        "qoffset": grid.affine[:3, 3],
        "srow": grid.affine[:3],
    }


def _as_single_file(header: np.void) -> bytes:
    """The fields that we know as the start of a `.nii`, which ITK opens whatever the real file is called."""
    copy = np.zeros((), NIFTI_1)
    for name in FIELDS:
        copy[name] = header[name]
    copy["magic"], copy["vox_offset"] = b"n+1", NIFTI_1.itemsize + 4
    return copy.tobytes() + bytes(4)


def _mm_per_unit(header: np.void) -> float:
    return {METRES: 1000.0, MICRONS: 0.001}.get(header["xyzt_units"] & 7, 1.0)


def _spacing(header: np.void) -> Array:
    spacing = np.abs(header["pixdim"][1:4].astype(float)) * _mm_per_unit(header)
    return np.where(spacing > 0, spacing, 1.0)


def _qform(header: np.void) -> Array:
    vector = header["quatern"].astype(float)
    rest = 1 - vector @ vector
    scalar, (b, c, d) = (np.sqrt(rest), vector) if rest > 1e-7 else (0.0, vector / np.linalg.norm(vector))
    cross = np.array([[0, -d, c], [d, 0, -b], [-c, b, 0]])
    affine = np.eye(4)
    affine[:3, :3] += 2 * scalar * cross + 2 * cross @ cross
    affine[:3, :3] *= _spacing(header) * (1, 1, -1 if header["pixdim"][0] < 0 else 1)
    affine[:3, 3] = header["qoffset"].astype(float) * _mm_per_unit(header)
    return affine


def _is_rigid(affine: Array) -> bool:
    axes = affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    return bool(np.abs(axes.T @ axes - np.eye(3)).max() < MOST_SHEAR)
