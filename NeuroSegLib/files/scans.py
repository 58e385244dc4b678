"""Reading a scan, a mask or labels from any file. The libraries for a format are imported only for that format."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files import nibabel_formats
from NeuroSegLib.files.compression import is_gzip, opened
from NeuroSegLib.files.dicom_files import is_dicom
from NeuroSegLib.files.limits import damaged, unreadable
from NeuroSegLib.files.masks import chosen_mask, whole_mask
from NeuroSegLib.files.memory import is_out_of_memory
from NeuroSegLib.files.mgh import MGH_SUFFIXES, read_mgh
from NeuroSegLib.files.nifti import read_nifti
from NeuroSegLib.files.nifti_header import NIFTI_1, is_analyze, layout_of
from NeuroSegLib.files.paths import SCAN_NAME, files_under, partner, split_choice, stem_of

HEADERS = {".img": ".hdr", ".rec": ".par", ".brik": ".head"}  # Either file of a pair may be given.
FLATTEST = 0.1  # a voxel's volume as a fraction of a right-angled one's


def read_scan(path: str | PathLike[str]) -> Volume:
    """Read one 3-D volume from a file in any common format, a DICOM folder or a zip, or raise `InputError`.

    Of several series in a DICOM folder, `FOLDER@5` chooses the one with that number or description.
    """
    return read_segments(path)[0]


def read_segments(path: str | PathLike[str]) -> tuple[Volume, dict[int, str]]:
    """As `read_scan`, with the name of each label value if the file is a `.seg.nrrd`."""
    return _checked(*split_choice(Path(path).expanduser()))


def read_mask(path: str | PathLike[str]) -> Volume:
    """Read a uint8 mask: all labels, or the values or segment names that `FILE@2,3` chooses.

    A probability map is cut at one half, also where it is stored as 0 to 100 or 0 to 255.
    """
    path, choice = split_choice(Path(path).expanduser())
    words = [] if choice is None else [word.strip().casefold() for word in choice.split(",")]
    volume, names = _checked(path, None, words)
    inside = chosen_mask(path, volume.array, names, words) if words else whole_mask(volume.array)
    return Volume(inside.view(np.uint8), volume.affine, volume.warnings)


@np.errstate(all="ignore")  # a damaged header holds any numbers, and is refused at the end
def _checked(path: Path, series: str | None, on_top: Collection[str] = ()) -> tuple[Volume, dict[int, str]]:
    try:
        volume, names = _read(path, series, on_top)
    except InputError as error:
        if is_out_of_memory(error):  # A reader takes any failure of its library for damage.
            raise MemoryError from error
        raise
    except OSError as error:
        raise unreadable(Path(error.filename or path), error) from error
    except UnicodeEncodeError as error:
        raise InputError(f"{path} can't be named in this locale.", "Set the variable PYTHONUTF8 to 1.") from error
    if not (np.isfinite(volume.affine).all() and 1000 * volume.grid.voxel_ml > FLATTEST * volume.spacing.prod()):
        raise damaged(path, "its header gives no usable position and spacing")
    return volume, names


def _read(path: Path, choice: str | None, on_top: Collection[str]) -> tuple[Volume, dict[int, str]]:
    if path.is_dir():
        return _read_dicom(path, choice), {}
    if path.suffix.lower() == ".zip":
        return _read_zip(path, choice, on_top)
    for voxels, header in HEADERS.items():
        path = partner(path, voxels, header)
    with opened(path) as stream:
        start = stream.read(NIFTI_1.itemsize)
    if is_dicom(path, start):
        return _read_dicom(path.parent if path.name.upper() == "DICOMDIR" else path, choice), {}
    if choice is not None:
        raise InputError(f"{path} is not DICOM, so it has no series {choice}.", f"Leave out @{choice}.")
    if layout_of(start):
        return nibabel_formats.read_analyze(path) if is_analyze(start) else read_nifti(path), {}
    if path.name.lower().endswith(MGH_SUFFIXES):
        return read_mgh(path), {}
    return _read_with_library(path, start, on_top)


def _read_with_library(path: Path, start: bytes, on_top: Collection[str]) -> tuple[Volume, dict[int, str]]:
    suffix = path.suffix.lower()
    if is_gzip(path):
        from NeuroSegLib.files.archives import gunzipped

        with gunzipped(path) as copy:
            if is_gzip(copy):
                raise damaged(path, "it was compressed twice")
            return _read_with_library(copy, start, on_top)
    if start.startswith(nibabel_formats.MINC_1_MAGIC) or suffix in (".mnc", ".mnc2"):
        return nibabel_formats.read_minc(path, start), {}
    if suffix in (".par", ".head"):
        return nibabel_formats.read_parrec(path) if suffix == ".par" else nibabel_formats.read_afni(path), {}
    from NeuroSegLib.files.itk_formats import read_with_itk

    return read_with_itk(path, on_top)


def _read_dicom(path: Path, choice: str | None) -> Volume:
    from NeuroSegLib.files.dicom import read_dicom

    return read_dicom(path, choice)


def _read_zip(path: Path, choice: str | None, on_top: Collection[str]) -> tuple[Volume, dict[int, str]]:
    """The one scan in a zip, the one that `choice` names, or else its DICOM series."""
    from NeuroSegLib.files.archives import unzipped

    with unzipped(path) as folder:
        scans = {
            scan.relative_to(folder).as_posix(): scan for scan in files_under(folder) if SCAN_NAME.fullmatch(scan.name)
        }
        if not scans:
            return _checked(folder, choice, on_top)
        chosen = [scan for name, scan in scans.items() if choice in (None, name, scan.name, stem_of(scan))]
        if len(chosen) != 1:
            cause = f"{path} holds {len(chosen)} scans." if chosen else f"{path} holds no scan {choice}."
            raise InputError(cause, "Choose one by adding @ and its name:" + "".join(f"\n  {name}" for name in scans))
        return _checked(chosen[0], None, on_top)
