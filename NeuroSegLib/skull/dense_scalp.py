"""The skin with nose and ears, to which MNE and others fit digitised head points."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.imaging.morphology import bounding_box, fill_holes, largest_component
from NeuroSegLib.imaging.resample import HALF, resample
from NeuroSegLib.imaging.smoothing import gaussian
from NeuroSegLib.skull.layers import LAYERS

SPACING_MM = 1.5  # Half the thickness of an ear.
SMOOTHING_MM = (1.0, 1.5)  # The SD that takes the voxels' steps off the skin is their size, within these limits.


def dense_scalp(head: Volume) -> Surface:
    """One closed mesh round a mask of the head, by marching cubes. It is flat where the image cuts the head."""
    sd_mm = float(head.spacing.max().clip(*SMOOTHING_MM))
    head = head.cropped(bounding_box(head.array, 4 * sd_mm, head.spacing))
    grid = head.grid.with_spacing(SPACING_MM)
    share = np.pad(gaussian(resample(head, grid).array, sd_mm, grid.spacing), 1)
    solid = fill_holes(largest_component(share > HALF))
    np.copyto(share, solid, where=solid != (share > HALF))

    image, contour = vtkImageData(), vtkFlyingEdges3D()
    image.SetDimensions(*share.shape[::-1])
    image.GetPointData().SetScalars(numpy_to_vtk(share.ravel(), deep=True))
    contour.SetInputData(image)
    contour.SetValue(0, HALF)
    contour.ComputeNormalsOff()
    contour.Update()
    mesh = contour.GetOutput()
    vertices = grid.to_world(vtk_to_numpy(mesh.GetPoints().GetData())[:, ::-1] - 1)
    triangles = np.array(vtk_to_numpy(mesh.GetPolys().GetConnectivityArray())).reshape(-1, 3)
    # Reversing the axes for VTK mirrors the mesh, and so does a left-handed grid.
    outward = triangles[:, ::-1] if np.linalg.det(grid.affine) > 0 else triangles
    return Surface("Dense scalp", vertices, outward, LAYERS[-1].segment.color)
