"""NRRD, MetaImage and whatever else ITK reads, with the segments of a `.seg.nrrd`."""

import itertools
import math
import os
import re
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import SimpleITK as sitk

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.limits import FORMATS, check_shape, damaged, no_orientation
from NeuroSegLib.files.paths import ascii_alias
from NeuroSegLib.imaging.itk import RAS_TO_LPS

HEADER_BYTES = 1 << 16  # enough for the fields that ITK doesn't pass on
ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS


class Stored(NamedTuple):
    """Where a `.seg.nrrd` keeps one segment."""

    name: str
    layer: int
    value: int


def read_with_itk(path: Path, on_top: Collection[str] = ()) -> tuple[Volume, dict[int, str]]:
    """The volume, and the names of its labels if it is a segmentation.

    Where segments overlap the later wins, unless the other's number or lower-case name is in `on_top`.
    """
    with path.open("rb") as file:
        start = file.read(HEADER_BYTES)
    with ascii_alias(path) as name:
        reader = sitk.ImageFileReader()
        reader.SetFileName(name)
        if not reader.GetImageIOFromFileName(name):
            raise InputError(f"{path} is not a scan in a known format.", f"Give {FORMATS}.")
        try:
            reader.ReadImageInformation()
            segments, shape, layers = _segments(reader), reader.GetSize(), reader.GetNumberOfComponents()
            check_shape(path, shape, layers, layered=bool(segments))
            _check_metaimage(path, start)
            image = reader.Execute()
        except (RuntimeError, ValueError, zlib.error) as error:
            raise damaged(path, "it is cut short or corrupt, or its file of voxels is missing") from error
    voxels, names = _merged(sitk.GetArrayFromImage(image).reshape(*shape[2::-1], layers).T, segments, on_top)
    unplaced = start.startswith(b"NRRD") and b"\nspace directions:" not in start
    return Volume(voxels, _affine(reader), (no_orientation(path),) if unplaced else ()), names


def itk_placement(path: Path, fallback: Array) -> Array:
    """Where ITK, and so Slicer, puts a NIfTI; `fallback` if it can't read the header."""
    with ascii_alias(path) as name:
        reader = sitk.ImageFileReader()
        reader.SetFileName(name)
        try:
            reader.ReadImageInformation()
        except RuntimeError:
            return fallback
    return _affine(reader) if reader.GetDimension() >= 3 else fallback


def _check_metaimage(path: Path, start: bytes) -> None:
    """ITK returns whatever it has when a MetaImage's compressed voxels are corrupt."""
    field = re.search(rb"(?ms)^CompressedData *= *True.*?^ElementDataFile *= *(.*?)\s*?\n", start)
    if field is None:
        return
    attached, unpacker = field[1] == b"LOCAL", zlib.decompressobj(ZLIB_OR_GZIP)
    with (path if attached else path.parent / os.fsdecode(field[1])).open("rb") as file:
        file.seek(field.end() if attached else 0)
        while not unpacker.eof and (chunk := file.read(HEADER_BYTES)):
            unpacker.decompress(chunk)
    if not unpacker.eof:
        raise zlib.error


def _affine(reader: Any) -> Array:
    direction = np.reshape(reader.GetDirection(), (math.isqrt(len(reader.GetDirection())), -1))
    affine = np.eye(4)
    affine[:3, :3] = direction[:3, :3] * reader.GetSpacing()[:3]
    affine[:3, 3] = reader.GetOrigin()[:3]
    return np.asarray(RAS_TO_LPS @ affine)


def _segments(reader: Any) -> list[Stored]:
    """Older files give each segment its own layer, with value 1, and don't say so."""

    def field(number: int, key: str, default: object) -> str:
        key = f"Segment{number}_{key}"
        return str(reader.GetMetaData(key) if reader.HasMetaDataKey(key) else default)

    numbers = itertools.takewhile(lambda n: reader.HasMetaDataKey(f"Segment{n}_ID"), itertools.count())
    return [Stored(field(n, "Name", ""), int(field(n, "Layer", n)), int(field(n, "LabelValue", 1))) for n in numbers]


def _merged(stack: Array, segments: list[Stored], on_top: Collection[str]) -> tuple[Array, dict[int, str]]:
    """Layers reuse label values, so their segments are numbered in order."""
    if len(stack) == 1:
        return stack[0], {segment.value: segment.name for segment in segments}
    names = {number: segment.name for number, segment in enumerate(segments, 1)}
    labels = np.zeros_like(stack[0], np.min_scalar_type(len(segments)))
    for number in sorted(names, key=lambda number: str(number) in on_top or names[number].casefold() in on_top):
        _, layer, value = segments[number - 1]
        if 0 <= layer < len(stack):
            labels[stack[layer] == value] = number
    return labels, names
