"""The base of the five panels."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import qt
import slicer
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModuleWidget

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.progress import Progress
from NeuroSegLib.panel.background import Background, Delay
from NeuroSegLib.panel.binding import Binding
from NeuroSegLib.panel.controls import ParameterControls
from NeuroSegLib.panel.module import reload_all
from NeuroSegLib.panel.results import Results
from NeuroSegLib.panel.section import Section
from NeuroSegLib.panel.status import Status
from NeuroSegLib.panel.views import bring_to_front, show_scan
from NeuroSegLib.scene.job import Computed, Job
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs, find_outputs

SETTLE_MS = 300  # a dragged point has come to rest

T = TypeVar("T")


class MethodWidget(ScriptedLoadableModuleWidget):
    """A panel: the scan, the module's own controls, Apply with progress and Cancel, and the results.

    A module sets `logicClass` and `methods` (the `Result.method`s that it shows), and overrides `build` and `job`.
    """

    logicClass: Callable[[], Any]
    methods: tuple[str, ...]
    parameters: ParameterControls[Any]
    _source: Node = None  # the scan of the run under way

    def build(self) -> None:
        """Add the module's controls to `self.inputs`, or to new sections. `self.volume` is already there."""
        raise NotImplementedError

    def job(self) -> Job:
        """What Apply runs."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Override to enable controls or show guidance. Called when a control, the scene or `outputs` changed."""

    def published(self, outputs: Outputs) -> None:
        """Override to act on the outputs of a run from this panel."""

    def parameterClass(self, method: str) -> type[Parameters]:
        """The class of a method's parameters. Override if it is not that of `self.parameters` for all `methods`."""
        return self.parameters.kind

    def delayed(self, action: Callable[[], object], milliseconds: int = SETTLE_MS) -> Delay:
        """A `Delay` that counts as `busy`, and is dropped when the panel is."""
        self._delays.append(Delay(lambda: self.guard(action), milliseconds))
        return self._delays[-1]

    def section(self, title: str, *, collapsed: bool = False) -> Section:
        """Add a section: above Apply when called from `build`."""
        section = Section(title, self._binding.add, self.guard)
        section.widget.collapsed = collapsed
        self.layout.addWidget(section.widget)
        return section

    @property
    def outputs(self) -> Outputs | None:
        """This module's newest outputs for the chosen scan."""
        return self.results.outputs

    @property
    def busy(self) -> bool:
        """Whether a run is under way, or a delayed action is still to come."""
        return self._background.running or any(delay.pending for delay in self._delays)

    @property
    def running(self) -> bool:
        """Whether a run is under way."""
        return self._background.running

    def apply(self) -> None:
        """Start `job` in the background, in place of any run under way."""
        self.guard(self._apply)

    def applySoon(self) -> None:
        """Apply once changes have stopped coming."""
        self._soon.start()

    def start(self, compute: Callable[[Progress], T], done: Callable[[T], object], source: Node = None) -> None:
        """Run any computation with the progress bar and Cancel. `done` gets its value on the main thread.

        Deleting the `source` node ends the run.
        """
        self._source = source
        self._background.start(compute, lambda value: self._finish(lambda: done(value)))
        self.status.progress("Starting", 0)
        self._update()

    def cancel(self) -> None:
        """Stop the run. The scene stays as it was."""
        self._soon.stop()
        if self._background.running:
            self._background.cancel()
            self.status.say(_("Cancelled."))
            self._update()

    def guard(self, action: Callable[[], object]) -> None:
        """Do something, and show in the panel why it failed if it does."""
        try:
            action()
        except Exception as error:
            self._fail(error)

    def setup(self) -> None:
        super().setup()
        self.logic = self.logicClass()
        self._delays: list[Delay] = []
        self._soon = self.delayed(self.apply)
        self._scanSoon = self.delayed(lambda: show_scan(self.volume.value, self.outputs), 0)
        self._binding = Binding(self.logic, self._update, self._onLeaving)
        self.inputs = self.section(_("Inputs"))
        self.volume = self.inputs.volume("volume", _("T1 scan"), _("A T1-weighted scan of the head."))
        self.build()

        self.applyButton = qt.QPushButton(_("Apply"))
        self.applyButton.connect("clicked()", self.apply)
        self.layout.addWidget(self.applyButton)
        self.status = Status(self.layout)
        self.status.cancelButton.connect("clicked()", self.cancel)
        self.results = Results(self.section(_("Results")), self)
        self.layout.addStretch(1)

        self._background = Background(self.status.progress, self._fail)
        self._binding.start(self.volume)
        self.volume.changed.append(self._onScanChosen)
        if self.parent.isEntered:  # after Reload, which doesn't enter the module again
            self.enter()

    def enter(self) -> None:
        self._binding.choose_scan()
        self._binding.reload()

    def onReload(self) -> None:
        reload_all()

    def cleanup(self) -> None:
        for delay in self._delays:
            delay.stop()
        self._background.close()
        self._binding.stop()

    def _apply(self) -> None:
        self._soon.stop()
        job = self.job()
        self.start(job.compute, lambda computed: self._publish(job, computed), job.source)

    def _publish(self, job: Job, computed: Computed) -> None:
        before = self.outputs
        outputs = job.publish(computed, _askToOverwrite)
        bring_to_front(outputs)
        if not before or before.segmentation != outputs.segmentation:  # A rerun leaves the camera alone.
            slicer.util.resetThreeDViews()
        self.published(outputs)

    def _finish(self, action: Callable[[], object]) -> None:
        self.status.say("")
        self.guard(action)
        self._update()

    def _fail(self, error: BaseException) -> None:
        self._background.cancel()
        self.status.fail(error)
        self._update()

    def _onScanChosen(self) -> None:
        if self.parent.isEntered and self.volume.value:
            self._scanSoon.start()

    def _onLeaving(self, node: Node) -> None:
        """A node is about to leave the scene; None stands for all of them."""
        if node is None:
            self.cancel()
            self.status.say("")
            self.results.show(None)
        elif node == self._source and self._background.running:
            cause = _("'{name}' was deleted during the run.").format(name=node.GetName())
            self._fail(InputError(cause, _("Choose a scan and apply again.")))

    def _update(self) -> None:
        self.applyButton.enabled = self.volume.value is not None and not self._background.running
        self.results.show(find_outputs(self.volume.value, self.methods))
        if self.outputs:
            self._binding.suggest(self.outputs.measurements)
        self.refresh()


def _askToOverwrite(nodes: Sequence[Node]) -> bool:
    question = _(
        "These were edited after the last run:\n\n{names}\n\nOverwrite the edits? No keeps them beside the new result."
    )
    return bool(slicer.util.confirmYesNoDisplay(question.format(names="\n".join(node.GetName() for node in nodes))))
