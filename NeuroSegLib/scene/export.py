"""A run's model nodes as the surface files that the command line writes."""

import tempfile
from contextlib import suppress
from pathlib import Path

from vtkmodules.util.numpy_support import vtk_to_numpy

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Surface
from NeuroSegLib.core.volume import Grid
from NeuroSegLib.files.folder import check_writable, files_in, write_atomically
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.files.surfaces import write_surfaces
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.volumes import local_grid


def export_surfaces(outputs: Outputs, folder: Path) -> list[Path]:
    """Write the surfaces in the scan's own coordinates, before any parent transform. Returns the files."""
    if not outputs.surfaces or not outputs.source:
        raise InputError("The surfaces or their scan are no longer in the scene.", "Apply again, and then export.")
    check_writable(folder)
    surfaces = {key: _surface(node) for key, node in outputs.surfaces.items()}
    with tempfile.TemporaryDirectory() as name:
        draft = Path(name)
        write_surfaces(draft, surfaces, _grid_as_stored(outputs.source))
        names = files_in(draft)
        for name in names:
            write_atomically(folder / name, (draft / name).read_bytes())
    return [folder / name for name in names]


def _surface(node: Node) -> Surface:
    mesh = node.GetPolyData()
    if not mesh or mesh.GetPolys().IsHomogeneous() != 3:
        raise InputError(f"'{node.GetName()}' is no longer a mesh of triangles.", "Apply again, and then export.")
    data = mesh.GetPointData()
    arrays = filter(None, map(data.GetArray, range(data.GetNumberOfArrays())))
    scalars = {array.GetName(): vtk_to_numpy(array) for array in arrays if array.GetNumberOfComponents() == 1}
    triangles = vtk_to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return Surface(node.GetName(), vtk_to_numpy(mesh.GetPoints().GetData()), triangles, (1, 1, 1), scalars)


def _grid_as_stored(node: Node) -> Grid:
    """Slicer reverses the slices of a left-handed file, which moves FreeSurfer's centre by one. So ask the file."""
    grid, storage = local_grid(node), node.GetStorageNode()
    with suppress(InputError):
        if storage and storage.GetFileName():
            stored = read_scan(storage.GetFullNameFromFileName()).grid
            if stored.upright().matches(grid.upright()):
                return stored
    return grid
