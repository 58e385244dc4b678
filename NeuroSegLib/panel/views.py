"""What the slice and 3-D views show of the runs in the scene."""

import slicer

from NeuroSegLib.core.result import View
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs, all_outputs
from NeuroSegLib.scene.segmentation import LOADED_ATTRIBUTE
from NeuroSegLib.scene.segments import reference_volume

CLOSED_SURFACE = "Closed surface"
MAP_OPACITY = 0.85


def show_scan(volume: Node, outputs: Outputs | None) -> None:
    """Show a scan with these outputs, or with none of another scan's."""
    if outputs:
        bring_to_front(outputs)
    elif volume:
        _clear_views(volume, [run for run in all_outputs() if run.source != volume])


def bring_to_front(outputs: Outputs) -> None:
    """Show the scan with this run over it, and hide other runs, which would cover it."""
    _clear_views(outputs.source, all_outputs())
    for node in filter(None, [*outputs.shown, *outputs.surfaces.values(), outputs.landmarks]):
        node.SetDisplayVisibility(True)


def look_at(outputs: Outputs, view: View) -> None:
    """Move the slices to a view's place. Its image, if it has one, is shown in place of the segments."""
    bring_to_front(outputs)
    if view.image:
        image = outputs.images[view.image]
        for node in outputs.shown:
            node.SetDisplayVisibility(False)
        if image.IsA("vtkMRMLSegmentationNode"):
            image.SetDisplayVisibility(True)
        else:
            slicer.util.setSliceViewerLayers(foreground=image, foregroundOpacity=MAP_OPACITY)
    slicer.modules.markups.logic().JumpSlicesToLocation(*view.position, True)


def shown_in_3d(outputs: Outputs) -> bool:
    """Whether the 3-D views show a run's segments."""
    node = outputs.shown[0]
    return bool(node.GetDisplayVisibility() and node.GetSegmentation().ContainsRepresentation(CLOSED_SURFACE))


def show_in_3d(outputs: Outputs, shown: bool) -> None:
    """Show a run's segments in the 3-D views and centre those on them, or take them out."""
    for node in outputs.shown:
        (node.CreateClosedSurfaceRepresentation if shown else node.RemoveClosedSurfaceRepresentation)()
    if shown:
        bring_to_front(outputs)
        slicer.util.resetThreeDViews()


def open_segment_editor(segmentation: Node, volume: Node) -> None:
    """Switch to Segment Editor, set up to edit `segmentation` over `volume`."""
    segmentation.SetDisplayVisibility(True)
    slicer.util.selectModule("SegmentEditor")
    editor = slicer.util.getModuleWidget("SegmentEditor").editor
    editor.setSegmentationNode(segmentation)
    editor.setSourceVolumeNode(volume)


def _clear_views(background: Node, runs: list[Outputs]) -> None:
    """Hide what `runs` show. Landmarks of the same scan stay, since another method may take them."""
    slicer.util.setSliceViewerLayers(background=background)
    maps = {node.GetID() for run in runs for key, node in run.images.items() if f"colors.{key}" in run.nodes}
    for layers in slicer.util.getNodesByClass("vtkMRMLSliceCompositeNode"):
        if layers.GetForegroundVolumeID() in maps:
            layers.SetForegroundVolumeID(None)
    for node in slicer.util.getNodesByClass("vtkMRMLSegmentationNode"):
        if node.GetAttribute(LOADED_ATTRIBUTE) and reference_volume(node) != background:
            node.SetDisplayVisibility(False)
    for run in runs:
        for node in run.nodes.values():
            stays = node == run.landmarks and run.source == background and not run.kept_as
            if node.IsA("vtkMRMLDisplayableNode") and not node.IsA("vtkMRMLVolumeNode") and not stays:
                node.SetDisplayVisibility(False)
