"""A run's model nodes as the surface files that the command line writes."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.files.folder import check_writable, files_in, write_atomically
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.files.surfaces import write_dense_scalp, write_surfaces
from NeuroSegLib.scene.models import read_surface
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.segments import MaskKind, read_mask, segment_names
from NeuroSegLib.scene.volumes import local_grid, read_grid
from NeuroSegLib.skull.dense_scalp import dense_scalp


def export_surfaces(outputs: Outputs, folder: Path) -> list[Path]:
    """Write the surfaces in the scan's own coordinates, before any parent transform. Returns the files."""
    if not outputs.surfaces or not outputs.source:
        raise InputError("The surfaces or their scan are no longer in the scene.", "Apply again, and then export.")
    check_writable(folder)
    surfaces = {key: read_surface(node, np.eye(4)) for key, node in outputs.surfaces.items()}
    with tempfile.TemporaryDirectory() as name:
        draft = Path(name)
        grid = _grid_as_stored(outputs.source)
        write_surfaces(draft, surfaces, grid)
        if head := _head(outputs):
            write_dense_scalp(draft, dense_scalp(head), grid)
        names = files_in(draft)
        for name in names:
            write_atomically(folder / name, (draft / name).read_bytes())
    return [folder / name for name in names]


def _head(outputs: Outputs) -> Volume | None:
    """All the segments together, as they are now, in the scan's own coordinates. None if they were deleted."""
    if not outputs.segmentation or not (ids := list(segment_names(outputs.segmentation))):
        return None
    head = read_mask((outputs.segmentation, ids), read_grid(outputs.source), MaskKind("head", ()))
    return head and Volume(head.array, local_grid(outputs.source).affine)


def _grid_as_stored(node: Node) -> Grid:
    """Slicer reverses the slices of a left-handed file, which moves FreeSurfer's centre by one. So ask the file."""
    grid, storage = local_grid(node), node.GetStorageNode()
    with suppress(InputError):
        if storage and storage.GetFileName():
            stored = read_scan(storage.GetFullNameFromFileName()).grid
            if stored.upright().matches(grid.upright()):
                return stored
    return grid
