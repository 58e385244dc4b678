"""SkullMorph: scalp, outer skull and inner skull from a T1 scan, as nested surfaces for EEG and MEG."""

import sys
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import slicer
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModule, ScriptedLoadableModuleLogic

if (Path(__file__).resolve().parents[1] / "NeuroSegLib").is_dir():  # a checkout; once installed it lies beside us
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from NeuroSegLib.core.anatomy import SKULL
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.panel.module import SelfTest, describe
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.memo import Memo
from NeuroSegLib.scene.nodes import Node
from NeuroSegLib.scene.outputs import TISSUE_METHODS, Outputs, find_outputs
from NeuroSegLib.scene.segments import BRAIN, INTRACRANIAL, MaskKind, MaskSource, read_mask
from NeuroSegLib.scene.volumes import read_volume
from NeuroSegLib.skull.parameters import SkullParameters


class SkullMorph(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            parent,
            _("SkullMorph"),
            _(
                "Finds the scalp and the outer and inner skull in a T1 scan of the whole head, and makes closed "
                "surfaces that never cross, for EEG and MEG head models. Choose the scan and press Apply."
            ),
            authors="Dogdas, Shattuck and Leahy",
            paper="Segmentation of skull in 3D human MR images using mathematical morphology",
            doi="10.1002/hbm.20159",  # of its later form in a journal
        )


class SkullMorphLogic(ScriptedLoadableModuleLogic):
    """SkullMorph from the Python console.

    from SkullMorph import SkullMorphLogic
    result = SkullMorphLogic().process(volumeNode)
    SkullMorphLogic().exportSurfaces(volumeNode, "subjects/anna")
    """

    _extracted: Memo[Any] = Memo()  # the last scan's brain, for every instance

    def process(
        self,
        volumeNode: Node,
        parameters: SkullParameters | None = None,
        *,
        brain: MaskSource = None,
        intracranial: MaskSource = None,
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Segment a T1 scan into scalp, skull, CSF and brain, and add the segments and their surfaces to the scene.

        volumeNode: the scan of the whole head.
        parameters: a `SkullParameters`; by default, its defaults.
        brain: a segmentation node, a `(node, ["segment name", ...])` pair, a label map node, or an earlier result.
            Without it the brain is extracted, once for all reruns on the same scan.
        intracranial: likewise, brain and CSF together. It keeps the CSF of an atrophied head out of the skull.
        overwriteEdits: whether a rerun replaces outputs that were edited by hand, or keeps them beside its own.
        progress: called with the stage's name and the fraction done.

        Returns the `Outputs`: `.segmentation`, `.surfaces` (outer_skin, outer_skull, inner_skull, brain),
        `.volumes_ml`, `.tables`, `.warnings` and `.measurements` (skull_threshold, scalp_threshold, thickness_mm,
        least_distance_mm, self_check_passed). Raises `InputError`, with cause and remedy, for a scan that can't be
        used, such as a stripped one.
        """
        job = self.job(volumeNode, parameters, brain=brain, intracranial=intracranial)
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def exportSurfaces(self, volumeNode: Node, folder: str | PathLike[str]) -> list[Path]:
        """Write the surfaces last made for a scan into `folder`, as STL, PLY and bem/*.surf for MNE.

        The dense scalp, surf/lh.seghead, is made from the segments as they are now.
        Files of the same names are replaced. Returns their paths.
        """
        from NeuroSegLib.scene.export import export_surfaces

        outputs = find_outputs(volumeNode, ["skull"])
        if not outputs:
            raise InputError("SkullMorph has no result for this scan.", "Apply first, and then export.")
        return export_surfaces(outputs, Path(folder).expanduser())

    def job(
        self,
        volumeNode: Node,
        parameters: SkullParameters | None = None,
        *,
        brain: MaskSource = None,
        intracranial: MaskSource = None,
    ) -> Job:
        """What `process` runs, ready for a background thread."""
        parameters = parameters or SkullParameters()
        t1 = read_volume(volumeNode, "T1 scan")
        brainMask = read_mask(brain, t1.grid, BRAIN)
        intracranialMask = read_mask(intracranial, t1.grid, INTRACRANIAL)

        def method(progress: Progress) -> Result:
            from NeuroSegLib.skull.method import run_skull

            keep = partial(self._extracted.get, [t1, parameters.uses_exbrain, parameters.trust_scan])
            return run_skull(
                t1, parameters, brain=brainMask, intracranial=intracranialMask, keep=keep, progress=progress
            )

        return Job(volumeNode, method)


class SkullMorphWidget(MethodWidget):
    logicClass = SkullMorphLogic
    logic: SkullMorphLogic
    methods = ("skull",)

    def build(self) -> None:
        self.brain = self.inputs.segments(
            "brain",
            _("Brain"),
            _("The brain's segments. With none, it is extracted."),
            BRAIN,
            none=_("Find it"),
            offer=TISSUE_METHODS,
        )
        self.intracranial = self.inputs.segments(
            "intracranial",
            _("Brain and CSF"),
            _("Optional. These segments keep the CSF of an atrophied head out of the skull."),
            INTRACRANIAL,
            none=_("Leave out"),
            offer=TISSUE_METHODS,
        )
        advanced = self.section(_("Advanced"), collapsed=True)
        self.parameters = advanced.parameters(SkullParameters, elsewhere={"extractor": self.inputs})

        files = self.section(_("Surface files"), collapsed=True)
        self.folder = files.path(
            "folder", _("Folder"), _("For MNE, the subject's folder: the .surf files go into its bem."), folder=True
        )
        self.exportButton = files.button(
            _("Export"), _("Write the four surfaces as STL, PLY and .surf, and the dense scalp."), self.export
        )

    def refresh(self) -> None:
        self.parameters["extractor"].widget.enabled = self.brain.value is None
        self.exportButton.enabled = bool(self.outputs and self.folder.value and not self.running)

    def job(self) -> Job:
        return self.logic.job(
            self.volume.value, self.parameters.value, brain=self.brain.value, intracranial=self.intracranial.value
        )

    def export(self) -> None:
        folder = Path(self.folder.value)
        question = _("{folder} already has surfaces. Replace those of the same names?").format(folder=folder)
        existing = [*folder.glob("bem/*.surf"), *folder.glob("surf/lh.seghead")]
        if existing and not slicer.util.confirmYesNoDisplay(question):
            return
        files = self.logic.exportSurfaces(self.volume.value, folder)
        self.status.say(_("Wrote {count} files into {folder}.").format(count=len(files), folder=folder))


class SkullMorphTest(SelfTest):
    def test_finds_the_skull_of_the_synthetic_head(self) -> None:
        from NeuroSegLib.imaging.metrics import dice
        from NeuroSegLib.phantom.structures import Structure

        result = SkullMorphLogic().process(self.volumeNode)

        skull = self.segmented(result, MaskKind("skull", (SKULL,)))
        truth = self.head.mask(Structure.SKULL, Structure.MARROW).array > 0
        vault = self.head.grid.coordinate(2) > 0
        self.assertGreater(dice(skull & vault, truth & vault), 0.8)
        self.assertEqual(set(result.surfaces), {"outer_skin", "outer_skull", "inner_skull", "brain"})
        self.assertTrue(result.measurements["self_check_passed"])
        self.assertGreater(min(result.measurements["least_distance_mm"].values()), 0.5)
