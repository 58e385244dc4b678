import re

import numpy as np
import pytest

from NeuroSegLib.files.scans import read_scan
from NeuroSegLib.imaging.resample import resample
from NeuroSegLib.serial import brightness
from NeuroSegLib.serial.method import run_serial


def warning_about(words, result):
    (warning,) = [warning for warning in result.warnings if words in warning]
    assert "not alike" in result.verdict
    return warning


def test_thicker_slices_are_flagged_and_not_taken_for_much_change(rescan, compare):
    result = compare(resample(rescan, rescan.grid.with_spacing((2, 2, 4))))
    assert "2 x 2 x 2 mm and 2 x 2 x 4 mm" in warning_about("voxels differ", result)
    assert result.measurements["change_percent"]["tbv"] == pytest.approx(0, abs=1)


def test_another_contrast_is_flagged(rescan, compare):
    assert "CSF is brighter" in warning_about("differ in contrast", compare(rescan.like(rescan.array**0.8)))


def test_another_contrast_is_flagged_where_no_csf_is_pure(rescan, compare, monkeypatch):
    monkeypatch.setattr(brightness, "CLEAR_OF_TISSUE_MM", 20)  # as in a young brain, whose ventricles are slits
    result = compare(rescan.like(rescan.array**1.15))
    assert "darker" in warning_about("differ in contrast", result)
    assert result.measurements["change_percent"]["tbv"] == pytest.approx(0, abs=0.8)


def test_what_the_repeat_leaves_out_is_flagged_and_is_no_atrophy(head, rescan, compare):
    top = np.flatnonzero(head.brain.array.any(axis=(0, 1)))[-1]
    result = compare(rescan.cropped((*(slice(0, n) for n in rescan.array.shape[:2]), slice(0, top - 9))))
    assert warning_about("differ in coverage", result).position[2] > head.grid.to_world((0, 0, top - 9))[2]
    assert result.measurements["change_percent"]["tbv"] == pytest.approx(0, abs=0.4)


def test_a_signal_void_is_located_and_its_share_of_the_change_is_given(head, rescan, compare):
    centre = (45, -20, 35)
    void = sum((head.grid.coordinate(axis) - at) ** 2 for axis, at in enumerate(centre)) < 16**2
    result = compare(rescan.like(np.where(void, 0.1 * rescan.array, rescan.array)))
    warning = warning_about("concentrated in one place", result)
    assert warning.position == pytest.approx(centre, abs=6)
    share_ml = float(re.search(r"gives (\S+) ml", warning)[1])
    assert share_ml == pytest.approx(result.measurements["change_ml"]["tbv"], abs=2)


def test_two_people_are_flagged(data):
    first, second = (read_scan(data / "heads" / case / "t1.nii.gz") for case in ("ixi-174", "ixi-252"))
    assert "don't look like one person" in run_serial(first, second).warnings[0]
