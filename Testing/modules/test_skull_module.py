"""The SkullMorph module on the synthetic head."""

import nibabel
import numpy as np
import pytest
import slicer

from NeuroSegLib.core.errors import InputError
from NeuroSegLib.core.volume import Volume
from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.scene.memo import Memo
from NeuroSegLib.scene.segments import segment_names
from NeuroSegLib.scene.volumes import add_volume
from NeuroSegLib.skull import method
from Testing.host import desktop
from Testing.host.edit import put_under, turned

SkullMorph = desktop.load_module("SkullMorph")


def test_apply_gives_segments_surfaces_and_table_and_a_rerun_keeps_the_brain(volume_node, scene, monkeypatch):
    extractions, extract = [], method.extract_brain
    monkeypatch.setattr(method, "extract_brain", lambda *arguments: extractions.append(1) or extract(*arguments))
    monkeypatch.setattr(SkullMorph.SkullMorphLogic, "_extracted", Memo())
    widget = desktop.open_module("SkullMorph")

    first = desktop.apply(widget)

    assert list(segment_names(first.segmentation).values()) == ["Scalp", "Skull", "CSF", "Brain"]
    assert [node.GetPolyData().GetNumberOfPolys() for node in first.surfaces.values()] == [5120] * 4
    display = first.surfaces["outer_skull"].GetDisplayNode()
    assert display.GetScalarVisibility() and display.GetActiveScalarName() == "thickness_mm"
    assert widget.results.table.node.GetNumberOfRows() == 4

    threshold, count = widget.parameters["scalp_threshold"], scene.GetNumberOfNodes()
    threshold.automatic.click()
    assert threshold.value == pytest.approx(first.measurements["scalp_threshold"], rel=1e-3)
    threshold.value *= 2
    second = desktop.apply(widget)

    assert second.volumes_ml["scalp"] < first.volumes_ml["scalp"]
    assert len(extractions) == 1 and scene.GetNumberOfNodes() == count


def test_exported_surfaces_fit_the_scans_own_file_even_if_left_handed_and_transformed(head, tmp_path):
    flip = np.diag([-1.0, 1, 1, 1])
    flip[0, 3] = head.grid.shape[0] - 1
    write_nifti(tmp_path / "t1.nii.gz", Volume(head.t1.array[::-1], head.t1.affine @ flip))
    node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLScalarVolumeNode", "T1")
    node.AddDefaultStorageNode(str(tmp_path / "t1.nii.gz"))
    assert node.GetStorageNode().ReadData(node)
    brain = add_volume(head.brain, "Brain", "vtkMRMLLabelMapVolumeNode")
    put_under(turned(20, (5, 30, -10)), node, brain)
    outputs = SkullMorph.SkullMorphLogic().process(node, brain=brain)
    widget = desktop.open_module("SkullMorph")
    widget.volume.value = node
    assert not widget.exportButton.enabled

    widget.folder.value = tmp_path / "sujet é"
    widget.exportButton.click()

    path = tmp_path / "sujet é" / "bem" / "inner_skull.surf"
    vertices, _ = nibabel.freesurfer.read_geometry(path)
    centre = nibabel.MGHImage.from_image(nibabel.load(tmp_path / "t1.nii.gz")).header["Pxyz_c"]
    assert vertices + centre == pytest.approx(
        slicer.util.arrayFromModelPoints(outputs.surfaces["inner_skull"]), abs=1e-3
    )
    dense, _ = nibabel.freesurfer.read_geometry(tmp_path / "sujet é" / "surf" / "lh.seghead")
    skin = slicer.util.arrayFromModelPoints(outputs.surfaces["outer_skin"])
    assert (dense + centre).max(axis=0)[::2] == pytest.approx(skin.max(axis=0)[::2], abs=1)
    assert b"thickness_mm" in (tmp_path / "sujet é" / "outer_skull.ply").read_bytes()

    path.write_bytes(b"from another tool")
    desktop.answers.append(False)
    widget.exportButton.click()
    assert path.read_bytes() == b"from another tool"


def test_export_without_a_result_says_to_apply_first(volume_node, tmp_path):
    with pytest.raises(InputError, match="Apply first"):
        SkullMorph.SkullMorphLogic().exportSurfaces(volume_node, tmp_path)


def test_a_stripped_scan_is_refused_in_the_panel(head, scene):
    add_volume(head.t1.like(head.t1.array * head.intracranial.array), "Stripped")
    widget = desktop.open_module("SkullMorph")
    count = scene.GetNumberOfNodes()
    widget.applyButton.click()
    desktop.wait(widget)
    assert "no scalp" in widget.status.error and scene.GetNumberOfNodes() == count
