"""Most of a run is Exbrain's, which has tests of its own."""

import zlib
from functools import partial

from NeuroSegLib.exbrain.method import exbrain_for
from NeuroSegLib.tissue.parameters import FEATURE_ADDITIONS
from NeuroSegLib.tissue.preprocessing import preprocess

_results = {}


def remembered_exbrain(t1, given=None, *, intracranial=None, **options):
    """Exbrain's real result, from an earlier call where that had the same scan and mask."""
    if given:
        return exbrain_for(t1, given)
    volumes = [t1, *([intracranial] if intracranial else [])]
    key = tuple((zlib.crc32(v.array.tobytes()), v.affine.round(3).tobytes()) for v in volumes)
    if key not in _results:
        _results[key] = exbrain_for(t1, None, intracranial=intracranial, **options)
    return _results[key]


def analyse_once(monkeypatch):
    for module in ("method", "examples"):
        monkeypatch.setattr(f"NeuroSegLib.tissue.{module}.exbrain_for", remembered_exbrain)


prepared = partial(preprocess, mask=None, region="cranium", additions=FEATURE_ADDITIONS, register=False)
