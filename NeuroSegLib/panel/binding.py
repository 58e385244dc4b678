"""Keeping a panel's controls, its settings and the scene in step."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import slicer
import vtk

from NeuroSegLib.panel.controls import Control, ValueControl
from NeuroSegLib.panel.pickers import NodePicker
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import PUBLISHED_EVENT
from NeuroSegLib.scene.settings import Settings

BEFORE_THE_WIDGETS, AFTER_THE_WIDGETS = 100.0, -100.0  # observers' priorities; Slicer's lists use -10 to 10


class Binding:
    """The settings are the truth: a control saves its changes there, and all are reloaded when the scene changes.

    `updated` is called after any change. `leaving` gets a node about to be removed, or None when the scene closes.
    """

    def __init__(self, logic: Any, updated: Callable[[], None], leaving: Callable[[Node], None]) -> None:
        self._logic, self._updated, self._leaving = logic, updated, leaving
        self._controls: list[Control] = []
        self._observer = slicer.util.VTKObservationMixin()
        self._scan: Node = None
        self._paused = True
        self._in_batch = False

    def add(self, control: Control) -> None:
        """Keep a control in the settings."""
        assert all(control.key != other.key for other in self._controls), f"Two controls are called {control.key}."
        self._controls.append(control)
        control.changed.append(lambda: self._on_control(control))

    def start(self, volume: NodePicker) -> None:
        """Begin, once the panel is built. `volume` picks the scan that other inputs belong to."""
        self._volume = volume
        scene, watch = slicer.mrmlScene, self._observer.addObserver
        watch(scene, scene.StartCloseEvent, self._on_closing)
        watch(scene, scene.NodeAboutToBeRemovedEvent, self._on_removing, priority=BEFORE_THE_WIDGETS)
        watch(scene, scene.NodeAddedEvent, self._on_added, priority=AFTER_THE_WIDGETS)
        watch(scene, scene.NodeRemovedEvent, self._on_removed)
        watch(scene, scene.StartBatchProcessEvent, self._on_batch_started, priority=BEFORE_THE_WIDGETS)
        watch(scene, scene.EndBatchProcessEvent, self._on_batch_ended, priority=AFTER_THE_WIDGETS)
        watch(scene, PUBLISHED_EVENT, self._reload)
        self._paused = False
        self._set_in_batch(bool(scene.IsBatchProcessing()))
        self._reload()

    def stop(self) -> None:
        """Let go of the scene."""
        self._paused = True
        self._observer.removeObservers()
        for control in self._controls:
            control.release()

    def choose_scan(self) -> None:
        """Take the first scan in the scene if none is chosen."""
        scans = slicer.util.getNodesByClass("vtkMRMLScalarVolumeNode")
        first = next((node for node in scans if _is_scan(node)), None)
        if first and not self._volume.value:
            self._volume.value = first

    def reload(self) -> None:
        """Catch up with what no event reports, such as a renamed segment."""
        self._reload()

    def suggest(self, measurements: Mapping[str, object]) -> None:
        """Show the values that a run chose for automatic parameters of the same name."""
        for control in self._controls:
            if isinstance(control, ValueControl):
                control.suggest(measurements.get(control.key))

    @property
    def _live(self) -> bool:
        return not self._paused and not self._in_batch

    def _set_in_batch(self, in_batch: bool) -> None:
        """Importing, restoring and closing are batches. The lists rebuild themselves at the end of one, and signal.

        The scene's own `IsBatchProcessing` is false by then, so those signals would pass for the user's choices.
        """
        self._in_batch = in_batch
        for control in self._controls:
            control.silent = in_batch

    def _on_batch_started(self, caller: Node, event: str) -> None:
        self._set_in_batch(True)

    def _on_batch_ended(self, caller: Node, event: str) -> None:
        self._set_in_batch(False)
        self._reload()

    @contextlib.contextmanager
    def _pause(self) -> Iterator[Settings]:
        paused, self._paused = self._paused, True
        try:
            node = self._logic.getParameterNode()
            if not self._observer.hasObserver(node, vtk.vtkCommand.ModifiedEvent, self._reload):
                self._observer.addObserver(node, vtk.vtkCommand.ModifiedEvent, self._reload)
            yield Settings(node)
        finally:
            self._paused = paused

    def _on_control(self, control: Control) -> None:
        if self._live:
            with self._pause() as settings:
                control.save(settings)
                if control is self._volume:
                    self._follow_scan(settings)
            self._updated()

    def _reload(self, caller: Node = None, event: str = "") -> None:
        if self._live:
            with self._pause() as settings:
                for control in self._controls:
                    control.load(settings)
                self._follow_scan(settings)
            self._updated()

    def _follow_scan(self, settings: Settings) -> None:
        previous, self._scan = self._scan, self._volume.value
        for control in self._controls:
            if isinstance(control, NodePicker):
                before = control.value
                control.follow(self._scan, previous, settings)
                if control.value != before:
                    control.save(settings)

    def _on_closing(self, caller: Node, event: str) -> None:
        self._scan = None
        self._leaving(None)

    @vtk.calldata_type(vtk.VTK_OBJECT)  # type: ignore[untyped-decorator]
    def _on_removing(self, caller: Node, event: str, node: Node) -> None:
        self._leaving(node)
        for control in self._controls:
            if isinstance(control, NodePicker) and control.node == node:
                control.value = None  # left alone, the list would move on to some other node

    def _on_removed(self, caller: Node, event: str) -> None:
        if self._live:
            self._updated()

    @vtk.calldata_type(vtk.VTK_OBJECT)  # type: ignore[untyped-decorator]
    def _on_added(self, caller: Node, event: str, node: Node) -> None:
        if self._live and _is_scan(node) and not self._volume.value:
            self._volume.value = node


def _is_scan(node: Node) -> bool:
    return bool(node.GetClassName() == "vtkMRMLScalarVolumeNode" and not node.GetHideFromEditors())
