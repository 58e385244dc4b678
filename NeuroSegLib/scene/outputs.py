"""The nodes that one method made for one volume, and finding them again."""

import json
from collections.abc import Iterable
from typing import Any

import slicer
import vtk

from NeuroSegLib.core.anatomy import CEREBROSPINAL_FLUID
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import LocatedWarning, Result, View
from NeuroSegLib.scene import edits
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.regions import REGIONS
from NeuroSegLib.scene.segments import (
    INTRACRANIAL,
    MaskKind,
    MaskSource,
    Selection,
    find_segments,
    read_mask,
    reference_volume,
    segmentation_of,
)
from NeuroSegLib.scene.volumes import read_grid

FORMAT_VERSION = 1
METHOD_ATTRIBUTE = "NeuroSeg.Method"
KEPT_ATTRIBUTE = "NeuroSeg.KeptAs"
PUBLISHED_EVENT = vtk.vtkCommand.UserEvent + 7431  # on the scene, after each run; any number that MRML does not use
SOURCE_ROLE = "source"
TISSUE_METHODS = ("exbrain", "serial", "tissue")


class Outputs:
    """What a run left in the scene.

    `segmentation` is its main node. `images`, `tables`, `plots`, `surfaces` and `transforms` map stable keys to
    nodes, and `landmarks` is a point list or None. `volumes_ml`, `measurements`, `parameters` and `warnings` are
    as in report.json, and are saved with the scene. `result` holds the arrays, straight after the run only.
    `kept_as` is the name under which the run is kept, or None.
    """

    def __init__(self, record: Node, result: Result | None = None) -> None:
        self.record = record
        self.result = result
        self.summary: dict[str, Any] = json.loads(record.GetParameter("summary"))
        self.method: str = record.GetAttribute(METHOD_ATTRIBUTE)
        self.kept_as: str | None = record.GetAttribute(KEPT_ATTRIBUTE)
        self.source: Node = record.GetNodeReference(SOURCE_ROLE)
        self.volumes_ml: dict[str, float] = self.summary["volumes_ml"]
        self.measurements: dict[str, Any] = self.summary["measurements"]
        self.parameters: dict[str, Any] = self.summary["parameters"]
        self.warnings: tuple[str, ...] = tuple(self.summary["warnings"])
        self.nodes: dict[str, Node] = {
            role: node for role in self.summary["fingerprints"] if (node := record.GetNodeReference(role))
        }
        self.segmentation: Node = self.nodes.get("segmentation")
        self.landmarks: Node = self.nodes.get("landmarks")
        self.images = self._group("image")
        self.tables = self._group("table")
        self.plots = self._group("plot")
        self.surfaces = self._group("surface")
        self.transforms = self._group("transform")

    @property
    def shown(self) -> list[Node]:
        """The segmentations that the views show. Regions take the place of the tissues that they divide."""
        return [node for node in (self.images.get(REGIONS) or self.segmentation, self.images.get("plexus")) if node]

    def located_warnings(self) -> tuple[str, ...]:
        """`warnings`, of which those that concern a place have its present world `position`."""
        places = self.summary.get("warning_positions", {})
        return tuple(LocatedWarning(t, self._in_world(places[t])) if t in places else t for t in self.warnings)

    def views(self) -> tuple[View, ...]:
        """The slices that the method asks a person to look at, at their present world positions."""
        stored = (view for view in self.summary.get("views", ()) if not view["image"] or view["image"] in self.images)
        return tuple(
            View(
                view["title"], self._in_world(view["position"]), tuple(view["planes"]), view["width_mm"], view["image"]
            )
            for view in stored
        )

    def edited(self, role: str = "segmentation") -> bool:
        """Whether the content of one of `nodes` has changed since the run."""
        return not edits.same(edits.fingerprint(self.nodes[role]), self.summary["fingerprints"][role])

    def _in_world(self, position: list[float]) -> tuple[float, float, float]:
        world = [0.0, 0.0, 0.0]
        self.source.TransformPointToWorld(position, world)
        return world[0], world[1], world[2]

    def _group(self, kind: str) -> dict[str, Node]:
        return {role.partition(".")[2]: node for role, node in self.nodes.items() if role.startswith(f"{kind}.")}

    def __repr__(self) -> str:
        volumes = ", ".join(f"{name} {value:.1f} ml" for name, value in self.volumes_ml.items())
        return "\n".join([f"<{self.summary['title']}: {volumes}>", *(f"Warning: {text}" for text in self.warnings)])


def all_outputs() -> list[Outputs]:
    """Every run's outputs, newest first. Those that a later format wrote are left alone."""
    records = [
        node
        for node in slicer.util.getNodesByClass("vtkMRMLScriptedModuleNode")
        if node.GetAttribute(METHOD_ATTRIBUTE) and node.GetParameter("format_version") == str(FORMAT_VERSION)
    ]
    return sorted(map(Outputs, records), key=lambda outputs: -outputs.summary["run"])


def find_outputs(volume_node: Node, methods: Iterable[str]) -> Outputs | None:
    """The newest outputs of any of `methods` (such as "exbrain") for a volume, if their segmentation is still there."""
    wanted = tuple(methods)
    matches = (o for o in all_outputs() if o.source == volume_node and o.method in wanted and o.segmentation)
    return next(matches, None) if volume_node else None


def offer(volume_node: Node, kind: MaskKind, methods: Iterable[str] = TISSUE_METHODS) -> Selection | None:
    """The segments that make up `kind` in the newest result for a volume."""
    outputs = find_outputs(volume_node, methods)
    ids = find_segments(outputs.segmentation, kind.terms) if outputs else ()
    return Selection(outputs.segmentation, ids) if outputs and ids else None


def intracranial_ml(source: MaskSource) -> float:
    """The ICV of a tissue segmentation: the method's own figure or, once it is edited, that of its segments."""
    node = segmentation_of(source, "ICV segmentation")
    for outputs in all_outputs():
        if outputs.segmentation == node and "icv" in outputs.volumes_ml and not outputs.edited():
            return outputs.volumes_ml["icv"]
    if not find_segments(node, [CEREBROSPINAL_FLUID]) or not reference_volume(node):
        raise InputError(f"'{node.GetName()}' gives no intracranial volume.", "Choose a result of Exbrain.")
    grid = read_grid(reference_volume(node))
    mask = read_mask(node, grid, INTRACRANIAL)
    return float(mask.array.sum()) * grid.voxel_ml if mask else 0.0
