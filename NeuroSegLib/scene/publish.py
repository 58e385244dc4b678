"""Putting any method's result into the scene: all of it or none, over the last run's nodes, sparing hand edits."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import slicer

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import LocatedWarning, Result
from NeuroSegLib.core.volume import Volume, transform_points
from NeuroSegLib.scene import edits
from NeuroSegLib.scene.drafts import Draft, draft_nodes, draft_table, world_to_local
from NeuroSegLib.scene.hierarchy import file_outputs, tag_for_dicom
from NeuroSegLib.scene.keeping import comparison
from NeuroSegLib.scene.nodes import NAME_SEPARATOR, Node, in_scene, remove
from NeuroSegLib.scene.outputs import (
    FORMAT_VERSION,
    METHOD_ATTRIBUTE,
    PUBLISHED_EVENT,
    SOURCE_ROLE,
    Outputs,
    all_outputs,
)
from NeuroSegLib.scene.volumes import read_grid

Consent = Callable[[Sequence[Node]], bool]
"""Asked with the nodes that were edited by hand. True overwrites them; False keeps them beside the new ones."""


def publish(result: Result, source: Node, images: Mapping[str, Volume], overwrite: Consent) -> Outputs:
    """Make or update the nodes of `result`, which was computed from the volume node `source`."""
    if not in_scene(source) or read_grid(source).shape != result.labels.grid.shape:
        raise InputError("The scan was deleted or replaced during the run.", "Choose a scan and apply again.")
    drafts = {draft.role: draft for draft in draft_nodes(result, images, source)}
    earlier = all_outputs()
    summary = _summary(result, source, 1 + max((outputs.summary["run"] for outputs in earlier), default=0))

    own = [outputs for outputs in earlier if outputs.source == source and outputs.method == result.method]
    for kept in (outputs for outputs in own if outputs.kept_as and outputs.segmentation):
        role = f"table.compared_{kept.summary['run']}"
        drafts[role] = draft_table(role, comparison(kept, result))
    last = next((outputs for outputs in own if not outputs.kept_as), None)
    edited = _edited(last, drafts) if last else []
    spared = edited if edited and not overwrite(edited) else []
    reusable = {role: node for role, node in (last.nodes if last else {}).items() if node not in spared}

    name = f"{source.GetName()} {result.title}"
    nodes = _fill(drafts, reusable, source, name)
    for node in spared:
        node.SetName(slicer.mrmlScene.GenerateUniqueName(f"{node.GetName()} (edited)"))
        node.SetDisplayVisibility(False)
    file_outputs([node for role, node in nodes.items() if role not in reusable], reusable.values(), source, name)
    for node in (node for node in nodes.values() if node.IsA("vtkMRMLSegmentationNode")):
        tag_for_dicom(node, source, result.method, result.title)
    stale = [node for role, node in reusable.items() if role not in nodes]
    for node in stale + [outputs.record for outputs in earlier if not outputs.source]:
        remove(node)
    return Outputs(_write_record(last.record if last else None, result.method, source, nodes, summary), result)


def _summary(result: Result, source: Node, run: int) -> dict[str, Any]:
    """What the record holds, as plain JSON values. Positions are the scan's own, so that they follow its transforms."""
    to_local = world_to_local(result, source)
    located = [warning for warning in result.warnings if isinstance(warning, LocatedWarning)]
    summary = {
        "run": run,
        "title": result.title,
        "volumes_ml": dict(result.volumes_ml),
        "measurements": dict(result.measurements),
        "parameters": result.parameters.to_dict(),
        "warnings": result.warnings,
        "warning_positions": {str(warning): transform_points(to_local, warning.position) for warning in located},
        "views": [asdict(view) | {"position": transform_points(to_local, view.position)} for view in result.views],
    }
    return dict(json.loads(json.dumps(summary, default=lambda value: value.tolist())))


def _edited(last: Outputs, drafts: Mapping[str, Draft]) -> list[Node]:
    """The nodes whose edits would be lost. Dragged landmarks that the run took as its input lose nothing."""
    coming = {role: draft.fingerprint for role, draft in drafts.items() if draft.fingerprint}
    return [
        node
        for role, node in last.nodes.items()
        if last.edited(role) and not (role in coming and edits.same(edits.fingerprint(node), coming[role]))
    ]


def _fill(drafts: Mapping[str, Draft], reusable: Mapping[str, Node], source: Node, prefix: str) -> dict[str, Node]:
    nodes: dict[str, Node] = {}
    try:
        for role, draft in drafts.items():
            name = prefix + NAME_SEPARATOR + draft.title if draft.title else prefix
            node = nodes[role] = reusable.get(role) or slicer.mrmlScene.AddNewNodeByClass(draft.node_class, name)
            if draft.follows_source:
                node.SetAndObserveTransformNodeID(source.GetTransformNodeID())
            draft.fill(node, nodes)
    except BaseException:
        for role in nodes.keys() - reusable.keys():
            remove(nodes[role])
        raise
    return nodes


def _write_record(
    record: Node, method: str, source: Node, nodes: Mapping[str, Node], summary: dict[str, object]
) -> Node:
    fingerprints = {role: edits.fingerprint(node) for role, node in nodes.items()}
    record = record or slicer.mrmlScene.AddNewNodeByClass("vtkMRMLScriptedModuleNode", f"NeuroSeg {method} outputs")
    with slicer.util.NodeModify(record):
        record.RemoveNodeReferenceIDs(None)
        for role, node in {SOURCE_ROLE: source, **nodes}.items():
            record.SetNodeReferenceID(role, node.GetID())
        record.SetParameter("summary", json.dumps(summary | {"fingerprints": fingerprints}))
        record.SetParameter("format_version", str(FORMAT_VERSION))
        record.SetAttribute(METHOD_ATTRIBUTE, method)
    slicer.mrmlScene.InvokeEvent(PUBLISHED_EVENT)
    return record
