"""Voxels to and from gzip streams, a slab at a time, so that a volume is never held twice."""

import gzip
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

import numpy as np

from NeuroSegLib.core.volume import Array
from NeuroSegLib.files.limits import damaged

GZIP_MAGIC = b"\x1f\x8b"
GZIP_WINDOW = 16 + zlib.MAX_WBITS
CHUNK_BYTES = 1 << 22
SLAB_SLICES = 16


@contextmanager
def opened(path: Path) -> Iterator[BufferedIOBase]:
    """The file's bytes, unpacked if they are gzip, whatever its name says."""
    with path.open("rb") as file:
        if not file.peek(2).startswith(GZIP_MAGIC):
            yield file
            return
        try:
            yield gzip.GzipFile(fileobj=file)
        except EOFError as error:
            raise damaged(path, "it is cut short") from error
        except (zlib.error, gzip.BadGzipFile) as error:
            raise damaged(path, "its compressed data are corrupt") from error


def is_gzip(path: Path) -> bool:
    """Whether the file is gzip, whatever its name says."""
    with path.open("rb") as file:
        return file.read(len(GZIP_MAGIC)) == GZIP_MAGIC


def read_voxels(path: Path, stream: BufferedIOBase, shape: tuple[int, ...], kind: np.dtype[np.generic]) -> Array:
    """An array whose first index runs fastest in `stream`, in this machine's byte order."""
    voxels = np.empty(shape[::-1], kind)
    space = voxels.reshape(-1).view(np.uint8).data
    for start in range(0, len(space), CHUNK_BYTES):
        part = space[start : start + CHUNK_BYTES]
        if stream.readinto(part) < len(part):
            raise damaged(path, "it is cut short")
    stream.read(CHUNK_BYTES)  # gzip checks its sum only on reaching the end
    return voxels.astype(kind.newbyteorder("="), copy=False).T


def slabs(array: Array) -> Iterator[Array]:
    """A few slices at a time."""
    for start in range(0, array.shape[2], SLAB_SLICES):
        slab = array[:, :, start : start + SLAB_SLICES]
        if abs(slab.strides[2]) < abs(slab.strides[0]):  # two short transpositions miss the cache less than one long
            slab = np.ascontiguousarray(slab.transpose(0, 2, 1)).transpose(0, 2, 1)
        yield slab


def deflate(parts: Iterable[Array], header: bytes = b"") -> Iterator[bytes]:
    """A gzip stream of `header` and the slabs, first index fastest."""
    # Runs are all that labels have and all that noise leaves, and zlib finds them much faster than repeats.
    packer = zlib.compressobj(1, wbits=GZIP_WINDOW, strategy=zlib.Z_RLE)
    yield packer.compress(header)
    for part in parts:
        yield packer.compress(np.ascontiguousarray(part.T).data)
    yield packer.flush()
