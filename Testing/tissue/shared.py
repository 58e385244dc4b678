"""Most of a run is Exbrain's, which has tests of its own."""

import zlib

from NeuroSegLib.exbrain.analysis import analyse

_analyses = {}


def analyse_once(monkeypatch):
    """Let TissueSVM reuse Exbrain's real analysis of a scan and mask that an earlier test had."""

    def remembered(scan, *, intracranial, progress):
        volumes = [scan.image, *([intracranial] if intracranial else [])]
        key = tuple((zlib.crc32(v.array.tobytes()), v.affine.round(3).tobytes()) for v in volumes)
        if key not in _analyses:
            _analyses[key] = analyse(scan, intracranial=intracranial, progress=progress)
        return _analyses[key]

    monkeypatch.setattr("NeuroSegLib.tissue.subject.analyse", remembered)
