"""Analyze, MINC, PAR/REC and AFNI, which nibabel reads."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.compression import opened
from NeuroSegLib.files.limits import check_shape, damaged, no_orientation
from NeuroSegLib.files.optional import package_for
from NeuroSegLib.files.paths import exists, partner

MINC_1_MAGIC, MINC_2_MAGIC = b"CDF", b"\x89HDF"
# Analyze 7.5's codes for coronal and sagittal slices, and the world's axis along each array axis.
ANALYZE_AXES = {b"\x01": [0, 2, 1], b"\x02": [1, 2, 0]}
ANALYZE_SIGNS = np.diag([-1.0, 1, 1])  # Array axes run to the left, front and top.


def read_analyze(path: Path) -> Volume:
    """Read the `.hdr` of a pair. SPM's `.mat` beside it places the volume; without one, left and right are a guess."""
    nibabel, spm = package_for(path, "nibabel"), partner(path, ".hdr", ".mat")
    with _reading(path), ExitStack() as stack:
        files = _file_map(nibabel, stack, header=path, image=partner(path, ".hdr", ".img"))
        files["mat"] = nibabel.FileHolder(str(spm))
        image = nibabel.Spm2AnalyzeImage.from_file_map(files, mmap=False)
        voxels, affine = _voxels(path, image), np.array(image.affine, float)
        if exists(spm) and spm.stat().st_size:
            from scipy.io import loadmat

            if "mat" in loadmat(spm):  # SPM99 wrote only "M", which leaves the flip of left and right to a setting.
                return Volume(voxels, affine)
        elif axes := ANALYZE_AXES.get(image.header["orient"].item()):
            affine[:3, :3] = ANALYZE_SIGNS[:, axes] * image.header.get_zooms()[:3]
            affine[:3, 3] = -affine[:3, :3] @ (np.array(voxels.shape) - 1) / 2
    return Volume(voxels, affine, (no_orientation(path),))


def read_minc(path: Path, start: bytes) -> Volume:
    """Read MINC 1 or 2, which the file's first bytes tell apart."""
    nibabel = package_for(path, "nibabel")
    if start.startswith(MINC_2_MAGIC):
        package_for(path, "h5py")
    kind = nibabel.Minc2Image if start.startswith(MINC_2_MAGIC) else nibabel.Minc1Image
    with _reading(path):
        image = kind.from_file_map({"image": nibabel.FileHolder(str(path))}, mmap=False)
        check_shape(path, (*image.shape[-3:], *image.shape[:-3]))  # MINC has time first.
        return Volume(_native(image.dataobj).reshape(image.shape[-3:]), image.affine)


def read_parrec(path: Path) -> Volume:
    """Read Philips's `.PAR` and `.REC`, with the intensities that the console displays, as its DICOM has them."""
    nibabel = package_for(path, "nibabel")
    with _reading(path), ExitStack() as stack:
        files = _file_map(nibabel, stack, image=partner(path, ".par", ".rec"))
        # The header is ASCII but for the patient's name, which may be in any code page.
        files["header"] = nibabel.FileHolder(fileobj=stack.enter_context(path.open(encoding="latin-1")))
        image = nibabel.parrec.PARRECImage.from_file_map(files, mmap=False, strict_sort=True)
        return Volume(_voxels(path, image), image.affine)


def read_afni(path: Path) -> Volume:
    """Read AFNI's `.HEAD` and `.BRIK`."""
    nibabel = package_for(path, "nibabel")
    with _reading(path), ExitStack() as stack:
        files = _file_map(nibabel, stack, image=partner(path, ".head", ".brik"))
        files["header"] = nibabel.FileHolder(fileobj=stack.enter_context(path.open(encoding="latin-1")))
        image = nibabel.brikhead.AFNIImage.from_file_map(files, mmap=False)
        return Volume(_voxels(path, image), image.affine)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Neither nibabel's warnings nor its errors are passed on, as they may quote the patient's name."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # nibabel has no one error for this.
        raise damaged(path, "it is cut short, or its header is incomplete") from error


def _file_map(nibabel: Any, stack: ExitStack, **paths: Path) -> dict[str, Any]:
    """Open files, so that neither the letter case of a suffix nor gzip matters."""
    return {role: nibabel.FileHolder(fileobj=stack.enter_context(opened(path))) for role, path in paths.items()}


def _voxels(path: Path, image: Any) -> Array:
    kind = image.get_data_dtype()
    check_shape(path, image.shape, 2 if kind.kind == "c" else len(kind) or 1)
    return _native(image.dataobj).reshape(image.shape[:3])


def _native(stored: Any) -> Array:
    voxels = np.asarray(stored)
    kind = np.float32 if voxels.dtype.kind == "f" else voxels.dtype.newbyteorder("=")
    return np.require(voxels, kind, "W")
