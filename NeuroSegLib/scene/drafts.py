"""A result as the nodes that it will become. All conversion happens here, before the scene is touched."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import vtk

from NeuroSegLib.core.anatomy import Segment
from NeuroSegLib.core.result import Image, Plot, Result, Series, Surface, Table
from NeuroSegLib.core.volume import Array, Volume, transform_points
from NeuroSegLib.scene import markups, models, segmentation, signed_map, tables, volumes
from NeuroSegLib.scene.edits import Fingerprint
from NeuroSegLib.scene.nodes import Node, to_vtk_matrix

Nodes = Mapping[str, Node]


@dataclass(frozen=True)
class Draft:
    """One node to be. `fill` gets the node, new or from the last run, and the nodes before it by role."""

    role: str
    title: str  # follows the names of the scan and the method
    node_class: str
    fill: Callable[[Node, Nodes], object]
    follows_source: bool = False  # lies under the source's parent transform
    fingerprint: Fingerprint | None = None  # where known beforehand


def world_to_local(result: Result, source: Node) -> Array:
    """From the world as it was during the run to the coordinates of the `source` volume, before its transforms."""
    return np.asarray(volumes.local_grid(source).affine @ np.linalg.inv(result.labels.affine))


def draft_nodes(result: Result, images: Mapping[str, Volume], source: Node) -> Iterator[Draft]:
    """The nodes for `result` and those of its images that were made, in the coordinates of the `source` volume."""
    to_local = world_to_local(result, source)
    yield _segmentation("segmentation", "", result.labels, result.segments, to_local, source)
    for key, volume in images.items():
        draft = _image(f"image.{key}", result.images[key], volume, to_local, source)
        signed = result.images[key].kind == "intensity" and any(view.image == key for view in result.views)
        yield from _signed(key, draft, volume) if signed else [draft]
    for key, surface in result.surfaces.items():
        yield _surface(f"surface.{key}", surface, to_local)
    if result.landmarks:
        yield _landmarks("Landmarks", result.landmarks, to_local)
    for key, matrix in result.transforms.items():
        yield _transform(f"transform.{key}", key.replace("_", " "), matrix)
    listed = Table("Volumes", ("Structure", "Volume (ml)"), list(result.volumes_ml.items()))
    for key, table in (result.tables or {"volumes": listed}).items():
        yield draft_table(f"table.{key}", table)
    for key, plot in result.plots.items():
        yield from _plot(key, plot)


def _segmentation(
    role: str, title: str, labels: Volume, segments: Sequence[Segment], to_local: Array, source: Node
) -> Draft:
    labelmap = segmentation.make_labelmap(labels.array, to_local @ labels.affine)

    def fill(node: Node, earlier: Nodes) -> None:
        new = not node.GetDisplayNode()
        segmentation.set_segments(node, labelmap, segments, source)
        if new and role != "segmentation":  # it would cover the main one
            node.SetDisplayVisibility(False)

    return Draft(role, title, "vtkMRMLSegmentationNode", fill, follows_source=True)


def _image(role: str, image: Image, volume: Volume, to_local: Array, source: Node) -> Draft:
    if image.kind == "labels":
        return _segmentation(role, image.title, volume, image.segments, to_local, source)
    data = volumes.fill_image(vtk.vtkImageData(), volume.array)
    return Draft(
        role,
        image.title,
        "vtkMRMLLabelMapVolumeNode" if image.kind == "mask" else "vtkMRMLScalarVolumeNode",
        lambda node, _: volumes.set_image(node, data, to_local @ volume.affine),
        follows_source=True,
    )


def _signed(key: str, image: Draft, volume: Volume) -> Iterator[Draft]:
    def fill(node: Node, earlier: Nodes) -> None:
        image.fill(node, earlier)
        signed_map.set_display(node, volume.array, earlier[f"colors.{key}"], image.title)

    yield Draft(f"colors.{key}", "Colours", "vtkMRMLColorTableNode", lambda node, _: signed_map.set_colors(node))
    yield replace(image, fill=fill)


def _surface(role: str, surface: Surface, to_local: Array) -> Draft:
    mesh = models.make_mesh(surface, to_local)
    return Draft(
        role,
        surface.title,
        "vtkMRMLModelNode",
        lambda node, _: models.set_mesh(node, mesh, surface),
        follows_source=True,
    )


def _landmarks(title: str, landmarks: Mapping[str, Array], to_local: Array) -> Draft:
    points = {label: transform_points(to_local, point) for label, point in landmarks.items()}
    return Draft(
        "landmarks",
        title,
        markups.POINTS,
        lambda node, _: markups.set_landmarks(node, points),
        follows_source=True,
        fingerprint=np.ravel(list(points.values())).tolist(),
    )


def _transform(role: str, title: str, matrix: Array) -> Draft:
    converted = to_vtk_matrix(matrix)
    return Draft(role, title, "vtkMRMLLinearTransformNode", lambda node, _: node.SetMatrixTransformToParent(converted))


def draft_table(role: str, table: Table, suffix: str = "") -> Draft:
    """The node for a table."""
    data = tables.make_table(table)
    return Draft(role, table.title + suffix, "vtkMRMLTableNode", lambda node, _: tables.set_table(node, data))


def _plot(key: str, plot: Plot) -> Iterator[Draft]:
    data, table_of_series = tables.plot_tables(plot)
    for n, table in enumerate(data):
        yield draft_table(f"data.{key}.{n}", table, " data")
    roles = [f"series.{key}.{n}" for n in range(len(plot.series))]
    for role, series, n in zip(roles, plot.series, table_of_series, strict=True):
        yield _series(role, series, plot.x_label, f"data.{key}.{n}")
    yield Draft(
        f"plot.{key}",
        plot.title,
        "vtkMRMLPlotChartNode",
        lambda node, nodes: tables.set_chart(node, plot, [nodes[role] for role in roles]),
    )


def _series(role: str, series: Series, x_label: str, table_role: str) -> Draft:
    return Draft(
        role,
        series.name,
        "vtkMRMLPlotSeriesNode",
        lambda node, nodes: tables.set_series(node, series, x_label, nodes[table_role]),
    )
