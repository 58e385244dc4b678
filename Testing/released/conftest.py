"""What release 1.0.0 stored, from the synthetic head at 3 mm. Never make these files again with later code.

In `study`, `ann` and `bob` are the heads of seeds 0 and 1, as uint8. With that release:

    neuroseg tissue-train train.csv -o model.npz --samples 3000     on ann and ann-tissue
    neuroseg tissue scans/bob.nii.gz --model model.npz              whose labels are bob-by-model
    neuroseg batch cases.csv -o batch -j 1

Bob's folder and the summary were then removed, as if the batch had been killed, and the paths were set to /study.
"""

import shutil
from pathlib import Path

import pytest

from NeuroSegLib.phantom.head import synthetic_head


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A copy of the stored files, as the working directory."""
    copy = shutil.copytree(Path(__file__).parent / "study", tmp_path / "study")
    monkeypatch.chdir(copy)
    return copy


@pytest.fixture(scope="session")
def coarse_head():
    return synthetic_head(spacing_mm=3)
