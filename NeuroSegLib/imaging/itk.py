"""Volumes to SimpleITK images and back. SimpleITK is LPS, and its arrays are in k, j, i order."""

import numpy as np
import SimpleITK as sitk

from NeuroSegLib.core.volume import Array, Volume

RAS_TO_LPS = np.diag([-1.0, -1.0, 1.0, 1.0])  # its own inverse


def to_itk(volume: Volume) -> sitk.Image:
    """The same voxels in the same places."""
    array = volume.array.view(np.uint8) if volume.array.dtype == bool else volume.array
    image = sitk.GetImageFromArray(array.T)
    affine = RAS_TO_LPS @ volume.affine
    image.SetOrigin(affine[:3, 3].tolist())
    image.SetSpacing(volume.spacing.tolist())
    image.SetDirection((affine[:3, :3] / volume.spacing).ravel().tolist())
    return image


def from_itk(image: sitk.Image) -> Volume:
    """The same voxels in the same places, from a 3-D image."""
    return Volume(sitk.GetArrayFromImage(image).T, affine_of(image))


def affine_of(image: sitk.Image) -> Array:
    """The matrix from a 3-D image's index to RAS."""
    affine = np.eye(4)
    affine[:3, :3] = np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing()
    affine[:3, 3] = image.GetOrigin()
    return np.asarray(RAS_TO_LPS @ affine)
