"""Keeping a run under its own name, and comparing later runs with it."""

from collections.abc import Iterator

import numpy as np
import slicer

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.result import Cell, Result, Table
from NeuroSegLib.scene.hierarchy import folder_of
from NeuroSegLib.scene.outputs import KEPT_ATTRIBUTE, PUBLISHED_EVENT, Outputs, all_outputs
from NeuroSegLib.scene.segmentation import ID_PREFIX
from NeuroSegLib.scene.segments import segment_names, union_of

COLUMNS = ("Measure", "Kept run", "This run", "Difference", "Difference (%)")


def keep_run(outputs: Outputs, name: str) -> None:
    """Keep a run's nodes under `name`. Later runs on that scan make their own, and a table that compares the two."""
    name = name.strip()
    if not name:
        raise InputError("The run has no name.", "Give it one, such as the setting that it tries.")
    others = [other for other in all_outputs() if other.record != outputs.record and other.segmentation]
    if any(other.kept_as == name and other.source == outputs.source for other in others):
        raise InputError(f"Another run on this scan is kept as '{name}'.", "Choose another name.")
    before = outputs.record.GetAttribute(KEPT_ATTRIBUTE)
    plain = f"{outputs.source.GetName()} {outputs.summary['title']}"
    old, new = f"{plain} ({before})" if before else plain, f"{plain} ({name})"
    for node in outputs.nodes.values():
        node.SetName(node.GetName().replace(old, new, 1))
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    if (folder := folder_of(outputs.nodes.values())) and tree.GetItemName(folder) == old:
        tree.SetItemName(folder, new)
    outputs.record.SetAttribute(KEPT_ATTRIBUTE, name)
    slicer.mrmlScene.InvokeEvent(PUBLISHED_EVENT)


def comparison(kept: Outputs, result: Result) -> Table:
    """The volumes of both runs, the overlap of their segments, and the parameters that differ."""
    rows = list(_differences(kept.volumes_ml, dict(result.volumes_ml), "{} (ml)"))
    changes = [run.measurements.get("change_percent", {}) for run in (kept, result)]
    rows += [(*row[:-1], None) for row in _differences(changes[0], changes[1], "{} change (%)")]
    rows += _overlaps(kept, result)
    for spec in result.parameters.specs():
        values = kept.parameters.get(spec.name, spec.default), getattr(result.parameters, spec.name)
        if values[0] != values[1]:
            rows.append((spec.label, *("automatic" if value is None else str(value) for value in values), None, None))
    return Table(f"Compared with {kept.kept_as}", COLUMNS, rows)


def _differences(before: dict[str, float], after: dict[str, float], title: str) -> Iterator[tuple[Cell, ...]]:
    for key in (key for key in after if key in before):
        difference = after[key] - before[key]
        percent = 100 * difference / before[key] if before[key] else None
        yield title.format(key), before[key], after[key], difference, percent


def _overlaps(kept: Outputs, result: Result) -> Iterator[tuple[Cell, ...]]:
    note = ", with the kept run's edits" if kept.edited() else ""
    for segment in result.segments:
        if (id := f"{ID_PREFIX}{segment.label}") in segment_names(kept.segmentation):
            before = union_of(kept.segmentation, [id], result.labels.grid).array
            after = result.labels.array == segment.label
            total = np.count_nonzero(before) + np.count_nonzero(after)
            dice = 2 * np.count_nonzero(before & after) / total if total else None
            yield f"Dice of {segment.name}{note}", None, dice, None, None
