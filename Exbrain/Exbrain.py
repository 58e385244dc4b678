"""Exbrain: brain extraction and CSF, grey and white matter volumetry of a T1 scan, or of the change between two."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModule, ScriptedLoadableModuleLogic

if (Path(__file__).resolve().parents[1] / "NeuroSegLib").is_dir():  # a checkout; once installed it lies beside us
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.panel.module import SelfTest, describe, register_sample
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.segments import BRAIN, INTRACRANIAL, MaskSource, find_segments, read_mask, read_tissues
from NeuroSegLib.scene.volumes import read_volume
from NeuroSegLib.serial.parameters import SerialParameters


class Exbrain(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            parent,
            _("Exbrain"),
            _(
                "Finds the brain in a T1 scan of the head, and measures CSF, grey matter and white matter. "
                "Choose the scan and press Apply. With a repeat scan of the same person, it measures the change."
            ),
            "Lemieux, Hammers, Mackinnon and Liu (2003).",
        )
        register_sample(self.resourcePath("Icons/Exbrain.png"))


class ExbrainLogic(ScriptedLoadableModuleLogic):
    """Exbrain from the Python console.

    from Exbrain import ExbrainLogic
    result = ExbrainLogic().process(volumeNode)
    print(result.volumes_ml["tbv"], result.warnings)
    """

    def process(
        self,
        volumeNode: Node,
        parameters: ExbrainParameters | None = None,
        *,
        brain: MaskSource = None,
        intracranial: MaskSource = None,
        images: Iterable[str] = (),
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Segment a T1 scan into CSF, grey matter and white matter, and add the result to the scene.

        volumeNode: the scan, with or without skull.
        parameters: an `ExbrainParameters`; by default, its defaults.
        brain, intracranial: your own mask in place of the extraction: a segmentation node, a
            `(node, ["segment name", ...])` pair, a label map node, or an earlier result.
        images: further volumes to add, of "brain_mask", "intracranial_mask", "t1_stripped", "t1_corrected",
            "probability_csf", "probability_gm" and "probability_wm".
        overwriteEdits: whether a rerun replaces outputs that were edited by hand, or keeps them beside its own.
        progress: called with the stage's name and the fraction done.

        Returns the `Outputs`: `.segmentation`, `.volumes_ml` (csf, gm, wm, tbv, icv), `.warnings`, `.images`,
        `.tables` and `.plots`. Raises `InputError`, with cause and remedy, for a scan that can't be used.
        """
        job = self.job(volumeNode, parameters, brain=brain, intracranial=intracranial, images=images)
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def processSerial(
        self,
        baselineNode: Node,
        repeatNode: Node,
        parameters: SerialParameters | None = None,
        *,
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Measure the change between two T1 scans of one person. The other arguments are those of `process`.

        Returns the `Outputs`. `.measurements` holds "baseline", "repeat", "change_ml" and "change_percent", each
        by csf, gm, wm, tbv and icv. `.segmentation` is the baseline's; `.images` holds the repeat's, the
        registered repeat and the difference, and `.transforms` the registration.
        """
        job = self.serialJob(baselineNode, repeatNode, parameters)
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def job(
        self,
        volumeNode: Node,
        parameters: ExbrainParameters | None = None,
        *,
        brain: MaskSource = None,
        intracranial: MaskSource = None,
        images: Iterable[str] = (),
    ) -> Job:
        """What `process` runs, ready for a background thread."""
        t1 = read_volume(volumeNode, "T1 scan")
        brainMask = read_mask(brain, t1.grid, BRAIN)
        intracranialMask = read_mask(intracranial, t1.grid, INTRACRANIAL)

        def method(progress: Progress) -> Result:
            from NeuroSegLib.exbrain.method import run_exbrain

            return run_exbrain(t1, parameters, brain=brainMask, intracranial=intracranialMask, progress=progress)

        return Job(volumeNode, method, images)

    def serialJob(self, baselineNode: Node, repeatNode: Node, parameters: SerialParameters | None = None) -> Job:
        """What `processSerial` runs, ready for a background thread."""
        baseline, repeat = read_volume(baselineNode, "baseline scan"), read_volume(repeatNode, "repeat scan")
        if baselineNode == repeatNode:
            raise InputError("The repeat scan is the baseline itself.", "Choose another scan, or none.")

        def method(progress: Progress) -> Result:
            from NeuroSegLib.serial.method import run_serial

            return run_serial(baseline, repeat, parameters or SerialParameters(), progress=progress)

        return Job(baselineNode, method, images=None)


class ExbrainWidget(MethodWidget):
    logicClass = ExbrainLogic
    logic: ExbrainLogic
    methods = ("exbrain", "serial")

    def build(self) -> None:
        serial = self.section(_("Change over time"), collapsed=True)
        self.repeat = serial.volume(
            "repeat", _("Repeat scan"), _("A later T1 scan of the same person. Apply then measures the change.")
        )

        own = self.section(_("Your own mask"), collapsed=True)
        own.note(_("To correct a result, edit it in Segment Editor, choose it here and apply again."))
        self.brain = own.segments(
            "brain", _("Brain"), _("Segments that replace the brain extraction. CSF is found round them."), BRAIN
        )
        self.intracranial = own.segments(
            "intracranial", _("Intracranial"), _("Segments that hold all the brain and its CSF."), INTRACRANIAL
        )

        extra = self.section(_("Further outputs"), collapsed=True)
        masks = extra.option("masks", _("Masks"), _("The brain and intracranial masks, as label maps."), False)
        scans = extra.option("scans", _("Processed scans"), _("The T1 without skull, and without shading."), False)
        maps = extra.option("maps", _("Probability maps"), _("The share of each tissue in each voxel."), False)
        self.imageOptions = {
            masks: ("brain_mask", "intracranial_mask"),
            scans: ("t1_stripped", "t1_corrected"),
            maps: ("probability_csf", "probability_gm", "probability_wm"),
        }

        advanced = self.section(_("Advanced"), collapsed=True)
        self.parameters = advanced.parameters(SerialParameters, elsewhere={"variant": serial})
        self.singleScanSections = (own, extra)

    def refresh(self) -> None:
        serial = self.repeat.value is not None
        self.applyButton.text = _("Apply to both scans") if serial else _("Apply")
        self.parameters["variant"].widget.enabled = serial
        for section in self.singleScanSections:
            section.widget.enabled = not serial

    def job(self) -> Job:
        if self.repeat.value:
            return self.logic.serialJob(self.volume.value, self.repeat.value, self.parameters.value)
        return self.logic.job(
            self.volume.value,
            ExbrainParameters.from_dict(self.parameters.value.to_dict()),
            brain=self.brain.value,
            intracranial=self.intracranial.value,
            images=[key for option, keys in self.imageOptions.items() if option.value for key in keys],
        )


class ExbrainTest(SelfTest):
    def test_finds_the_tissues_of_the_synthetic_head(self) -> None:
        result = ExbrainLogic().process(self.volumeNode)

        for key in ("tbv", "icv"):
            self.assertAlmostEqual(result.volumes_ml[key] / self.head.volumes_ml[key], 1, delta=0.05)
        found, truth = read_tissues(result, self.head.grid).array, self.head.tissue.array
        self.assertGreater((found == truth)[truth > 0].mean(), 0.8)
        for segment in TISSUE_SEGMENTS:
            self.assertEqual(len(find_segments(result.segmentation, [segment.term])), 1)
        self.assertTrue(result.tables and result.plots)
