"""A DICOM series as one volume."""

import tempfile
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pydicom

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Volume
from NeuroSegLib.files.dicom_files import PREAMBLE_BYTES, read_dataset
from NeuroSegLib.files.dicom_series import DicomSlice, choose_series
from NeuroSegLib.files.limits import check_shape, damaged
from NeuroSegLib.files.paths import ascii_alias

SAME_SLICE_MM = 0.01
UNEVEN = 0.1  # of the distance between slices; positions are often rounded to 0.01 mm
PIXEL_KEYWORDS = (
    *("SOPClassUID", "SOPInstanceUID", "SamplesPerPixel", "NumberOfFrames", "Rows", "Columns"),
    *("BitsAllocated", "BitsStored", "HighBit", "PixelRepresentation", "PixelData"),
)


def read_dicom(path: Path, choice: str | None) -> Volume:
    """Read the series in a folder, or the one that a file belongs to. Slices are ordered by position."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # pydicom's warnings quote the header, which may name the patient
        series, lost = choose_series(path, choice)
        kind = series.kind
        if kind.modality == "CT":
            raise InputError(f"{path} is a CT scan.", "Give an MR scan.")
        normal = np.cross(*series.slices[0].steps)
        slices = sorted(series.slices, key=lambda piece: float(piece.position @ normal))
        shape = (kind.columns, kind.rows, len(slices))
        check_shape(path, shape if len(slices) > 1 else shape[:2], kind.channels)
        return Volume(affine=_affine(path, slices), array=_voxels(slices, shape), warnings=_lost_slices(slices, lost))


def _lost_slices(slices: list[DicomSlice], lost: list[Path]) -> tuple[str, ...]:
    """A slice lost at either end leaves no gap, so the only sign is a damaged file among the others."""
    places = {(piece.path.parent, _suffix(piece.path)) for piece in slices}
    names = [path.name for path in lost if (path.parent, _suffix(path)) in places]
    if not names:
        return ()
    return (
        f"{len(names)} of the files beside the DICOM slices {'is' if len(names) == 1 else 'are'} empty or cut short, "
        "so slices may be missing at either end. Copy or export the series again.",
    )


def _suffix(path: Path) -> str:
    """A file named by its UID has digits where a suffix would be."""
    return path.suffix.lower() if path.suffix[1:].isalpha() else ""


def _affine(path: Path, slices: list[DicomSlice]) -> Array:
    steps = np.diff([piece.position for piece in slices], axis=0)
    gaps = np.linalg.norm(steps, axis=1)
    if gaps.min() < SAME_SLICE_MM:
        raise InputError(
            f"{path} is a series of volumes: it has several slices at one position.",
            "Give one 3-D anatomical scan.",
        )
    if np.abs(steps - np.median(steps, axis=0)).max() > UNEVEN * gaps.min():
        raise InputError(
            f"The slices of {path} are {gaps.min():.2f} to {gaps.max():.2f} mm apart, so some are missing or damaged.",
            "Copy or export the whole series again.",
        )
    lps = np.column_stack([*slices[0].steps, steps.mean(axis=0), slices[0].position])
    return np.vstack([lps * [[-1], [-1], [1]], [0, 0, 0, 1]])


def _voxels(slices: list[DicomSlice], shape: tuple[int, int, int]) -> Array:
    voxels = np.empty(shape[::-1], np.float32)
    by_file = defaultdict(list)
    for index, piece in enumerate(slices):
        by_file[piece.path].append((index, piece))
    for path, pieces in by_file.items():
        try:
            frames = _stored_pixels(path)
            for index, piece in pieces:
                voxels[index] = frames.reshape(-1, shape[1], shape[0])[piece.frame] * piece.slope + piece.intercept
        except Exception as error:  # pydicom has no one error for this
            raise damaged(path, "its pixels are cut short or can't be decoded") from error
    return voxels.T


def _stored_pixels(path: Path) -> Array:
    """A file's frames, before any rescaling."""
    dataset, _ = read_dataset(path, pixels=True)
    syntax = dataset.file_meta.setdefault("TransferSyntaxUID", pydicom.uid.ImplicitVRLittleEndian).value
    if not syntax.is_compressed:
        return np.asarray(dataset.pixel_array)
    import SimpleITK as sitk  # pydicom needs plug-ins for JPEG, and ITK doesn't.

    # ITK would give every frame the first one's rescale, so it gets a copy that holds nothing but the pixels.
    for tag in set(dataset.keys()) - {pydicom.tag.Tag(keyword) for keyword in PIXEL_KEYWORDS}:
        del dataset[tag]
    dataset.preamble = bytes(PREAMBLE_BYTES)
    dataset.PhotometricInterpretation = "MONOCHROME2"  # ITK would invert MONOCHROME1, and pydicom doesn't.
    with tempfile.TemporaryDirectory() as folder:
        dataset.save_as(Path(folder, "pixels.dcm"))
        with ascii_alias(Path(folder, "pixels.dcm")) as name:
            return np.asarray(sitk.GetArrayFromImage(sitk.ReadImage(name, imageIO="GDCMImageIO")))
