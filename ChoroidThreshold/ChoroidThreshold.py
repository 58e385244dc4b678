"""ChoroidThreshold: the left and right brain exterior, outlined at the intensity of the choroid plexus."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModule, ScriptedLoadableModuleLogic

if (Path(__file__).resolve().parents[1] / "NeuroSegLib").is_dir():  # a checkout; once installed it lies beside us
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from NeuroSegLib.choroid.parameters import ChoroidParameters
from NeuroSegLib.core.progress import Progress, silent, span
from NeuroSegLib.core.result import Result
from NeuroSegLib.panel.module import SelfTest, describe
from NeuroSegLib.panel.views import open_segment_editor
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.landmarks import given_landmarks
from NeuroSegLib.scene.markups import read_landmarks
from NeuroSegLib.scene.memo import Memo
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import TISSUE_METHODS, Outputs
from NeuroSegLib.scene.segments import BRAIN, INTRACRANIAL, MaskSource, read_mask
from NeuroSegLib.scene.volumes import read_volume

RELATIVE = "threshold_relative"


class ChoroidThreshold(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            parent,
            _("ChoroidThreshold"),
            _(
                "Outlines the exterior of each side of the brain at the intensity of the choroid plexus, and finds "
                "the AC-PC position. Choose a T1 scan and press Apply, then correct the result by hand."
            ),
            authors="Worth, Makris, Meyer, Caviness and Kennedy",
            paper="Automated segmentation of brain exterior in MR images driven by empirical procedures and "
            "anatomical knowledge",
        )


class ChoroidThresholdLogic(ScriptedLoadableModuleLogic):
    """ChoroidThreshold from the Python console. One logic keeps its analysis, so another threshold is quick.

    from ChoroidThreshold import ChoroidThresholdLogic
    result = ChoroidThresholdLogic().process(volumeNode)
    print(result.volumes_ml, result.measurements["threshold"], result.warnings)
    """

    def __init__(self) -> None:
        super().__init__()
        self._head: Memo[Any] = Memo()
        self._analysis: Memo[Any] = Memo()

    def process(
        self,
        volumeNode: Node,
        parameters: ChoroidParameters | None = None,
        *,
        landmarks: Node = None,
        intracranial: MaskSource = None,
        images: Iterable[str] = (RELATIVE,),
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Outline the left and right brain exterior in a T1 scan, and add the result to the scene.

        volumeNode: the scan, with or without skull.
        parameters: a `ChoroidParameters`; its `threshold` overrides the choroid plexus's intensity.
        landmarks: a point list with AC, PC and midline, such as an earlier result's; by default they are estimated.
        intracranial: a mask that bounds the result, in place of a new brain extraction: a segmentation node, a
            `(node, ["segment name", ...])` pair, a label map node, or an earlier result.
        images: () leaves out the threshold-relative volume.
        overwriteEdits, progress: as in `ExbrainLogic.process`.

        Returns the `Outputs`: `.segmentation`, `.volumes_ml` (left, right, total), `.measurements` (threshold,
        intensities, peaks_found, outline_volumes_ml), `.landmarks`, `.transforms["acpc"]`, `.warnings`, `.images`,
        `.tables` and `.plots`. Raises `InputError`, with cause and remedy, for an input that can't be used.
        """
        job = self.job(volumeNode, parameters, landmarks=landmarks, intracranial=intracranial, images=images)
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def job(
        self,
        volumeNode: Node,
        parameters: ChoroidParameters | None = None,
        *,
        landmarks: Node = None,
        intracranial: MaskSource = None,
        images: Iterable[str] = (RELATIVE,),
    ) -> Job:
        """What `process` runs, ready for a background thread."""
        t1 = read_volume(volumeNode, "T1 scan")
        bound = read_mask(intracranial, t1.grid, INTRACRANIAL)
        points = given_landmarks(landmarks, volumeNode)

        def method(progress: Progress) -> Result:
            from NeuroSegLib.choroid.head import find_head
            from NeuroSegLib.choroid.method import analyse_head, outline_exterior

            settings = parameters or ChoroidParameters()
            head = self._head.get(
                [t1, bound, settings.trust_scan],
                lambda: find_head(t1, bound, trust_scan=settings.trust_scan, progress=span(progress, 0, 0.6)),
            )
            analysis = self._analysis.get(
                [head, settings.as_published, *(points or {}).values()],
                lambda: analyse_head(head, points, settings, span(progress, 0.6, 0.8)),
            )
            return outline_exterior(analysis, parameters, span(progress, 0.8, 1))

        return Job(volumeNode, method, images, optional=["plexus"])


class ChoroidThresholdWidget(MethodWidget):
    logicClass = ChoroidThresholdLogic
    logic: ChoroidThresholdLogic
    methods = ("choroid",)

    def build(self) -> None:
        self.intracranial = self.inputs.segments(
            "intracranial",
            _("Bounding mask"),
            _("Segments that the exterior must stay within. With none, the brain is extracted first."),
            INTRACRANIAL,
            none=_("Find it"),
            offer=TISSUE_METHODS,
        )
        self.landmarks = self.inputs.landmarks()
        self.inputs.note(_("Estimated landmarks appear in the views. Drag any that is wrong, and apply again."))

        contour = self.section(_("Contour"))
        advanced = self.section(_("Advanced"), collapsed=True)
        self.parameters = advanced.parameters(ChoroidParameters, elsewhere={"threshold": contour})
        self.relative = advanced.option(
            "relative", _("Relative volume"), _("The scan without its drift, for the Threshold effect."), True
        )
        self.thresholdButton = contour.button(
            _("Threshold in Segment Editor"),
            _("Edit the result over the threshold-relative volume, on which one value outlines every slice."),
            self.editOverRelative,
        )
        for spec in ChoroidParameters.specs():
            self.parameters[spec.name].changed.append(self.onParameterChanged)

    def job(self) -> Job:
        return self.logic.job(
            self.volume.value,
            self.parameters.value,
            landmarks=self.landmarks.value,
            intracranial=self.intracranial.value,
            images=[RELATIVE] if self.relative.value else [],
        )

    def editOverRelative(self) -> None:
        if self.outputs:
            open_segment_editor(self.outputs.segmentation, self.outputs.images[RELATIVE])

    def onParameterChanged(self) -> None:
        if self.outputs:
            self.applySoon()

    def published(self, outputs: Outputs) -> None:
        self.landmarks.adopt(outputs)

    def refresh(self) -> None:
        self.thresholdButton.enabled = bool(self.outputs and RELATIVE in self.outputs.images)


class ChoroidThresholdTest(SelfTest):
    def test_outlines_the_synthetic_head(self) -> None:
        from NeuroSegLib.imaging.metrics import dice
        from NeuroSegLib.phantom.structures import Structure

        result = ChoroidThresholdLogic().process(self.volumeNode)

        truth = (self.head.tissue.array > 1) | (self.head.mask(Structure.VENTRICLE, Structure.CHOROID_PLEXUS).array > 0)
        self.assertGreater(dice(self.segmented(result, BRAIN), truth), 0.93)
        self.assertAlmostEqual(result.volumes_ml["left"] / result.volumes_ml["right"], 1, delta=0.05)
        for name in ("AC", "PC"):
            self.assertLess(max(abs(read_landmarks(result.landmarks)[name] - self.head.landmarks[name])), 4)
        self.assertTrue(result.tables and result.plots and result.transforms and result.images)
