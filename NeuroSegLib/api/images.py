"""Paths, nibabel images and SimpleITK images as volumes, and back."""

import gzip
import sys
import tempfile
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.folder import write_atomically
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_mask, read_scan

if TYPE_CHECKING:
    import SimpleITK as sitk
    from nibabel.nifti1 import Nifti1Image
    from nibabel.spatialimages import SpatialImage

AnyPath: TypeAlias = str | PathLike[str]
AnyImage: TypeAlias = "AnyPath | Volume | SpatialImage | sitk.Image"

MM_PER_UNIT = {"meter": 1000.0, "micron": 0.001}
WRITTEN_SUFFIXES = (".nii.gz", ".nii", ".nrrd", ".mha")


def as_volume(image: AnyImage) -> Volume:
    """A `Volume` from a path, a nibabel image or a SimpleITK image. A `Volume` is returned as it is."""
    if isinstance(image, Volume):
        return image
    if isinstance(image, str | PathLike):
        return read_scan(image)
    if _is_instance(image, "nibabel.spatialimages", "SpatialImage"):
        return _from_nibabel(image)
    if _is_instance(image, "SimpleITK", "Image"):
        return _from_sitk(image)
    raise InputError(
        f"An object of type {type(image).__name__} is not an image with a position.",
        "Give a path, a nibabel or SimpleITK image, Volume(array, affine), or one of a result's volume(key).",
    )


def as_mask(image: "AnyImage | None") -> Volume | None:
    """A mask of 0 and 1, as `read_mask` makes it: all labels, or a probability map cut at one half."""
    if image is None:
        return None
    if isinstance(image, str | PathLike):
        return read_mask(image)
    volume = as_volume(image)
    return Volume((volume.array >= 0.5).view(np.uint8), volume.affine, volume.warnings)


def to_nibabel(volume: AnyImage) -> "Nifti1Image":
    """A NIfTI image with a copy of the voxels, in the same places."""
    from nibabel.nifti1 import Nifti1Image

    volume = _storable(as_volume(volume))
    image = Nifti1Image(volume.array.copy("K"), volume.affine, dtype=volume.array.dtype)
    image.set_sform(volume.affine, "scanner")
    image.set_qform(volume.affine, "scanner")
    image.header.set_xyzt_units("mm")
    return image


def to_sitk(volume: AnyImage) -> "sitk.Image":
    """A SimpleITK image with a copy of the voxels, in the same places."""
    from NeuroSegLib.imaging.itk import to_itk

    return to_itk(_storable(as_volume(volume)))


def write_volume(volume: AnyImage, path: AnyPath) -> None:
    """Write a `.nii.gz`, `.nii`, `.nrrd` or `.mha` file. An earlier file is replaced only by a whole one."""
    path, volume = Path(path), _storable(as_volume(volume))
    suffix = next((suffix for suffix in WRITTEN_SUFFIXES if path.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"'{path}' is not a name for a volume.", f"End it in one of {', '.join(WRITTEN_SUFFIXES)}.")
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"volume{suffix}")
        if suffix.startswith(".nii"):
            write_nifti(draft, volume)
        else:
            import SimpleITK as sitk

            sitk.WriteImage(to_sitk(volume), draft, useCompression=True)
        content = draft.read_bytes()
    write_atomically(path, gzip.decompress(content) if suffix == ".nii" else content)


def _is_instance(value: object, module: str, name: str) -> bool:
    """Without importing the library: if it is not loaded, nothing can be of its class."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _from_nibabel(image: Any) -> Volume:
    if image.affine is None:
        raise InputError("The nibabel image has no affine.", "Make it with one.")
    header, affine = image.header, np.array(image.affine, float)
    warnings: tuple[str, ...] = ()
    if hasattr(header, "get_xyzt_units"):
        affine[:3] *= MM_PER_UNIT.get(header.get_xyzt_units()[0], 1.0)
        if not (header["sform_code"] or header["qform_code"]):
            warnings = ("The nibabel image's header has no orientation, so left and right may be swapped.",)
    return Volume(_one_frame(np.asanyarray(image.dataobj)), affine, warnings)


def _from_sitk(image: Any) -> Volume:
    from NeuroSegLib.imaging.itk import from_itk

    if image.GetDimension() == 4 and image.GetSize()[3] == 1:
        image = image[:, :, :, 0]
    if image.GetDimension() != 3 or image.GetNumberOfComponentsPerPixel() != 1:
        raise _not_one_volume(f"size {image.GetSize()} and {image.GetNumberOfComponentsPerPixel()} value(s) a voxel")
    return from_itk(image)


def _one_frame(array: Array) -> Array:
    if array.ndim < 3 or array.size != np.prod(array.shape[:3]) or array.dtype.kind not in "buif":
        raise _not_one_volume(f"shape {array.shape} and type {array.dtype}")
    return np.asarray(array.reshape(array.shape[:3], order="A"), array.dtype.newbyteorder("="))


def _not_one_volume(what: str) -> InputError:
    return InputError(f"The image has {what}.", "Give a single grey-scale volume in 3-D.")


def _storable(volume: Volume) -> Volume:
    array = _one_frame(volume.array)
    substitutes = {"bool": np.uint8, "float16": np.float32}
    return volume.like(array.astype(substitutes.get(array.dtype.name, array.dtype), copy=False))
