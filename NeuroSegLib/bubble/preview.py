"""The prior's surface, for looking at while drawing."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkFiltersCore import vtkFlyingEdges3D

from NeuroSegLib.bubble.describe import COLORS
from NeuroSegLib.bubble.extraction import lay_seeds
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Grid

SAMPLES_A_SIDE = 36  # Coarse enough to follow a dragged point at once.
MARGIN = 1.4  # Times the radii, so that the surface is closed.


def prior_surface(start: Start, parameters: BubbleParameters, side: str) -> Surface:
    """The shape that the "left" or "right" drawing gives before it settles and grows. It needs no scan."""
    prior, _ = lay_seeds(start, parameters, f"{side} ")
    low, high = prior.bounds(MARGIN)
    affine = np.diag([*(high - low) / (SAMPLES_A_SIDE - 1), 1.0])
    affine[:3, 3] = low
    grid = Grid((SAMPLES_A_SIDE,) * 3, affine)

    image, contour = vtkImageData(), vtkFlyingEdges3D()
    image.SetDimensions(grid.shape)
    image.GetPointData().SetScalars(numpy_to_vtk(-prior.scale_on(grid).ravel(order="F"), deep=True))
    contour.SetInputData(image)
    contour.SetValue(0, -1)
    contour.Update()
    mesh = contour.GetOutput()
    vertices = vtk_to_numpy(mesh.GetPoints().GetData()) if mesh.GetPoints() else np.empty((0, 3))
    triangles = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return Surface("Prior", grid.to_world(vertices), triangles.copy(), COLORS[side])
