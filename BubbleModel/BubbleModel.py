"""BubbleModel: a hippocampus, or another structure, grown from one contour, with volumes and asymmetry."""

import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModule, ScriptedLoadableModuleLogic

if (Path(__file__).resolve().parents[1] / "NeuroSegLib").is_dir():  # a checkout; once installed it lies beside us
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start, labelled_radii
from NeuroSegLib.core.anatomy import HIPPOCAMPUS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result
from NeuroSegLib.panel.module import SelfTest, describe
from NeuroSegLib.panel.pickers import MarkupPicker
from NeuroSegLib.panel.section import Section
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.markups import CLOSED_CURVE, OPEN_CURVE, POINTS, add_markup, placed, placing, read_points
from NeuroSegLib.scene.models import Preview
from NeuroSegLib.scene.nodes import Node, require
from NeuroSegLib.scene.outputs import TISSUE_METHODS, Outputs, intracranial_ml
from NeuroSegLib.scene.segments import GREY_MATTER, INTRACRANIAL, MaskSource, find_segments, read_mask
from NeuroSegLib.scene.volumes import read_volume


class BubbleModel(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            parent,
            _("BubbleModel"),
            _(
                "Grows a hippocampus from one outline, and measures its volume and the asymmetry of the two sides. "
                "Draw round it on the sagittal slice where it is largest, and press Apply."
            ),
            "Ashton, Parker, Berg and Chen (1997).",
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
        start: the same, for one structure that has no side.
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
        starts = {key: self.readStart(nodes) for key, nodes in drawings.items()}
        mask = read_mask(tissue, t1.grid, GREY_MATTER)
        icvMl = icv if icv is None or isinstance(icv, int | float) else intracranial_ml(icv)

        def method(progress: Progress) -> Result:
            from NeuroSegLib.bubble.method import run_bubble

            return run_bubble(t1, parameters, **starts, tissue=mask, icv_ml=icvMl, progress=progress)

        return Job(volumeNode, method, images)

    def readStart(self, nodes: Node | tuple[Node, ...]) -> Start | None:
        """The drawing in a markups node, or in (contour, curve) or (contour, curve, seeds); None if there is none."""
        nodes = list(nodes) if isinstance(nodes, tuple | list) else [nodes]
        for node in filter(None, nodes):
            require(node, "vtkMRMLMarkupsNode", "drawing", "a curve or a point list")
        if nodes[0] and nodes[0].IsA(POINTS):
            nodes = [None, None, nodes[0]]
        contour, curve, seeds = (node if node and placed(node) else None for node in [*nodes, None, None][:3])
        if not (contour or curve or seeds):
            return None
        return Start(
            contour=read_points(contour) if contour else None,
            closed=bool(contour and contour.IsA(CLOSED_CURVE)),
            curve=read_points(curve) if curve else None,
            seeds=read_points(seeds) if seeds else None,
            radii_mm=labelled_radii(map(seeds.GetNthControlPointLabel, placed(seeds))) if seeds else (),
        )


class BubbleModelWidget(MethodWidget):
    logicClass = BubbleModelLogic
    logic: BubbleModelLogic
    methods = ("bubble",)
    _drawnSide: str | None = None
    _entered = False  # the previews are shown only while this module is open

    def build(self) -> None:
        self.tissue = self.inputs.segments(
            "tissue",
            _("Tissue"),
            _("The structure's tissue, such as grey matter. With none, the scan is classified round the contour."),
            GREY_MATTER,
            offer=TISSUE_METHODS,
        )
        self.icv = self.inputs.segments(
            "icv", _("ICV from"), _("A result of Exbrain, for relative volumes."), INTRACRANIAL, offer=TISSUE_METHODS
        )
        titles = {"left": _("Left"), "right": _("Right")}
        sections = {side: self.section(title) for side, title in titles.items()}
        seeding = self.section(_("Seeds in place of a contour"), collapsed=True)
        self.drawings, self.guidance, self.previews = {}, {}, {}
        for side, title in titles.items():
            self.drawings[side] = self._addPickers(side, title, sections[side], seeding)
            self.guidance[side] = sections[side].note("")
            self.previews[side] = Preview(_("{side} prior").format(side=title))

        advanced = self.section(_("Advanced"), collapsed=True)
        self.parameters = advanced.parameters(
            BubbleParameters, elsewhere={"structure": self.inputs, "seed_radius_mm": seeding}
        )
        self.preview = advanced.option("preview", _("Preview the prior"), _("Show the shape drawn so far."), True)
        self.live = advanced.option("live", _("Follow the points"), _("Apply again when a point is moved."), True)

    def _addPickers(self, side: str, title: str, section: Section, seeding: Section) -> list[MarkupPicker]:
        rows = (
            (section, "contour", _("Contour"), _("A closed curve round the structure, on one slice."), CLOSED_CURVE),
            (section, "curve", _("Curve"), _("Optional: its course, on a slice at right angles."), OPEN_CURVE),
            (seeding, "seeds", title, _("Points that each grow into an ovoid."), POINTS),
        )
        pickers = [
            place.markup(f"{side}.{kind}", label, tip, nodeClass, name=f"{title} {kind}")
            for place, kind, label, tip, nodeClass in rows
        ]
        for picker in pickers:
            picker.edited.append(self.onDrawingEdited)
            picker.button.connect("clicked()", lambda: self.onDrawingStarted(side))
        return pickers

    def job(self) -> Job:
        return self.logic.job(
            self.volume.value,
            self.parameters.value,
            {side: self._nodes(side) for side in self.drawings},
            tissue=self.tissue.value,
            icv=self.icv.node,
        )

    def onDrawingStarted(self, side: str) -> None:
        self._drawnSide = side
        self.refresh()

    def onDrawingEdited(self) -> None:
        self.refresh()
        if self.live.value and self.outputs and any(map(self._start, self.drawings)):
            self.applySoon()

    def refresh(self) -> None:
        if self._entered:
            for side in self.drawings:
                self.guidance[side].text = self._showPrior(side, self._start(side))

    def enter(self) -> None:
        super().enter()
        self._entered = True
        self.refresh()

    def exit(self) -> None:
        self._entered = False
        for preview in self.previews.values():
            preview.clear()

    def cleanup(self) -> None:
        super().cleanup()
        self.exit()

    def _nodes(self, side: str) -> list[Node]:
        return [picker.value for picker in self.drawings[side]]

    def _start(self, side: str) -> Start | None:
        return self.logic.readStart(self._nodes(side))

    def _showPrior(self, side: str, start: Start | None) -> str:
        """Show the prior if the drawing gives one, and return what the user should do next."""
        surface = None
        advice: str
        if placing() and side == self._drawnSide:
            advice = _("Click point after point, all on one slice. Right-click to finish.")
        elif start is None:
            advice = _("Press Draw, and click round the structure on the sagittal slice where it is largest.")
        else:
            from NeuroSegLib.bubble.preview import prior_surface

            try:
                surface = prior_surface(start, self.parameters.value, side)
                advice = _("Ready. Drag a point to adjust it.")
                if start.contour is not None and start.curve is None:
                    advice = _("Ready. For a closer fit, draw a curve along its middle on an axial slice.")
            except InputError as error:
                advice = str(error)
        if surface and self.preview.value:
            self.previews[side].show(surface)
        else:
            self.previews[side].clear()
        return advice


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
            found = self.segmented((result.segmentation, segment), GREY_MATTER)
            self.assertGreater(dice(found, self.head.mask(truth).array > 0), 0.7)
        left, right = result.volumes_ml["left"], result.volumes_ml["right"]
        self.assertAlmostEqual(result.measurements["asymmetry"], (right - left) / (right + left))
        self.assertTrue(result.tables and result.plots)
