"""A run's model nodes as the surface files that the command line writes."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Grid
from NeuroSegLib.files.folder import check_writable, files_in, write_atomically
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.files.surfaces import write_surfaces
from NeuroSegLib.scene.models import read_surface
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.volumes import local_grid


def export_surfaces(outputs: Outputs, folder: Path) -> list[Path]:
    """Write the surfaces in the scan's own coordinates, before any parent transform. Returns the files."""
    if not outputs.surfaces or not outputs.source:
        raise InputError("The surfaces or their scan are no longer in the scene.", "Apply again, and then export.")
    check_writable(folder)
    surfaces = {key: read_surface(node, np.eye(4)) for key, node in outputs.surfaces.items()}
    with tempfile.TemporaryDirectory() as name:
        draft = Path(name)
        write_surfaces(draft, surfaces, _grid_as_stored(outputs.source))
        names = files_in(draft)
        for name in names:
            write_atomically(folder / name, (draft / name).read_bytes())
    return [folder / name for name in names]


def _grid_as_stored(node: Node) -> Grid:
    """Slicer reverses the slices of a left-handed file, which moves FreeSurfer's centre by one. So ask the file."""
    grid, storage = local_grid(node), node.GetStorageNode()
    with suppress(InputError):
        if storage and storage.GetFileName():
            stored = read_scan(storage.GetFullNameFromFileName()).grid
            if stored.upright().matches(grid.upright()):
                return stored
    return grid
