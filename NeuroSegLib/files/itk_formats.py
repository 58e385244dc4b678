"""NRRD, MetaImage and whatever else ITK reads, with the segments of a `.seg.nrrd`."""

import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.limits import FORMATS, check_shape, damaged, no_orientation
from NeuroSegLib.files.paths import ascii_alias
from NeuroSegLib.imaging.itk import RAS_TO_LPS


def read_with_itk(path: Path) -> tuple[Volume, dict[int, str]]:
    """The volume, and the names of its labels if it is a segmentation."""
    with ascii_alias(path) as name:
        reader = sitk.ImageFileReader()
        reader.SetFileName(name)
        if not reader.GetImageIOFromFileName(name):
            raise InputError(f"{path} is not a scan in a known format.", f"Give {FORMATS}.")
        try:
            reader.ReadImageInformation()
            segments, shape, layers = _segments(reader), reader.GetSize(), reader.GetNumberOfComponents()
            check_shape(path, shape, layers, layered=bool(segments))
            image = reader.Execute()
        except (RuntimeError, ValueError) as error:
            raise damaged(path, "it is cut short, its header is wrong, or its file of voxels is missing") from error
    stack = sitk.GetArrayFromImage(image).reshape(*shape[2::-1], layers).T
    voxels, names = _merged(stack, segments)
    unplaced = reader.HasMetaDataKey("NRRD_kinds[0]") and not reader.HasMetaDataKey("NRRD_space")
    return Volume(voxels, _affine(reader), (no_orientation(path),) if unplaced else ()), names


def _affine(reader: Any) -> Array:
    direction = np.reshape(reader.GetDirection(), (math.isqrt(len(reader.GetDirection())), -1))
    affine = np.eye(4)
    affine[:3, :3] = direction[:3, :3] * reader.GetSpacing()[:3]
    affine[:3, 3] = reader.GetOrigin()[:3]
    return np.asarray(RAS_TO_LPS @ affine)


def _segments(reader: Any) -> list[tuple[str, int, int]]:
    """The name, layer and label value of each segment. Older files give each its own layer, with value 1."""

    def field(number: int, key: str, default: object) -> str:
        key = f"Segment{number}_{key}"
        return str(reader.GetMetaData(key) if reader.HasMetaDataKey(key) else default)

    numbers = itertools.takewhile(lambda n: reader.HasMetaDataKey(f"Segment{n}_ID"), itertools.count())
    return [(field(n, "Name", ""), int(field(n, "Layer", n)), int(field(n, "LabelValue", 1))) for n in numbers]


def _merged(stack: Array, segments: list[tuple[str, int, int]]) -> tuple[Array, dict[int, str]]:
    """Layers reuse label values, so their segments are numbered in order. The later of two that overlap wins."""
    if len(stack) == 1:
        return stack[0], {value: name for name, _, value in segments}
    labels = np.zeros_like(stack[0], np.min_scalar_type(len(segments)))
    for number, (_, layer, value) in enumerate(segments, 1):
        if 0 <= layer < len(stack):
            labels[stack[layer] == value] = number
    return labels, {number: name for number, (name, _, _) in enumerate(segments, 1)}
