"""Fixtures that every test folder shares."""

import os
from pathlib import Path

import pytest

from NeuroSegLib.phantom.head import synthetic_head

DATA = Path(os.environ.get("NEUROSEG_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data():
    """The folder of real reference scans, which is not part of the project."""
    if not (DATA / "heads").is_dir():
        pytest.skip("no reference scans: set NEUROSEG_DATA to their folder")
    return DATA


@pytest.fixture(scope="session")
def head():
    """The synthetic head at 2 mm. Its arrays are read-only, since all tests share it."""
    return synthetic_head(spacing_mm=2.0)
