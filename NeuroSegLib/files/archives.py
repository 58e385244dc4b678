"""Zip and gzip files, unpacked into a scratch folder that is removed afterwards."""

import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.files.compression import CHUNK_BYTES, opened
from NeuroSegLib.files.limits import MOST_UNPACKED_BYTES, MOST_ZIP_MEMBERS, damaged

UNPACK = "Unpack it yourself, and give the scan."


@contextmanager
def unzipped(path: Path) -> Iterator[Path]:
    """A folder with the zip's files. `zipfile` keeps each inside it, within its declared size, and makes no link."""
    with _scratch() as scratch, _named_as(path, scratch):
        try:
            with zipfile.ZipFile(path) as archive:
                check_unpacked_size(path, archive, MOST_UNPACKED_BYTES)
                archive.extractall(scratch)
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise damaged(path, "it is cut short, or is not a zip file") from error
        except RuntimeError as error:
            raise InputError(f"{path} is encrypted, or compressed in an unusual way.", UNPACK) from error
        yield scratch


@contextmanager
def gunzipped(path: Path) -> Iterator[Path]:
    """The unpacked copy of a gzip file, for a library that reads only plain ones."""
    with _scratch() as scratch:
        copy = scratch / (path.stem if path.suffix.lower() == ".gz" else path.name)
        with opened(path) as stream, copy.open("wb") as file:
            while chunk := stream.read(CHUNK_BYTES):
                if file.tell() > MOST_UNPACKED_BYTES:
                    raise _too_large(path, MOST_UNPACKED_BYTES)
                file.write(chunk)
        with _named_as(path, copy):
            yield copy


def check_unpacked_size(path: Path, archive: zipfile.ZipFile, most_bytes: int) -> None:
    """Refuse a zip that would fill the disk or the memory."""
    if len(archive.infolist()) > MOST_ZIP_MEMBERS:
        raise InputError(f"{path} holds more than {MOST_ZIP_MEMBERS} files.", UNPACK)
    if sum(member.file_size for member in archive.infolist()) > most_bytes:
        raise _too_large(path, most_bytes)


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="neuroseg-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


@contextmanager
def _named_as(path: Path, copy: Path) -> Iterator[None]:
    """Messages name the user's file, not its copy."""
    try:
        yield
    except InputError as error:
        raise InputError(*(text.replace(str(copy), str(path)) for text in (error.cause, error.remedy))) from error


def _too_large(path: Path, most_bytes: int) -> InputError:
    return InputError(f"{path} unpacks to more than {most_bytes // 10**6} MB.", "Check that it is the right file.")
