"""Reading segmentations. Segments are found by their terminology, so their names don't matter."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import slicer
import vtk

from NeuroSegLib.core import anatomy
from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS, Term
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Array, Grid, Volume
from NeuroSegLib.scene.nodes import Node, require, to_world
from NeuroSegLib.scene.volumes import image_grid, read_volume, voxels

LABELMAP = "Binary labelmap"


class MaskKind(NamedTuple):
    """A part of the head that a method takes as a mask, and the terms of the segments that make it up."""

    name: str
    terms: tuple[Term, ...]


WHITE_TERMS = (anatomy.WHITE_MATTER, anatomy.CEREBRAL_WHITE_MATTER, anatomy.CEREBELLAR_WHITE_MATTER)
VENTRICLE_TERMS = (anatomy.LATERAL_VENTRICLE, anatomy.THIRD_VENTRICLE, anatomy.FOURTH_VENTRICLE)

GREY_MATTER = MaskKind(
    "grey matter", (anatomy.GRAY_MATTER, anatomy.CEREBRAL_CORTEX, anatomy.HIPPOCAMPUS, anatomy.CEREBELLUM)
)
BRAIN = MaskKind("brain mask", (anatomy.BRAIN, anatomy.BRAINSTEM, *GREY_MATTER.terms, *WHITE_TERMS))
INTRACRANIAL = MaskKind("intracranial mask", (*BRAIN.terms, anatomy.CEREBROSPINAL_FLUID, *VENTRICLE_TERMS))


class Selection(NamedTuple):
    """Some segments of a segmentation node, by ID or by name."""

    node: Node
    segments: Sequence[str]


MaskSource = Any
"""A segmentation node, a `(node, segments)` pair, a label map volume node, or a module's `Outputs`."""


def find_segments(node: Node, terms: Iterable[Term]) -> tuple[str, ...]:
    """IDs of the segments whose terminology names one of `terms` as their type."""
    codes = tuple(f"SCT^{term.code}^" for term in terms)
    segmentation = node.GetSegmentation()
    types = {id: segmentation.GetSegment(id).GetTerminology().split("~")[2:3] for id in segmentation.GetSegmentIDs()}
    return tuple(id for id, entry in types.items() if entry and entry[0].startswith(codes))


def default_segments(node: Node, kind: MaskKind) -> tuple[str, ...]:
    """IDs of the segments that belong to `kind` by their terminology, or else of the node's only segment."""
    every = tuple(segment_names(node))
    return find_segments(node, kind.terms) or (every if len(every) == 1 else ())


def segment_names(node: Node) -> dict[str, str]:
    """The name of each segment, by ID."""
    segmentation = node.GetSegmentation()
    return {id: segmentation.GetSegment(id).GetName() for id in segmentation.GetSegmentIDs()}


def read_mask(source: MaskSource, grid: Grid, kind: MaskKind) -> Volume | None:
    """The union of the chosen segments on `grid`, as 0 and 1; None for None.

    Of a whole segmentation, those segments are taken whose terminology belongs to `kind`, or its only one.
    """
    if source is None:
        return None
    if isinstance(source, slicer.vtkMRMLVolumeNode):
        node, mask = source, _on_grid(read_volume(source, kind.name), grid)
    else:
        node, ids = _choose(source, kind)
        mask = union_of(node, ids, grid).array
    if not mask.any():
        raise InputError(
            f"The {kind.name} from '{node.GetName()}' is empty or lies outside the scan.",
            "Choose segments of this scan.",
        )
    return Volume(mask.view(np.uint8), grid.affine)


def read_tissues(source: MaskSource, grid: Grid, by_name: Mapping[str, int] | None = None) -> Volume:
    """A segmentation on `grid` as 1 CSF, 2 grey and 3 white matter. A voxel of two tissues counts as neither.

    `by_name` gives the tissue (or 0) of segments by name, in any letter case. The others go by terminology.
    """
    node = segmentation_of(source, "tissue segmentation")
    named = {name.casefold(): tissue for name, tissue in (by_name or {}).items()}
    tissues = {id: segment.label for segment in TISSUE_SEGMENTS for id in find_segments(node, [segment.term])}
    tissues |= {id: named[name.casefold()] for id, name in segment_names(node).items() if name.casefold() in named}
    if not any(tissues.values()):
        raise InputError(
            f"No segment of '{node.GetName()}' is known as CSF, grey matter or white matter. It has: {_listed(node)}.",
            "Give the segments their terminology in Segment Editor, or map their names to tissues.",
        )
    labels, claims = np.zeros(grid.shape, np.uint8), np.zeros(grid.shape, np.uint8)
    for tissue in set(tissues.values()) - {0}:
        inside = union_of(node, [id for id in tissues if tissues[id] == tissue], grid).array
        labels[inside] = tissue
        claims += inside
    labels[claims > 1] = 0
    return Volume(labels, grid.affine)


def local_mask(node: Node, segment_id: str) -> Volume | None:
    """One segment on its own grid, before parent transforms. None when it has no label map, or an empty one."""
    segment = node.GetSegmentation().GetSegment(segment_id)
    image = segment.GetRepresentation(LABELMAP)
    if not image or image.IsEmpty() or not image.GetPointData().GetScalars():
        return None
    matrix = vtk.vtkMatrix4x4()
    image.GetImageToWorldMatrix(matrix)
    return Volume(voxels(image) == segment.GetLabelValue(), image_grid(image, matrix).affine)


def segmentation_of(source: MaskSource, name: str) -> Node:
    """The segmentation node that `source` is or, for `Outputs`, holds. `name` is used in errors."""
    node = source if isinstance(source, slicer.vtkMRMLNode) else getattr(source, "segmentation", source)
    require(node, "vtkMRMLSegmentationNode", name, "a segmentation")
    return node


def reference_volume(node: Node) -> Node:
    """The volume node that a segmentation was made for, or None."""
    return node.GetNodeReference(node.GetReferenceImageGeometryReferenceRole())


def union_of(node: Node, ids: Iterable[str], grid: Grid) -> Volume:
    """The voxels of `grid` that lie in any of these segments."""
    placement = to_world(node)
    node.CreateBinaryLabelmapRepresentation()  # a segmentation imported from models has none
    union = np.zeros(grid.shape, bool, order="F")
    layers: dict[Node, Volume] = {}
    for id in ids:  # neighbours in one layer are joined before resampling, which would leave a seam between them
        if mask := local_mask(node, id):
            layer = node.GetSegmentation().GetSegment(id).GetRepresentation(LABELMAP)
            layers[layer] = mask.like(mask.array | layers[layer].array) if layer in layers else mask
    for mask in layers.values():
        union |= _on_grid(Volume(mask.array, placement @ mask.affine), grid)
    return Volume(union, grid.affine)


def _on_grid(mask: Volume, grid: Grid) -> Array:
    from NeuroSegLib.imaging.resample import resample_mask  # not at the top: it loads scipy

    return resample_mask(mask, grid)


def _choose(source: MaskSource, kind: MaskKind) -> Selection:
    if isinstance(source, tuple):
        node = segmentation_of(source[0], kind.name)
        ids = [_segment_id(node, key, kind) for key in ([source[1]] if isinstance(source[1], str) else source[1])]
    else:
        node = segmentation_of(source, kind.name)
        ids = list(default_segments(node, kind))
    if not ids:
        raise InputError(
            f"No segment of '{node.GetName()}' is chosen or known as the {kind.name}. It has: {_listed(node)}.",
            "Choose the segments that make it up.",
        )
    return Selection(node, ids)


def _segment_id(node: Node, key: str, kind: MaskKind) -> str:
    id = key if key in segment_names(node) else node.GetSegmentation().GetSegmentIdBySegmentName(key)
    if not id:
        raise InputError(
            f"'{node.GetName()}' has no segment '{key}', which is chosen for the {kind.name}. Was it deleted?",
            f"Choose from: {_listed(node)}.",
        )
    return str(id)


def _listed(node: Node) -> str:
    return ", ".join(segment_names(node).values()) or "no segments"
