"""Reading a scan from any file."""

from os import PathLike
from pathlib import Path

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.compression import opened
from NeuroSegLib.files.limits import check_shape, unreadable
from NeuroSegLib.files.nifti import read_nifti
from NeuroSegLib.files.nifti_header import layout_of


def read_scan(path: str | PathLike[str]) -> Volume:
    """Read one 3-D volume, or raise `InputError`."""
    path = Path(path)
    try:
        with opened(path) as stream:
            start = stream.read(4)
        if layout_of(start):
            return read_nifti(path)
    except OSError as error:
        raise unreadable(path, error) from error
    import SimpleITK as sitk

    from NeuroSegLib.imaging.itk import from_itk

    try:
        image = sitk.ReadImage(path)
    except RuntimeError as error:
        raise InputError(f"{path} is not a scan.", "Give NIfTI, NRRD or MetaImage.") from error
    check_shape(path, image.GetSize(), image.GetNumberOfComponentsPerPixel())
    return from_itk(image[:, :, :, 0] if image.GetDimension() == 4 else image)


def read_mask(path: str | PathLike[str]) -> Volume:
    """Read a mask or a segmentation: uint8, 1 wherever it is not zero."""
    volume = read_scan(path)
    return Volume((volume.array > 0).view("u1"), volume.affine, volume.warnings)
