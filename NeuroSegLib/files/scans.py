"""Reading a scan, a mask or labels from any file. The libraries for a format are imported only for that format."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.compression import opened
from NeuroSegLib.files.limits import damaged, unreadable
from NeuroSegLib.files.mgh import MGH_SUFFIXES, read_mgh
from NeuroSegLib.files.nifti import read_nifti
from NeuroSegLib.files.nifti_header import layout_of
from NeuroSegLib.files.paths import partner, split_choice

DICOM_MAGIC = slice(128, 132)
FLATTEST = 0.1  # a voxel's volume as a fraction of a right-angled one's


def read_scan(path: str | PathLike[str]) -> Volume:
    """Read one 3-D volume from NIfTI, NRRD, MetaImage, MGH or DICOM, or raise `InputError`.

    Of several series in a DICOM folder, `FOLDER@5` chooses the one with that number or description.
    """
    return read_segments(path)[0]


def read_segments(path: str | PathLike[str]) -> tuple[Volume, dict[int, str]]:
    """As `read_scan`, with the name of each label value if the file is a `.seg.nrrd`."""
    return _checked(*split_choice(Path(path)))


def read_mask(path: str | PathLike[str]) -> Volume:
    """Read a uint8 mask: all labels, or the values or segment names that `FILE@2,3` chooses.

    A probability map is cut at one half.
    """
    path, choice = split_choice(Path(path))
    words = [] if choice is None else [word.strip().casefold() for word in choice.split(",")]
    volume, names = _checked(path, None, words)
    inside = np.isin(volume.array, [_label(path, word, names) for word in words]) if words else volume.array >= 0.5
    return Volume(inside.view(np.uint8), volume.affine, volume.warnings)


@np.errstate(all="ignore")  # a damaged header holds any numbers, and is refused at the end
def _checked(path: Path, series: str | None, on_top: Collection[str] = ()) -> tuple[Volume, dict[int, str]]:
    try:
        volume, names = _read(path, series, on_top)
    except OSError as error:
        raise unreadable(Path(error.filename or path), error) from error
    except UnicodeEncodeError as error:
        raise InputError(f"{path} can't be named in this locale.", "Set the variable PYTHONUTF8 to 1.") from error
    if not (np.isfinite(volume.affine).all() and 1000 * volume.grid.voxel_ml > FLATTEST * volume.spacing.prod()):
        raise damaged(path, "its header gives no usable position and spacing")
    return volume, names


def _label(path: Path, word: str, names: dict[int, str]) -> int:
    for value, name in names.items():
        if name.casefold() == word:
            return value
    if not word.isdecimal():
        known = "".join(f"\n  {value}  {name}" for value, name in names.items())
        raise InputError(f"{path} has no segment {word!r}.", f"Give label values, as in {path}@2,3.{known}")
    return int(word)


def _read(path: Path, choice: str | None, on_top: Collection[str]) -> tuple[Volume, dict[int, str]]:
    name, start = path.name.lower(), b""
    if not path.is_dir():
        path = partner(path, ".img", ".hdr")
        with opened(path) as stream:
            start = stream.read(DICOM_MAGIC.stop)
    if path.is_dir() or start[DICOM_MAGIC] == b"DICM" or name.endswith((".dcm", ".ima")):
        from NeuroSegLib.files.dicom import read_dicom

        return read_dicom(path, choice), {}
    if choice is not None:
        raise InputError(f"{path} is not DICOM, so it has no series {choice}.", f"Leave out @{choice}.")
    if layout_of(start):
        return read_nifti(path), {}
    if name.endswith(MGH_SUFFIXES):
        return read_mgh(path), {}
    from NeuroSegLib.files.itk_formats import read_with_itk

    return read_with_itk(path, on_top)
