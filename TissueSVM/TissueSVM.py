"""TissueSVM: trainable classification of CSF, grey and white matter from T1, IR and FLAIR scans."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import slicer
from slicer.i18n import tr as _
from slicer.ScriptedLoadableModule import ScriptedLoadableModule, ScriptedLoadableModuleLogic

if (Path(__file__).resolve().parents[1] / "NeuroSegLib").is_dir():  # a checkout; once installed it lies beside us
    sys.path.append(str(Path(__file__).resolve().parents[1]))

from NeuroSegLib.core.anatomy import TISSUE_SEGMENTS
from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.progress import Progress, silent
from NeuroSegLib.core.result import Result, Table
from NeuroSegLib.panel.module import SelfTest, describe
from NeuroSegLib.panel.section import Section
from NeuroSegLib.panel.status import WARNING_STYLE, set_text
from NeuroSegLib.panel.views import open_segment_editor
from NeuroSegLib.panel.widget import MethodWidget
from NeuroSegLib.scene import tissues
from NeuroSegLib.scene.job import Job
from NeuroSegLib.scene.memo import Memo
from NeuroSegLib.scene.nodes import Node, in_scene
from NeuroSegLib.scene.outputs import Outputs
from NeuroSegLib.scene.segmentation import add_segmentation
from NeuroSegLib.scene.segments import INTRACRANIAL, MaskSource, read_mask, read_tissues
from NeuroSegLib.scene.tables import find_table, put_table
from NeuroSegLib.scene.volumes import add_volume, read_grid, read_volume
from NeuroSegLib.tissue.parameters import MAPPING_HELP, TissueParameters

if TYPE_CHECKING:
    from NeuroSegLib.tissue.model import TissueModel
    from NeuroSegLib.tissue.training import Training

File = str | PathLike[str]

SELF_TRAINED, STROKES, MODEL = "Train on this scan", "Train on painted strokes", "Use a model file"
LABEL_NODES = ("vtkMRMLSegmentationNode", "vtkMRMLLabelMapVolumeNode")


class TissueSVM(ScriptedLoadableModule):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        describe(
            parent,
            _("TissueSVM"),
            _(
                "Classifies CSF, grey matter and white matter from a T1 scan, and an IR and a FLAIR if there are any. "
                "Choose the scans and press Apply: it trains itself. It can also learn from strokes that you paint, "
                "or from labelled scans."
            ),
            authors="Katyal, Paneri and Kuse (2013)",
            paper="Gaussian intensity model with neighborhood cues for fluid-tissue categorization of multi-sequence "
            "MR brain images",
        )


class TissueSVMLogic(ScriptedLoadableModuleLogic):
    """TissueSVM from the Python console.

    from TissueSVM import TissueSVMLogic
    logic = TissueSVMLogic()
    result = logic.process(t1Node, flair=flairNode)
    logic.train("cases.csv", "model.npz")
    result = logic.process(t1Node, flair=flairNode, model="model.npz")
    """

    _features: Memo[Any] = Memo()  # the last scan's, for every instance

    def process(
        self,
        volumeNode: Node,
        parameters: TissueParameters | None = None,
        *,
        ir: Node = None,
        flair: Node = None,
        intracranial: MaskSource = None,
        model: "File | TissueModel | None" = None,
        strokes: MaskSource = None,
        images: Iterable[str] = (),
        overwriteEdits: bool = False,
        progress: Progress = silent,
    ) -> Outputs:
        """Classify CSF, grey matter and white matter, and add the result to the scene.

        volumeNode, ir, flair: the T1 scan, and optionally the other sequences, on any grid.
        parameters: a `TissueParameters`; by default, its defaults.
        intracranial: the brain and CSF to classify: a segmentation node, a `(node, ["segment name", ...])` pair,
            a label map node, or an earlier result. Without it they are found.
        model: a model file, or `train(...).model`.
        strokes: a segmentation with some tissue painted; see `addStrokes`. Without `model`, the classifier is
            trained on the confident voxels of Exbrain's result, and strokes overrule those.
        images: further volumes to add, of "probability_csf", "probability_gm", "probability_wm", and when they
            are registered, "ir_registered" and "flair_registered".
        overwriteEdits: whether a rerun replaces outputs that were edited by hand, or keeps them beside its own.
        progress: called with the stage's name and the fraction done.

        Returns the `Outputs`: `.segmentation`, `.volumes_ml` (csf, gm, wm, tbv, icv), `.warnings`, `.images`,
        `.tables`, `.plots` and `.transforms`. Raises `InputError`, with cause and remedy, for what can't be used.
        """
        job = self.job(
            volumeNode,
            parameters,
            ir=ir,
            flair=flair,
            intracranial=intracranial,
            model=model,
            strokes=strokes,
            images=images,
        )
        return job.run(overwrite_edits=overwriteEdits, progress=progress)

    def addStrokes(self, volumeNode: Node) -> Node:
        """Add a segmentation with an empty segment for each tissue, to paint in and give to `process`."""
        read_grid(volumeNode)
        return add_segmentation(volumeNode, f"{volumeNode.GetName()} strokes", TISSUE_SEGMENTS)

    def train(
        self,
        cases: File | Iterable[Mapping[str, Node]],
        modelPath: File,
        parameters: TissueParameters | None = None,
        *,
        labels: str = "",
        leaveOneOut: bool = False,
        progress: Progress = silent,
    ) -> "Training":
        """Train a model on labelled scans, and write it to `modelPath`, an .npz file.

        cases: a table of files with the columns t1, labels and any of ir and flair; or a dictionary of nodes with
            those keys for each scan. Labels are a segmentation or a label map.
        labels: what the labels mean: "mrbrains", or pairs such as "4=csf, Cortex=gm, 2=wm, *=background". By
            default segments go by terminology or name, and values are 1 CSF, 2 grey and 3 white matter.
        leaveOneOut: whether to score each case with a model trained on the others.

        Returns the `Training`: `.model`, `.warnings`, and `.scores`, which also become a table node.
        """
        modelPath = Path(modelPath).expanduser()
        table, scans = (Path(cases).expanduser(), ()) if isinstance(cases, str | PathLike) else (None, cases)
        training = self.trainer(table, scans, modelPath, parameters, labels, leaveOneOut)(progress)
        return self.keepTraining(training, modelPath)

    def compare(self, volumeNode: Node, segmentation: MaskSource, reference: MaskSource, labels: str = "") -> Node:
        """Score a segmentation of a scan against a reference, whose `labels` are as in `train`.

        Returns a table node of Dice, the 95th-percentile Hausdorff distance and the absolute volume difference,
        for each tissue, the brain and all intracranial structures.
        """
        return self.keepComparison(self.comparer(volumeNode, segmentation, reference, labels)(silent), volumeNode)

    def job(
        self,
        volumeNode: Node,
        parameters: TissueParameters | None = None,
        *,
        ir: Node = None,
        flair: Node = None,
        intracranial: MaskSource = None,
        model: "File | TissueModel | None" = None,
        strokes: MaskSource = None,
        images: Iterable[str] = (),
    ) -> Job:
        """What `process` runs, ready for a background thread."""
        t1 = read_volume(volumeNode, "T1 scan")
        scans = [node for node in (volumeNode, ir, flair) if node is not None]
        if len(set(scans)) < len(scans):
            raise InputError(
                _("One scan is chosen as two sequences."), _("Choose each once; IR and FLAIR may be left out.")
            )
        inputs: dict[str, Any] = {
            "ir": None if ir is None else read_volume(ir, "IR scan"),
            "flair": None if flair is None else read_volume(flair, "FLAIR scan"),
            "intracranial": read_mask(intracranial, t1.grid, INTRACRANIAL),
            "strokes": None if strokes is None else tissues.read_labels(strokes, t1.grid, "", "strokes node"),
        }

        def method(progress: Progress) -> Result:
            from NeuroSegLib.tissue.method import run_tissue
            from NeuroSegLib.tissue.model_file import read_model

            loaded = read_model(Path(model).expanduser()) if isinstance(model, str | PathLike) else model
            return run_tissue(t1, parameters, **inputs, model=loaded, keep=self._features.get, progress=progress)

        return Job(volumeNode, method, images)

    def trainer(
        self,
        table: File | None,
        scans: Iterable[Mapping[str, Node]],
        modelPath: File,
        parameters: TissueParameters | None,
        labels: str,
        leaveOneOut: bool,
    ) -> Callable[[Progress], "Training"]:
        """The slow part of `train`, ready for a background thread."""
        from NeuroSegLib.files.cases import read_case_table
        from NeuroSegLib.files.folder import check_writable
        from NeuroSegLib.files.scans import read_segments
        from NeuroSegLib.tissue.examples import COLUMNS, LabelledScan
        from NeuroSegLib.tissue.model_file import check_model_path
        from NeuroSegLib.tissue.training import run_training

        check_model_path(Path(modelPath))
        check_writable(Path(modelPath).parent)
        listing = read_case_table(table, *COLUMNS) if table else None
        listed, notes = (listing.cases, listing.notes) if listing else ([], ())
        cases = [LabelledScan.of_files(case.name, case.files, read_segments, labels) for case in listed]
        for nodes in scans:
            volumes = tissues.read_labelled_scan(nodes, labels)
            cases.append(LabelledScan.of_volumes(nodes["t1"].GetName(), volumes))

        def compute(progress: Progress) -> "Training":
            training = run_training(cases, parameters, leave_one_out=leaveOneOut, progress=progress)
            return replace(training, warnings=(*notes, *training.warnings))

        return compute

    def keepTraining(self, training: "Training", modelPath: File) -> "Training":
        """The end of `train`: write the model, and put the scores into the scene."""
        from NeuroSegLib.files.folder import write_atomically
        from NeuroSegLib.tissue.model_file import encode_model

        write_atomically(Path(modelPath), encode_model(training.model))
        if training.scores:
            name = f"{Path(modelPath).stem} leave-one-out scores"
            put_table(self.getParameterNode(), "scores", training.scores, name)
        return training

    def comparer(
        self, volumeNode: Node, segmentation: MaskSource, reference: MaskSource, labels: str
    ) -> Callable[[Progress], Table]:
        """The slow part of `compare`, ready for a background thread."""
        from NeuroSegLib.tissue.evaluation import compare

        grid = read_grid(volumeNode)
        actual = tissues.read_labels(segmentation, grid, "", "segmentation")
        expected = tissues.read_labels(reference, grid, labels, "reference")
        return lambda progress: compare(actual, expected, progress)

    def keepComparison(self, table: Table, volumeNode: Node) -> Node:
        """The end of `compare`: each scan has one such table."""
        if not in_scene(volumeNode):
            raise InputError(_("The scan was deleted during the comparison."), _("Choose a scan and compare again."))
        return put_table(volumeNode, "agreement", table, f"{volumeNode.GetName()} agreement with reference")


class TissueSVMWidget(MethodWidget):
    logicClass = TissueSVMLogic
    logic: TissueSVMLogic
    methods = ("tissue",)

    def build(self) -> None:
        self.ir = self.inputs.volume("ir", _("IR scan"), _("Optional: a T1-weighted inversion-recovery scan."))
        self.flair = self.inputs.volume("flair", _("FLAIR scan"), _("Optional: a T2 FLAIR scan."))
        self.intracranial = self.inputs.segments(
            "intracranial",
            _("Brain and CSF"),
            _("Optional: the segments to classify within. With none, they are found."),
            INTRACRANIAL,
            none=_("Find them"),
            offer=("exbrain", "serial"),
        )
        self._buildClassifier(self.section(_("Classifier")))
        self._buildTraining(self.section(_("Train a model on labelled scans"), collapsed=True))
        extra = self.section(_("Further outputs"), collapsed=True)
        self.maps = extra.option("maps", _("Probability maps"), _("How likely each tissue is in each voxel."), False)
        self.parameters = self.section(_("Advanced"), collapsed=True).parameters(TissueParameters)
        self._comparison = self.section(_("Compare with a reference"), collapsed=True)
        self._buildComparison(self._comparison)

    def setup(self) -> None:
        super().setup()
        self.layout.removeWidget(self._comparison.widget)
        self.layout.insertWidget(self.layout.indexOf(self.results.section.widget) + 1, self._comparison.widget)

    def _buildComparison(self, section: Section) -> None:
        self.reference = section.node("reference", _("Reference"), _("The true tissues of this scan."), *LABEL_NODES)
        self.referenceLabels = section.option("referenceLabels", _("Label mapping"), _(MAPPING_HELP), "")
        self.compareButton = section.button(_("Compare"), _("Score the result, with any edits."), self.compare)
        self.agreement = section.table()

    def _buildClassifier(self, section: Section) -> None:
        tip = _("On this scan: on the confident voxels of Exbrain's result, with no work of yours.")
        self.classifier = section.option(
            "classifier", _("Source"), tip, SELF_TRAINED, {source: source for source in (SELF_TRAINED, STROKES, MODEL)}
        )
        self.strokes = section.node("strokes", _("Strokes"), _("The segmentation that you paint in."), LABEL_NODES[0])
        self.paintButton = section.button(
            _("Paint strokes"),
            _("Paint in Segment Editor, come back and apply. Paint over errors, and so on."),
            self.paint,
        )
        self.model = section.path("model", _("Model"), _("Trained below, or by a colleague."), _("Models") + " (*.npz)")

    def _buildTraining(self, section: Section) -> None:
        section.note(_("Add each scan that is chosen under Inputs with its labels, or give a table of files, or both."))
        self.labels = section.node("labels", _("Labels"), _("The tissues of the scan under Inputs."), *LABEL_NODES)
        self.addButton = section.button(_("Add this scan"), _("With its IR and FLAIR, if chosen."), self.addScan)
        self.scans = section.nodes("scans", _("Train on"), _("The labels of the scans to learn from."), *LABEL_NODES)
        self.table = section.path(
            "table",
            _("Table"),
            _("Columns t1, labels, and any of ir and flair."),
            _("Tables") + " (*.csv *.tsv *.txt *.xlsx)",
        )
        self.trainingLabels = section.option("trainingLabels", _("Label mapping"), _(MAPPING_HELP), "")
        self.leaveOneOut = section.option(
            "leaveOneOut", _("Leave-one-out"), _("Score each scan with a model trained on the others."), False
        )
        models = _("Models") + " (*.npz)"
        self.newModel = section.path("newModel", _("Save as"), _("The model to write."), models, save_suffix=".npz")
        self.trainButton = section.button(
            _("Train"), _("Write the model, and choose it as the classifier."), self.train
        )
        self.trainingWarnings = section.note("", WARNING_STYLE)
        self.trainingWarnings.visible = False
        self.scores = section.table()

    def refresh(self) -> None:
        source, scan = self.classifier.value, self.volume.value
        self.strokes.widget.enabled = source == STROKES
        self.paintButton.enabled = source == STROKES and scan is not None
        self.model.widget.enabled = source == MODEL
        self.addButton.enabled = bool(scan and self.labels.value)
        self.trainButton.enabled = bool(self.scans.value or self.table.value) and not self.running
        self.compareButton.enabled = bool(self.outputs and self.reference.value) and not self.running
        self.scores.show(find_table(self.logic.getParameterNode(), "scores"))
        self.agreement.show(find_table(scan, "agreement"))

    def job(self) -> Job:
        source = self.classifier.value
        if source == STROKES and not self.strokes.value:
            raise InputError(_("There are no strokes."), _("Press Paint strokes, and paint some tissue."))
        if source == MODEL and not self.model.value:
            raise InputError(_("No model is chosen."), _("Choose a model file, or train one."))
        return self.logic.job(
            self.volume.value,
            self.parameters.value,
            ir=self.ir.value,
            flair=self.flair.value,
            intracranial=self.intracranial.value,
            model=self.model.value if source == MODEL else None,
            strokes=self.strokes.value if source == STROKES else None,
            images=["probability_csf", "probability_gm", "probability_wm"] if self.maps.value else [],
        )

    def paint(self) -> None:
        self.strokes.value = self.strokes.value or self.logic.addStrokes(self.volume.value)
        open_segment_editor(self.strokes.value, self.volume.value)

    def addScan(self) -> None:
        labels = self.labels.value
        tissues.link_sequences(labels, {"t1": self.volume.value, "ir": self.ir.value, "flair": self.flair.value})
        self.scans.value = [*self.scans.value, labels]

    def train(self) -> None:
        path = self.newModel.value
        if not path:
            raise InputError(_("The model has no file name."), _("Give one under Save as."))
        scans = [tissues.linked_nodes(labels) for labels in self.scans.value]
        compute = self.logic.trainer(
            self.table.value, scans, path, self.parameters.value, self.trainingLabels.value, self.leaveOneOut.value
        )
        question = _("{path} exists. Replace it?").format(path=path)
        if not Path(path).exists() or slicer.util.confirmYesNoDisplay(question):
            self.start(compute, lambda training: self._trained(training, path))

    def _trained(self, training: "Training", path: str) -> None:
        self.logic.keepTraining(training, path)
        self.model.value, self.classifier.value = path, MODEL
        set_text(self.trainingWarnings, "\n\n".join(training.warnings))
        self.status.say(_("Wrote {path}. Apply now uses it.").format(path=path))

    def compare(self) -> None:
        scan = self.volume.value
        compute = self.logic.comparer(scan, self.outputs, self.reference.value, self.referenceLabels.value)
        self.start(compute, lambda table: self.logic.keepComparison(table, scan), scan)


class TissueSVMTest(SelfTest):
    def test_trains_itself_on_the_synthetic_head(self) -> None:
        flair = add_volume(self.head.flair, "SyntheticHead FLAIR")

        result = TissueSVMLogic().process(self.volumeNode, flair=flair, images=["probability_wm"])

        labels, truth = read_tissues(result, self.head.grid).array, self.head.tissue.array
        self.assertGreater((labels == truth)[truth > 0].mean(), 0.85)
        self.assertAlmostEqual(result.volumes_ml["icv"] / self.head.volumes_ml["icv"], 1, delta=0.05)
        self.assertGreater(read_volume(result.images["probability_wm"]).array[truth == 3].mean(), 0.8)
