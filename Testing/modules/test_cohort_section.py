"""A study from the Exbrain panel."""

import numpy as np
import pytest
import slicer

from NeuroSegLib.files.nifti import write_nifti
from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.phantom.head import synthetic_head
from NeuroSegLib.scene.segments import read_tissues, reference_volume
from NeuroSegLib.scene.tables import read_table
from NeuroSegLib.scene.volumes import read_grid
from Testing.host import desktop


def click(widget, button):
    button.click()
    desktop.wait(widget)
    return widget.status.error or widget.status.label.text


def test_a_study_is_run_cancelled_resumed_and_its_cases_opened(tmp_path):
    head = synthetic_head(spacing_mm=3)
    (tmp_path / "scans").mkdir()
    write_nifti(tmp_path / "scans" / "ann.nii", head.t1, np.float32)
    (tmp_path / "scans" / "bob.nii").write_text("damaged")
    widget = desktop.open_module("Exbrain")
    cohort = widget.cohort
    assert "either a folder of scans or a table" in click(widget, cohort.runButton)
    cohort.scans.value = tmp_path / "scans"
    assert "no output folder" in click(widget, cohort.runButton)
    cohort.output.value, widget.parameters["disconnection_mm"].value = tmp_path / "out", 3.0
    widget.regions.value = True

    cohort.runButton.click()
    desktop.wait_until(lambda: widget.status.bar.value > 0)
    widget.status.cancelButton.click()
    desktop.wait_until(lambda: not widget._background._threads)
    assert cohort.volumes.node is None and not (tmp_path / "out" / "volumes.csv").exists()
    assert "Failed: 1." in click(widget, cohort.runButton)
    desktop.save_and_reopen(tmp_path / "scene.mrb")

    table, folder = read_table(cohort.volumes.node), tmp_path / "out" / "cases" / "ann" / "exbrain"
    ann = dict(zip(table.columns, table.rows[0], strict=True))
    assert [row[0] for row in table.rows] == ["ann", "bob"]
    assert ann["exbrain_tbv_ml"] == pytest.approx(head.volumes_ml["tbv"], rel=0.1)
    assert any("hippocampus" in column for column in table.columns)
    assert '"disconnection_mm": 3.0' in (folder / "report.json").read_text()
    click(widget, cohort.openButton)
    assert not widget.status.error and slicer.util.getNode("ann exbrain").GetStorageNode() is None
    segmentation, scan = slicer.util.getNode("ann exbrain"), widget.volume.value
    assert scan.GetName() == "ann" and reference_volume(segmentation) == scan
    assert np.array_equal(read_tissues(segmentation, read_grid(scan)).array, read_scan(folder / "labels.nii.gz").array)
    assert slicer.util.getNode("ann regions").GetDisplayVisibility() and not segmentation.GetDisplayVisibility()
    cohort.caseChoice.currentIndex = 1
    assert "bob.nii" in click(widget, cohort.openButton) and widget.volume.value == scan
