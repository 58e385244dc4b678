"""BubbleModel: a hippocampus, or another structure, grown from one contour, with volumes and asymmetry."""

import sys
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModule, ScriptedLoadableModuleLogic

if (Path(__file__).resolve().parents[1] / "NeuroSegLib").is_dir():  # a checkout; once installed it lies beside us
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.anatomy import HIPPOCAMPUS
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.panel.module import SelfTest, describe
from NeuroSegLib.panel.sides import SideControls
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.landmarks import given_landmarks
from NeuroSegLib.scene.markups import CLOSED_CURVE, OPEN_CURVE, add_markup
from NeuroSegLib.scene.nodes import Node, remove
from NeuroSegLib.scene.outputs import TISSUE_METHODS, Outputs, intracranial_ml
from NeuroSegLib.scene.segments import GREY_MATTER, INTRACRANIAL, MaskSource, find_segments, read_mask
from NeuroSegLib.scene.starts import add_start, is_as_placed, read_start, starts_on
from NeuroSegLib.scene.volumes import read_volume

PREVIEW_MS = 100  # longer than between two moves of a dragged point, so that a drag computes nothing


class BubbleModel(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            parent,
            _("BubbleModel"),
            _(
                "Grows a hippocampus from one outline, and measures its volume and the asymmetry of the two sides. "
                "Press Find. Or draw round it on the sagittal slice where it is largest, and press Apply."
            ),
            authors="Ashton, Parker, Berg and Chen (1997)",
            paper="A novel volumetric feature extraction technique with applications to MR images",
        )


class BubbleModelLogic(ScriptedLoadableModuleLogic):
    """BubbleModel from the Python console.

    from BubbleModel import BubbleModelLogic
    result = BubbleModelLogic().process(volumeNode, left=leftContour, right=(rightContour, rightCurve))
    print(result.volumes_ml, result.measurements["asymmetry"])
    """

    def process(
        self,
        volumeNode: Node,
        parameters: BubbleParameters | None = None,
        *,
        left: Node | tuple[Node, Node] = None,
        right: Node | tuple[Node, Node] = None,
        start: Node | tuple[Node, Node] = None,
        tissue: MaskSource = None,
        icv: MaskSource | float = None,
        images: Iterable[str] = (),
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Grow a structure on one side or both, and add the result to the scene.

        volumeNode: the scan, or any part of one that holds the structure.
        parameters: a `BubbleParameters`; by default, those for a hippocampus.
        left, right: a closed curve node round the structure; a `(closed curve, open curve)` pair, the second along
            its middle in an orthogonal plane; or a point list of seeds. A seed labelled "r=6" has that radius.
        start: the same, for one structure that has no side. With none of the three, both hippocampi are found.
        tissue: the structure's tissue, in place of a local classification: a segmentation node (its grey matter),
            a `(node, ["segment name", ...])` pair, a label map node, or an earlier result.
        icv: a result of Exbrain or TissueSVM, its segmentation node, or millilitres, for relative volumes.
        images: ("prior",) adds the prior shape, as it was before the growth.
        overwriteEdits, progress: as in `ExbrainLogic.process`.

        Returns the `Outputs`: `.segmentation`, `.volumes_ml` (left, right or structure), `.measurements`
        (asymmetry, percent_of_icv), `.warnings`, `.tables` and `.plots`. Raises `InputError`, with cause and remedy,
        for a drawing that can't be used.
        """
        drawings = {"left": left, "right": right, "start": start}
        job = self.job(volumeNode, parameters, drawings, tissue=tissue, icv=icv, images=images)
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def find(
        self,
        volumeNode: Node,
        parameters: BubbleParameters | None = None,
        *,
        landmarks: Node = None,
        progress: Progress = silent,
    ) -> dict[str, tuple[Node, Node]]:
        """Place a contour and a curve in each hippocampus of a T1 scan of the whole brain.

        landmarks: a point list with AC, PC and midline; by default they are estimated.

        Returns the markups of "left" and "right", as `process` takes them. They replace the last call's for this
        scan, unless those were edited. The warning of a side that is unsure reaches the result of `process`.
        """
        return self.keepStarts(self.finder(volumeNode, parameters, landmarks)(progress), volumeNode)

    def finder(
        self, volumeNode: Node, parameters: BubbleParameters | None, landmarks: Node = None
    ) -> Callable[[Progress], dict[str, Start]]:
        """The slow part of `find`, ready for a background thread."""
        t1, points = read_volume(volumeNode, "scan"), given_landmarks(landmarks, volumeNode)

        def compute(progress: Progress) -> dict[str, Start]:
            from NeuroSegLib.bubble.method import find_starts

            return find_starts(t1, parameters, landmarks=points, progress=progress)

        return compute

    def keepStarts(self, starts: Mapping[str, Start], volumeNode: Node) -> dict[str, tuple[Node, Node]]:
        """The end of `find`."""
        for node in filter(is_as_placed, starts_on(volumeNode)):
            remove(node)
        return {side: add_start(start, side, volumeNode) for side, start in starts.items()}

    def job(
        self,
        volumeNode: Node,
        parameters: BubbleParameters | None,
        drawings: Mapping[str, Any],
        *,
        tissue: MaskSource = None,
        icv: MaskSource | float = None,
        images: Iterable[str] = (),
    ) -> Job:
        """What `process` runs, ready for a background thread."""
        t1 = read_volume(volumeNode, "scan")
        starts = {key: read_start(nodes) for key, nodes in drawings.items()}
        mask = read_mask(tissue, t1.grid, GREY_MATTER)
        icvMl = icv if icv is None or isinstance(icv, int | float) else intracranial_ml(icv)

        def method(progress: Progress) -> Result:
            from NeuroSegLib.bubble.method import run_bubble

            return run_bubble(
                t1,
                parameters,
                start=starts.get("start"),
                left=starts.get("left"),
                right=starts.get("right"),
                tissue=mask,
                icv_ml=icvMl,
                progress=progress,
            )

        return Job(volumeNode, method, images)


class BubbleModelWidget(MethodWidget):
    logicClass = BubbleModelLogic
    logic: BubbleModelLogic
    methods = ("bubble",)

    def build(self) -> None:
        self.tissue = self.inputs.segments(
            "tissue",
            _("Tissue"),
            _("The structure's tissue, such as grey matter. With none, the scan is classified round the contour."),
            GREY_MATTER,
            none=_("Classify round the contour"),
            offer=TISSUE_METHODS,
        )
        self.icv = self.inputs.segments(
            "icv",
            _("ICV from"),
            _("A result of Exbrain, for relative volumes."),
            INTRACRANIAL,
            none=_("Absolute volumes only"),
            offer=TISSUE_METHODS,
        )
        self.icv.button.enabled = False  # The volume is that of the whole segmentation.
        drawing = self.section(_("Contours"))
        tip = _("Place a contour and a curve in each hippocampus, and grow them. Then drag any point that is wrong.")
        self.findButton = drawing.button(_("Find"), tip, self.find)
        seeding = self.section(_("Seeds in place of a contour"), collapsed=True)
        titles = {"left": _("Left"), "right": _("Right")}
        self.sides = {side: SideControls(side, title, drawing, seeding) for side, title in titles.items()}
        for picker in (picker for side in self.sides.values() for picker in side.pickers):
            picker.edited.append(self.onDrawingEdited)
            picker.button.connect("clicked()", self.refresh)

        advanced = self.section(_("Advanced"), collapsed=True)
        self.parameters = advanced.parameters(
            BubbleParameters, elsewhere={"structure": self.inputs, "seed_radius_mm": seeding}
        )
        self.preview = advanced.option("preview", _("Preview the prior"), _("Show the shape drawn so far."), True)
        self.live = advanced.option("live", _("Follow the points"), _("Apply again when a point is moved."), True)
        self._previewSoon = self.delayed(self._showPriors, PREVIEW_MS)

    def job(self) -> Job:
        drawings = {key: side.nodes for key, side in self.sides.items()}
        return self.logic.job(
            self.volume.value, self.parameters.value, drawings, tissue=self.tissue.value, icv=self.icv.node
        )

    def find(self) -> None:
        scan = self.volume.value
        self.start(self.logic.finder(scan, self.parameters.value), lambda starts: self._onFound(starts, scan), scan)

    def _onFound(self, starts: Mapping[str, Start], scan: Node) -> None:
        self.volume.value = scan
        for key, (contour, curve) in self.logic.keepStarts(starts, scan).items():
            side = self.sides[key]
            side.contour.value, side.curve.value, side.seeds.value = contour, curve, None
        self.apply()

    def onDrawingEdited(self) -> None:
        self.refresh()
        if self.live.value and self.outputs and any(read_start(side.nodes) for side in self.sides.values()):
            self.applySoon()

    def refresh(self) -> None:
        self.findButton.enabled = self.applyButton.enabled and self.parameters.value.is_hippocampus
        if self.parent.isEntered:
            self._previewSoon.start()

    def exit(self) -> None:
        self._previewSoon.stop()
        for side in self.sides.values():
            side.preview.clear()

    def cleanup(self) -> None:
        super().cleanup()
        self.exit()

    def _showPriors(self) -> None:
        for side in self.sides.values():
            side.show_prior(self.parameters.value, self.preview.value)


class BubbleModelTest(SelfTest):
    def test_grows_both_hippocampi_of_the_synthetic_head(self) -> None:
        from NeuroSegLib.imaging.metrics import dice
        from NeuroSegLib.phantom.structures import Structure

        drawings = {
            side: (
                add_markup(CLOSED_CURVE, "Contour", self.head.contour(side)),
                add_markup(OPEN_CURVE, "Curve", self.head.curve(side)),
            )
            for side in ("left", "right")
        }
        result = BubbleModelLogic().process(self.volumeNode, left=drawings["left"], right=drawings["right"])

        segments = find_segments(result.segmentation, [HIPPOCAMPUS])
        for segment, truth in zip(segments, (Structure.LEFT_HIPPOCAMPUS, Structure.RIGHT_HIPPOCAMPUS), strict=True):
            grown = self.segmented((result.segmentation, segment), GREY_MATTER)
            self.assertGreater(dice(grown, self.head.mask(truth).array > 0), 0.7)
        left, right = result.volumes_ml["left"], result.volumes_ml["right"]
        self.assertAlmostEqual(result.measurements["asymmetry"], (right - left) / (right + left))
        self.assertTrue(result.tables and result.plots)
