"""What a file may claim to hold. Checked before any memory is taken for it."""

import math
from collections.abc import Sequence
from pathlib import Path

from NeuroSegLib.core.errors import InputError

FORMATS = "NIfTI, NRRD, MetaImage, MGZ, MINC, Analyze, PAR/REC, AFNI, a DICOM folder, or a zip of one of those"
MOST_VOXELS = 600_000_000  # a 256 mm cube has 262 million at 0.4 mm
MOST_TEXT_BYTES = 20_000_000  # a table of 100,000 cases, or markups of 20,000 points
MOST_UNPACKED_BYTES = 4_000_000_000  # of a zip or gzip file; a whole study on a DVD has about as many
MOST_ZIP_MEMBERS = 50_000


def check_shape(path: Path, shape: Sequence[int], channels: int = 1, *, layered: bool = False) -> None:
    """Refuse anything but one grey volume of a size that scans have. A `layered` one's channels hold segments."""
    size = " x ".join(map(str, shape))
    if not shape or min(shape) < 1:
        raise damaged(path, f"its header gives a size of {size or 'nothing'}")
    if math.prod(shape) * (channels if layered else 1) > MOST_VOXELS:
        raise InputError(
            f"{path} claims {size} voxels, and the limit is {MOST_VOXELS // 10**6} million.",
            "If the header is right, crop or downsample the scan; if not, export it again.",
        )
    if channels > 1 and not layered:
        raise InputError(
            f"{path} is a colour, vector or complex image, with {channels} values a voxel.",
            "Give the grey-scale magnitude image as it came from the scanner.",
        )
    if math.prod(shape[3:]) > 1:
        raise InputError(
            f"{path} is a series of {math.prod(shape[3:])} volumes ({size}).",
            "Give one 3-D anatomical scan, or save the frame that you want as a file of its own.",
        )
    if len(shape) < 3:
        raise InputError(f"{path} is one slice ({size}).", "Give a 3-D scan, or the folder of all its DICOM files.")


def no_orientation(path: Path) -> str:
    """The warning for a header without axes."""
    return f"{path.name} does not say which way the head lies, so left and right may be swapped."


def damaged(path: Path, how: str) -> InputError:
    """The error for a file of a known format that can't be read."""
    return InputError(f"{path} is damaged: {how}.", "Copy or export it again.")


def unreadable(path: Path, error: OSError) -> InputError:
    """The error for a file that the system would not open."""
    if isinstance(error, FileNotFoundError) and path.is_symlink():
        return InputError(f"{path} is a link to a file that is missing.", "Mend the link; with DataLad, get the file.")
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path} does not exist.", "Check the path.")
    return InputError(f"{path} can't be read: {error.strerror or error}.", "Check the path and its permissions.")
