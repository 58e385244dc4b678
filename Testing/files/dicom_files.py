"""A volume as a scanner would export it."""

import numpy as np
from pydicom.dataset import Dataset, FileMetaDataset
from pydicom.uid import EnhancedMRImageStorage, ExplicitVRLittleEndian, MRImageStorage, generate_uid

PATIENT = {"PatientName": "Quixote^Alonso", "PatientID": "MRN-774411", "PatientBirthDate": "19470929"}


def write_series(volume, folder, **tags):
    """A file a slice, with names and instance numbers in no order. Returns them in the volume's order."""
    folder.mkdir(parents=True, exist_ok=True)
    tags = {"SeriesInstanceUID": generate_uid()} | tags
    paths = []
    for k, number in enumerate(np.random.default_rng(0).permutation(volume.array.shape[2])):
        dataset = _dataset(volume.array[:, :, k : k + 1], MRImageStorage, InstanceNumber=int(number), **tags)
        dataset.update(_placement(volume, k))
        paths.append(folder / f"IM{number}-{dataset.SOPInstanceUID[-6:]}")
        dataset.save_as(paths[-1], enforce_file_format=True)
    return paths


def write_enhanced(volume, path):
    """One file of many frames, last slice first."""

    def groups(k, **keywords):
        item = Dataset()
        for sequence, keyword in keywords.items():
            inner = Dataset()
            inner.update({keyword: _placement(volume, k)[keyword]})
            item.update({sequence: [inner]})
        return item

    frames = range(volume.array.shape[2])[::-1]
    _dataset(
        volume.array[:, :, ::-1],
        EnhancedMRImageStorage,
        SeriesInstanceUID=generate_uid(),
        NumberOfFrames=len(frames),
        PerFrameFunctionalGroupsSequence=[groups(k, PlanePositionSequence="ImagePositionPatient") for k in frames],
        SharedFunctionalGroupsSequence=[
            groups(0, PlaneOrientationSequence="ImageOrientationPatient", PixelMeasuresSequence="PixelSpacing")
        ],
    ).save_as(path, enforce_file_format=True)


def _placement(volume, k):
    lps = volume.affine[:3] * [[-1], [-1], [1]]
    values = {
        "ImagePositionPatient": lps @ (0, 0, k, 1),
        "ImageOrientationPatient": (lps[:, :2] / volume.spacing[:2]).T.ravel(),
        "PixelSpacing": volume.spacing[1::-1],
    }
    return {keyword: [f"{number:.6f}" for number in numbers] for keyword, numbers in values.items()}


def _dataset(array, storage, **tags):
    dataset = Dataset()
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    pixels = {
        "Columns": array.shape[0],
        "Rows": array.shape[1],
        "SamplesPerPixel": 1,
        "PhotometricInterpretation": "MONOCHROME2",
        "BitsAllocated": 16,
        "BitsStored": 16,
        "HighBit": 15,
        "PixelRepresentation": 1,
        "PixelData": array.T.astype("<i2").tobytes(),
    }
    identity = {"SOPClassUID": storage, "SOPInstanceUID": generate_uid(), "Modality": "MR", "SeriesNumber": 1}
    dataset.update(PATIENT | pixels | identity | tags)
    return dataset
