"""NRRD, MetaImage and whatever else ITK reads, with the segments of a `.seg.nrrd`."""

import itertools
import math
import os
import re
import tempfile
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import SimpleITK as sitk

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.limits import FORMATS, check_shape, damaged, no_orientation
from NeuroSegLib.files.paths import ascii_alias, exists
from NeuroSegLib.imaging.itk import RAS_TO_LPS

HEADER_BYTES = 1 << 16  # enough for the fields that ITK doesn't pass on
ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS
NRRD, METAIMAGE, TIFF = "NrrdImageIO", "MetaImageIO", "TIFFImageIO"
# ITK itself knows a suffix only in lower case.
READERS = {
    ".mha": METAIMAGE,
    ".mhd": METAIMAGE,
    ".gipl": "GiplImageIO",
    ".vtk": "VTKImageIO",
    ".tif": TIFF,
    ".tiff": TIFF,
}
OTHERS_WITH_ORIENTATION = {"HDF5ImageIO", "Bruker2dseqImageIO", "GE4ImageIO", "GE5ImageIO", "GEAdwImageIO"}
NRRD_SPACES = {"ras", "las", "lps", "right-anterior-superior", "left-anterior-superior", "left-posterior-superior"}
MM_PER_UNIT = {
    **dict.fromkeys(("mm", "millim", "", "?"), 1.0),
    **dict.fromkeys(("um", "\xb5m", "\u03bcm", "microm", "micron", "microns"), 0.001),
    **dict.fromkeys(("cm", "centim"), 10.0),
    "m": 1000.0,
}


class StoredSegment(NamedTuple):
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
    kind = NRRD if start.startswith(b"NRRD") else READERS.get(path.suffix.lower())
    fields = _text_fields(start) if kind in (NRRD, METAIMAGE) else {}
    voxel_file = fields.get("datafile") or fields.get("elementdatafile", "LOCAL")
    if voxel_file != "LOCAL" and path.is_symlink() and not exists(path.parent / voxel_file):
        path = path.resolve()
    with ascii_alias(path) as name:
        reader = sitk.ImageFileReader()
        reader.SetFileName(name)
        kind = kind or reader.GetImageIOFromFileName(name)
        if not kind:
            raise InputError(f"{path} is not a scan in a known format.", f"Give {FORMATS}.")
        reader.SetImageIO(kind)
        try:
            reader.ReadImageInformation()
            segments, shape, layers = _segments(reader), reader.GetSize(), reader.GetNumberOfComponents()
            check_shape(path, shape, layers, layered=bool(segments))
            _check_metaimage(path, start)
            image = reader.Execute()
        except (RuntimeError, ValueError, zlib.error) as error:
            raise damaged(path, "it is cut short or corrupt, or its file of voxels is missing") from error
    voxels, names = _merged(sitk.GetArrayFromImage(image).reshape(*shape[2::-1], layers).T, segments, on_top)
    affine = _affine(reader)
    affine[:3] *= _mm_per_unit(path, fields)
    warnings = [] if _has_orientation(kind, fields) else [no_orientation(path)]
    if kind == TIFF or (kind == METAIMAGE and not {"elementspacing", "elementsize"} & set(fields)):
        size = " x ".join(f"{mm:.3g}" for mm in reader.GetSpacing()[:3])
        warnings.append(f"{path.name} does not give its voxels' size in full. All volumes assume {size} mm.")
    return Volume(voxels, affine, tuple(warnings)), names


def itk_placement(header: bytes, fallback: Array) -> Array:
    """Where ITK, and so Slicer, puts a NIfTI that begins with `header`; `fallback` if it can't read that."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "header.nii")
        path.write_bytes(header)
        reader = sitk.ImageFileReader()
        reader.SetFileName(str(path))
        try:
            reader.ReadImageInformation()
        except RuntimeError:
            return fallback
    return _affine(reader) if reader.GetDimension() >= 3 else fallback


def _text_fields(start: bytes) -> dict[str, str]:
    """The fields of a NRRD or MetaImage header, by their names in lower case and without spaces."""
    header = re.split(rb"\r?\n\r?\n" if start.startswith(b"NRRD") else rb"(?<=LOCAL)\s", start, maxsplit=1)[0]
    pairs = re.findall(r"(?m)^ *([A-Za-z ]+)(?:: |=)(.*)$", header.decode(errors="surrogateescape"))
    return {name.replace(" ", "").lower(): value.strip() for name, value in pairs}


def _has_orientation(kind: str, fields: dict[str, str]) -> bool:
    if kind == NRRD:  # ITK names no space when it writes four dimensions, and means LPS.
        anatomical = fields.get("space", "").lower() in NRRD_SPACES or fields.get("spacedimension") == "4"
        return anatomical and "spacedirections" in fields
    if kind == METAIMAGE:
        return bool({"transformmatrix", "orientation", "rotation"} & set(fields))
    return kind in OTHERS_WITH_ORIENTATION


def _mm_per_unit(path: Path, fields: dict[str, str]) -> Array:
    """For each of the world's axes. ITK ignores the units that a header declares."""
    declared = fields.get("spaceunits") or fields.get("distanceunits", "")
    if not declared and "spacedirections" not in fields:
        declared = fields.get("units", "")
    units = (re.findall(r'"(.*?)"', declared) or [declared] * 3)[:3]
    names = [re.sub("met(er|re)s?$", "m", unit.strip().lower()) for unit in units]
    if not set(names) <= set(MM_PER_UNIT):
        raise InputError(f"{path} gives its positions in an unknown unit: {declared}.", "Save it in millimetres.")
    return np.array([[MM_PER_UNIT[name]] for name in names])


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


def _segments(reader: Any) -> list[StoredSegment]:
    """Older files give each segment its own layer, with value 1, and don't say so."""

    def field(number: int, key: str, default: object) -> str:
        key = f"Segment{number}_{key}"
        return str(reader.GetMetaData(key) if reader.HasMetaDataKey(key) else default)

    numbers = itertools.takewhile(lambda n: reader.HasMetaDataKey(f"Segment{n}_ID"), itertools.count())
    return [
        StoredSegment(field(n, "Name", ""), int(field(n, "Layer", n)), int(field(n, "LabelValue", 1))) for n in numbers
    ]


def _merged(stack: Array, segments: list[StoredSegment], on_top: Collection[str]) -> tuple[Array, dict[int, str]]:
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
