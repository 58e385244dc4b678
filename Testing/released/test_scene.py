"""A scene that release 1.0.0 saved opens whole, and its logics take what that release documented.

`scene.mrb` holds the synthetic head at 2 mm, with a setting and a result of each module. The front of Exbrain's grey
matter was erased by hand. Never make it again with later code.
"""

import inspect
from pathlib import Path

import pytest
import slicer

from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.scene.markups import CLOSED_CURVE, add_markup
from NeuroSegLib.scene.outputs import all_outputs
from NeuroSegLib.scene.sample import small_head
from NeuroSegLib.scene.segments import read_tissues, segment_names
from NeuroSegLib.scene.volumes import add_volume, read_grid
from Testing.host import desktop
from Testing.modules.conftest import scene  # noqa: F401 - empties the scene, and fails a test whose slots raised

STORED = {  # a setting; a volume in ml; the number of nodes
    "Exbrain": ({"disconnection_mm": 3.0, "variant": "plain"}, ("tbv", 1234.651), 12),
    "ChoroidThreshold": ({"threshold": 430.0}, ("total", 1277.184), 29),
    "TissueSVM": ({"samples": 3000}, ("wm", 651.736), 10),
    "BubbleModel": ({"resistance": "hyperbolic"}, ("left", 2.728), 7),
    "SkullMorph": ({"triangles": 1280}, ("skull", 548.448), 6),
}
ARGUMENTS = {  # before the star, those that may be given by position
    "Exbrain.process": "volumeNode parameters * brain intracranial images overwriteEdits progress",
    "Exbrain.processSerial": "baselineNode repeatNode parameters * overwriteEdits progress",
    "ChoroidThreshold.process": "volumeNode parameters * landmarks intracranial images overwriteEdits progress",
    "BubbleModel.process": "volumeNode parameters * left right start tissue icv images overwriteEdits progress",
    "TissueSVM.process": "volumeNode parameters * ir flair intracranial model strokes images overwriteEdits progress",
    "TissueSVM.addStrokes": "volumeNode *",
    "TissueSVM.train": "cases modelPath parameters * labels leaveOneOut progress",
    "TissueSVM.compare": "volumeNode segmentation reference labels *",
    "SkullMorph.process": "volumeNode parameters * brain intracranial overwriteEdits progress",
    "SkullMorph.exportSurfaces": "volumeNode folder *",
}


def logic(name):
    return getattr(desktop.load_module(name), f"{name}Logic")()


@pytest.fixture
def t1():
    assert slicer.mrmlScene.ReadFromMRB(str(Path(__file__).with_name("scene.mrb")), False)
    return slicer.util.getNode("T1")


def test_every_setting_result_and_edit_is_there(t1, tmp_path):
    panels = {name: desktop.open_module(name) for name in STORED}
    for name, (settings, (key, ml), count) in STORED.items():
        panel = panels[name]
        assert panel.volume.value == t1 and settings.items() <= panel.parameters.value.to_dict().items()
        assert panel.outputs.volumes_ml[key] == pytest.approx(ml, abs=1e-3) and len(panel.outputs.nodes) == count
        assert panel.results.table.cells.rowCount
    tissues = panels["Exbrain"].outputs.segmentation
    edited = [outputs.nodes[role] for outputs in all_outputs() for role in outputs.nodes if outputs.edited(role)]
    grey_matter = read_tissues(tissues, read_grid(t1)).array == 2
    assert edited == [tissues] and 55 < read_grid(t1).coordinate(1)[grey_matter].max() <= 60
    assert [option.value for option in panels["Exbrain"].imageOptions] == [True, False, False]
    assert panels["ChoroidThreshold"].landmarks.value == panels["ChoroidThreshold"].outputs.landmarks
    assert panels["SkullMorph"].brain.value == (tissues, ("NeuroSeg_2", "NeuroSeg_3"))
    assert panels["SkullMorph"].folder.value == "head-model"
    svm, left = panels["TissueSVM"], panels["BubbleModel"].sides["left"]
    assert (svm.classifier.value, svm.strokes.value.GetName()) == ("Train on painted strokes", "T1 strokes")
    assert svm.scans.value == [tissues]
    assert [node.GetName() for node in left.nodes[:2]] == ["Left contour", "Left curve"]

    for name, panel in panels.items():
        desktop.file_names.append(tmp_path / f"{name}.html")
        panel.results.reportButton.click()
        desktop.wait(panel)
        assert ("edited by hand" in (tmp_path / f"{name}.html").read_text("utf-8")) == (name == "Exbrain")


def test_a_rerun_updates_the_stored_nodes(t1):
    panel = desktop.open_module("BubbleModel")
    stored = panel.outputs
    again = desktop.apply(panel)
    assert again.segmentation == stored.segmentation and again.tables["volumes"] == stored.tables["volumes"]
    assert again.volumes_ml == pytest.approx(stored.volumes_ml, rel=0.25) and again.summary["run"] == 6


@pytest.mark.parametrize("method", ARGUMENTS)
def test_a_logics_method_takes_the_released_arguments(method):
    module, _, name = method.partition(".")
    positional, keywords = (part.split() for part in ARGUMENTS[method].split("*"))
    signature = inspect.signature(getattr(logic(module), name))
    signature.bind(*positional, **dict.fromkeys(keywords))
    assert list(signature.parameters)[: len(positional)] == positional


def test_the_logics_take_each_kind_of_mask_and_give_the_documented_outputs(t1, tmp_path):
    head, stored = small_head(), {outputs.method: outputs for outputs in all_outputs()}
    tissues = stored["exbrain"]
    pair = (tissues.segmentation, ["Grey matter", "White matter"])

    brain = logic("Exbrain").process(t1, brain=pair, images=["t1_stripped"])
    assert set(brain.volumes_ml) >= {"csf", "gm", "wm", "tbv", "icv"} and "t1_stripped" in brain.images
    assert tissues.segmentation.GetName() == "T1 Exbrain (edited)" and brain.tables and brain.plots

    contour = add_markup(CLOSED_CURVE, "Contour", head.contour("left"))
    grown = logic("BubbleModel").process(t1, left=contour, tissue=brain.segmentation, icv=brain)
    assert 0.1 < grown.measurements["percent_of_icv"]["left"] < 0.3

    truth = add_volume(head.tissue, "Truth", "vtkMRMLLabelMapVolumeNode")
    assert float(logic("TissueSVM").compare(t1, stored["tissue"], truth).GetCellText(3, 1)) > 0.9
    assert len(segment_names(logic("TissueSVM").addStrokes(t1))) == 3
    assert tmp_path / "bem" / "inner_skull.surf" in logic("SkullMorph").exportSurfaces(t1, tmp_path)


def test_two_scans_are_compared_from_the_console():
    heads = synthetic_head(spacing_mm=3), synthetic_head(spacing_mm=3, noise_seed=1, atrophy_mm=0.5)
    change = logic("Exbrain").processSerial(*(add_volume(head.t1, "T1") for head in heads))
    assert change.measurements["change_percent"]["tbv"] < -1
    assert change.images.keys() >= {"repeat_labels", "repeat_registered", "difference"} and change.transforms
