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
from NeuroSegLib.core.parameters import Parameters
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.core.volume import Array
from NeuroSegLib.exbrain.parameters import ExbrainParameters
from NeuroSegLib.panel.cohort import CohortSection
from NeuroSegLib.panel.module import SelfTest, describe, register_sample
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.landmarks import given_landmarks
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.regions import REGIONS, with_regions
from NeuroSegLib.scene.segments import BRAIN, INTRACRANIAL, MaskSource, find_segments, read_mask, read_tissues
from NeuroSegLib.scene.volumes import read_volume
from NeuroSegLib.serial.parameters import SerialParameters

EXBRAIN_SHARE = 0.65  # of the progress bar, when the regions follow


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
            authors="Lemieux, Hammers, Mackinnon and Liu (2003)",
            paper="Automatic segmentation of the brain and intracranial cerebrospinal fluid in T1-weighted volume MRI "
            "scans of the head",
            doi="10.1002/mrm.10436",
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
        regions: bool = False,
        landmarks: Node = None,
        images: Iterable[str] = (),
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Segment a T1 scan into CSF, grey matter and white matter, and add the result to the scene.

        volumeNode: the scan, with or without skull.
        parameters: an `ExbrainParameters`; by default, its defaults.
        brain, intracranial: your own mask in place of the extraction: a segmentation node, a
            `(node, ["segment name", ...])` pair, a label map node, or an earlier result.
        regions: whether to divide the tissues into hemispheres, cerebellum, brainstem, ventricles and hippocampi.
            That adds `.images["regions"]`, `.tables["regions"]`, `.landmarks`, and each region to `.volumes_ml`.
        landmarks: for the regions, a point list with AC, PC and midline; by default they are estimated.
        images: further volumes to add, of "brain_mask", "intracranial_mask", "t1_stripped", "t1_corrected",
            "probability_csf", "probability_gm" and "probability_wm".
        overwriteEdits: whether a rerun replaces outputs that were edited by hand, or keeps them beside its own.
        progress: called with the stage's name and the fraction done.

        Returns the `Outputs`: `.segmentation`, `.volumes_ml` (csf, gm, wm, tbv, icv), `.warnings`, `.images`,
        `.tables` and `.plots`. Raises `InputError`, with cause and remedy, for a scan that can't be used.
        """
        job = self.job(
            volumeNode,
            parameters,
            brain=brain,
            intracranial=intracranial,
            regions=regions,
            landmarks=landmarks,
            images=images,
        )
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def processSerial(
        self,
        baselineNode: Node,
        repeatNode: Node,
        parameters: SerialParameters | None = None,
        *,
        landmarks: Node = None,
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Measure the change between two T1 scans of one person. The other arguments are those of `process`.

        Returns the `Outputs`. `.measurements` holds "baseline", "repeat", "change_ml" and "change_percent", each
        by csf, gm, wm, tbv and icv. `.segmentation` is the baseline's; `.images` holds the repeat's, the
        registered repeat, the difference and the motion of the brain's edge, and `.transforms` the registration.
        `SerialParameters(regions=True)` adds each region's change, for which `landmarks` are the baseline's.
        """
        job = self.serialJob(baselineNode, repeatNode, parameters, landmarks)
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def job(
        self,
        volumeNode: Node,
        parameters: ExbrainParameters | None = None,
        *,
        brain: MaskSource = None,
        intracranial: MaskSource = None,
        regions: bool = False,
        landmarks: Node = None,
        images: Iterable[str] = (),
    ) -> Job:
        """What `process` runs, ready for a background thread."""
        t1 = read_volume(volumeNode, "T1 scan")
        brainMask = read_mask(brain, t1.grid, BRAIN)
        intracranialMask = read_mask(intracranial, t1.grid, INTRACRANIAL)
        points = self._landmarksForRegions(landmarks, volumeNode, regions)

        def method(progress: Progress) -> Result:
            from NeuroSegLib.exbrain.method import run_exbrain
            from NeuroSegLib.regions.method import run_regions

            first = span(progress, 0, EXBRAIN_SHARE if regions else 1)
            tissues = run_exbrain(t1, parameters, brain=brainMask, intracranial=intracranialMask, progress=first)
            if not regions:
                return tissues
            rest = span(progress, EXBRAIN_SHARE, 1)
            return with_regions(tissues, run_regions(t1, exbrain=tissues, landmarks=points, progress=rest))

        return Job(volumeNode, method, images, optional=[REGIONS])

    def serialJob(
        self, baselineNode: Node, repeatNode: Node, parameters: SerialParameters | None = None, landmarks: Node = None
    ) -> Job:
        """What `processSerial` runs, ready for a background thread."""
        baseline, repeat = read_volume(baselineNode, "baseline scan"), read_volume(repeatNode, "repeat scan")
        if baselineNode == repeatNode:
            raise InputError("The repeat scan is the baseline itself.", "Choose another scan, or none.")
        points = self._landmarksForRegions(landmarks, baselineNode, bool(parameters and parameters.regions))

        def method(progress: Progress) -> Result:
            from NeuroSegLib.serial.method import run_serial

            return run_serial(baseline, repeat, parameters, landmarks=points, progress=progress)

        return Job(baselineNode, method, images=None)

    def _landmarksForRegions(self, node: Node, volumeNode: Node, regions: bool) -> dict[str, Array] | None:
        if node is not None and not regions:
            raise InputError("There are landmarks, which only the regions use.", "Ask for regions, or leave them out.")
        return given_landmarks(node, volumeNode)


class ExbrainWidget(MethodWidget):
    logicClass = ExbrainLogic
    logic: ExbrainLogic
    methods = ("exbrain", "serial")

    def build(self) -> None:
        tip = _("Also measure the hemispheres, cerebellum, brainstem, ventricles and hippocampi.")
        self.regions = self.inputs.option("regions", _("Regions"), tip, False)
        self.landmarks = self.inputs.landmarks()

        serial = self.section(_("Change over time"), collapsed=True)
        self.repeat = serial.volume(
            "repeat", _("Repeat scan"), _("A later T1 scan of the same person. Apply then measures the change.")
        )

        own = self.section(_("Your own mask"), collapsed=True)
        own.note(_("To correct a result, edit it in Segment Editor, choose it here and apply again."))
        self.brain = own.segments(
            "brain",
            _("Brain"),
            _("Segments that replace the brain extraction. CSF is found round them."),
            BRAIN,
            none=_("Find it"),
        )
        self.intracranial = own.segments(
            "intracranial",
            _("Intracranial"),
            _("Segments that hold all the brain and its CSF."),
            INTRACRANIAL,
            none=_("Find it"),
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
        self.parameters = advanced.parameters(
            SerialParameters, elsewhere={"variant": serial, "years": serial}, own=[self.regions]
        )
        self.singleScanSections = (own, extra)
        self.cohort = CohortSection(self)

    def refresh(self) -> None:
        serial = self.repeat.value is not None
        self.applyButton.text = _("Apply to both scans") if serial else _("Apply")
        self.parameters["variant"].widget.enabled = self.parameters["years"].widget.enabled = serial
        self.landmarks.widget.enabled = self.regions.value
        for section in self.singleScanSections:
            section.widget.enabled = not serial
        self.cohort.refresh()

    def parameterClass(self, method: str) -> type[Parameters]:
        return SerialParameters if method == "serial" else ExbrainParameters

    def published(self, outputs: Outputs) -> None:
        self.landmarks.adopt(outputs)

    def job(self) -> Job:
        landmarks = self.landmarks.value if self.regions.value else None
        if self.repeat.value:
            return self.logic.serialJob(self.volume.value, self.repeat.value, self.parameters.value, landmarks)
        return self.logic.job(
            self.volume.value,
            ExbrainParameters.from_dict(self.parameters.value.to_dict()),
            brain=self.brain.value,
            intracranial=self.intracranial.value,
            regions=self.regions.value,
            landmarks=landmarks,
            images=[key for option, keys in self.imageOptions.items() if option.value for key in keys],
        )


class ExbrainTest(SelfTest):
    def test_finds_the_tissues_of_the_synthetic_head(self) -> None:
        result = ExbrainLogic().process(self.volumeNode)

        for key in ("tbv", "icv"):
            self.assertAlmostEqual(result.volumes_ml[key] / self.head.volumes_ml[key], 1, delta=0.05)
        labels, truth = read_tissues(result, self.head.grid).array, self.head.tissue.array
        self.assertGreater((labels == truth)[truth > 0].mean(), 0.8)
        for segment in TISSUE_SEGMENTS:
            self.assertEqual(len(find_segments(result.segmentation, [segment.term])), 1)
        self.assertTrue(result.tables and result.plots)
