"""The command's HTML report, from a run's nodes. So it can be made after the scene was saved and reopened too."""

import numpy as np

from NeuroSegLib.core.anatomy import TISSUE, Segment
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.result import Image, Result
from NeuroSegLib.core.volume import Grid, Volume
from NeuroSegLib.scene.models import read_surface
from NeuroSegLib.scene.nodes import Node, short_name, to_world
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.segments import union_of
from NeuroSegLib.scene.tables import read_chart, read_table
from NeuroSegLib.scene.volumes import read_volume

EDITED = "The segmentation was edited by hand after the run. The pictures show the edits, and the figures don't."


def read_result(outputs: Outputs, parameter_class: type[Parameters]) -> Result:
    """What the report shows of a run, as the scene now holds it."""
    scan, shown = read_volume(outputs.source), outputs.shown[0]
    labels, segments = _read_segmentation(shown, scan.grid)
    role = next(role for role, node in outputs.nodes.items() if node == shown)
    views = outputs.views()
    maps = {view.image: outputs.images[view.image] for view in views if view.image}
    return Result(
        method=outputs.method,
        title=outputs.summary["title"],
        labels=labels,
        segments=segments,
        volumes_ml=outputs.volumes_ml,
        parameters=parameter_class.from_dict(outputs.parameters),
        warnings=(*([EDITED] if outputs.edited(role) else []), *outputs.located_warnings()),
        measurements=outputs.measurements,
        images={key: _read_image(node, scan.grid) for key, node in maps.items()},
        tables={key: read_table(node) for key, node in outputs.tables.items()},
        plots={key: read_chart(node) for key, node in outputs.plots.items()},
        surfaces={key: read_surface(node, to_world(node)) for key, node in outputs.surfaces.items()},
        views=views,
        scan=scan,
    )


def report_page(result: Result, scan_name: str) -> bytes:
    """The page of what `read_result` gave. Safe on any thread."""
    from NeuroSegLib.files.report.single import result_page

    assert result.scan
    return result_page(result, result.scan, {}, scan_name)


def _read_image(node: Node, grid: Grid) -> Image:
    if node.IsA("vtkMRMLSegmentationNode"):
        labels, segments = _read_segmentation(node, grid)
        return Image(short_name(node), "labels", lambda: labels, segments)
    volume = read_volume(node)
    return Image(short_name(node), "intensity", lambda: volume)


def _read_segmentation(node: Node, grid: Grid) -> tuple[Volume, tuple[Segment, ...]]:
    """Numbered anew, since segments in different layers may share a label value."""
    labels, segments = np.zeros(grid.shape, np.uint8, order="F"), []
    for label, id in enumerate(node.GetSegmentation().GetSegmentIDs(), 1):
        segment = node.GetSegmentation().GetSegment(id)
        labels[union_of(node, [id], grid).array] = label
        segments.append(Segment(label, segment.GetName(), segment.GetColor(), TISSUE))
    return Volume(labels, grid.affine), tuple(segments)
