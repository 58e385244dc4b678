"""The demo, which is a new user's first run."""

import json
import re

import numpy as np

from NeuroSegLib.files.markups import read_markup
from NeuroSegLib.files.scans import read_scan

METHODS = ("exbrain", "tissue", "choroid", "skull", "bubble")


def test_the_demo_runs_every_method_and_leaves_inputs_to_try(neuroseg, head, tmp_path):
    code, out, _ = neuroseg("demo", "--spacing", "2", "-o", tmp_path)
    assert code == 0
    assert out.endswith(f"Report: {tmp_path / 'report.html'}\n")
    links = set(re.findall(r'href="(.*?)"', (tmp_path / "report.html").read_text("utf-8")))
    assert links == {f"{method}/report.html" for method in METHODS}
    for method in METHODS:
        assert (tmp_path / method / "report.html").is_file()
        for volume in json.loads((tmp_path / method / "report.json").read_text())["volumes_ml"].values():
            assert f"{volume:.2f} ml" in out

    assert np.allclose(read_scan(tmp_path / "input" / "t1.nii.gz").array, head.t1.array, atol=0.05)
    contour = read_markup(tmp_path / "input" / "left-contour.mrk.json")
    assert contour.closed
    assert np.allclose(contour.points, head.contour("left"))
