"""Telling DICOM files from others, with or without a suffix, a preamble or gzip."""

import io
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.compression import opened
from NeuroSegLib.files.paths import files_under

PREAMBLE_BYTES, MAGIC = 128, b"DICM"
START_BYTES = PREAMBLE_BYTES + len(MAGIC)
FIRST_GROUPS = (b"\x02\x00", b"\x08\x00", b"\x00\x08")  # Without a preamble a file starts with group 2 or 8.
SUFFIXES = (".dcm", ".ima", ".dcm.gz", ".ima.gz")


def is_dicom(path: Path, start: bytes) -> bool:
    """Whether a file whose unpacked bytes begin with `start` claims to be DICOM."""
    marked = MAGIC in (start[PREAMBLE_BYTES:START_BYTES], start[: len(MAGIC)])
    return marked or start.startswith(FIRST_GROUPS) or path.name.lower().endswith(SUFFIXES)


def read_dataset(path: Path, *, pixels: bool) -> tuple[Any, bool]:
    """A file's data set, and whether the file goes on after it, as it does where pixels were left unread."""
    import pydicom

    with opened(path) as stream:
        if stream.read(len(MAGIC)) != MAGIC:  # Some programs drop the preamble and keep the magic.
            stream.seek(0)
        dataset = pydicom.dcmread(_rewound(stream), stop_before_pixels=not pixels, force=True)
        return dataset, bool(stream.read(1))


def _rewound(stream: Any) -> Any:
    """pydicom seeks to 0 when it finds no preamble."""
    return io.BytesIO(stream.read()) if stream.tell() else stream


def start_of(path: Path) -> bytes:
    """The first unpacked bytes of a file; none if it can't be read."""
    try:
        with opened(path) as stream:
            return stream.read(START_BYTES)
    except (OSError, InputError):
        return b""


def study_in(folder: Path, *, deep: bool) -> tuple[str, str] | None:
    """The patient and study of the first DICOM image in `folder`, only to be compared with another folder's."""
    for path in files_under(folder, deep=deep):
        if is_dicom(path, start_of(path)):
            with suppress(Exception), warnings.catch_warnings(action="ignore"):  # A stray file fails in many ways.
                header, _ = read_dataset(path, pixels=False)
                if "Rows" in header:
                    return str(header.get("PatientID", "")), str(header.get("StudyInstanceUID", ""))
    return None
